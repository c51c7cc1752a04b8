"""`plan`, the planner's entry point."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable

from evodiv import _core
from evodiv.menu._data import Tables
from evodiv.menu._menu import Menu, Run
from evodiv.menu.rules.wishes import Rules, whole
from evodiv.menu.solving.budget import Budget, Callback
from evodiv.menu.solving.highs import meets
from evodiv.menu.solving.problem import Problem
from evodiv.menu.solving.solvers import AutomaticSolver, Memetic
from evodiv.menu.tables.reading import read
from evodiv.menu.tables.sheets import Source


def as_tables(dishes: Tables | Source, limits: Source | None) -> Tables:
    """Return tables that are already read, or read them."""
    if not isinstance(dishes, Tables):
        return read(dishes, limits)
    if limits is not None:
        raise TypeError("these tables already hold their limits; pass the limits to menu.read")
    return dishes


def plan(
    dishes: Tables | Source,
    limits: Source | None = None,
    *,
    days: int = 20,
    objective: str | None = None,
    rules: Rules | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    solver: str | Memetic = "auto",
    callback: Callback | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> Menu:
    """Plan a menu that meets nutritional limits at the least cost or with the most variety.

    If no such menu is found, the closest one is returned: always look at `Menu.feasible`.

    Parameters
    ----------
    dishes, limits : path
        The tables, as for `read`; or what `read` returned, without `limits`.
    days : int
        From 1 to 1000.
    objective : {"cost", "variety"}, optional
        By default cost if the dishes have prices, and variety otherwise.
    rules : Rules, optional
        Exclusions, pins and limits on repeats.
    time_limit : float, optional
        Seconds, reading included; 60 unless `iterations` is given. A proof ends the run sooner.
    iterations : int, optional
        Steps of the search, of about 10 ms each. With a seed, they fix the result.
    seed : int, optional
        Drawn at random by default, and kept in the result.
    solver : "auto", "memetic" or Memetic
        The default solver, or the published algorithm.
    callback : callable, optional
        Called with a `Progress` many times a second; a true result stops the search.
    clock : callable
        What the time limit is measured by; `time.process_time` counts processor time.

    Raises
    ------
    ValueError
        For a mistake in the tables or the request.
    """
    budget = Budget(time_limit, iterations, clock, callback)
    seed = secrets.randbits(32) if seed is None else whole(seed, "seed", 0, 2**64 - 1)
    if not isinstance(solver, Memetic) and _core.find_name("solver", solver, ["auto", "memetic"]):
        solver = Memetic()
    problem = Problem(as_tables(dishes, limits), days, objective, rules)
    # The last step and the scoring of the result fall within the limit too.
    budget.seconds -= min(0.1 * budget.seconds, 0.1 + 5e-4 * problem.days)
    if isinstance(solver, Memetic):
        findings = solver.solve(problem, budget, seed)
    else:
        findings = AutomaticSolver(problem, budget, seed).solve()
    score = problem.scoring_model().evaluate(budget.plan)
    run = Run(
        method=findings.method,
        seed=seed,
        iterations=budget.iterations,
        elapsed=budget.elapsed,
        stopped=budget.stopped,
        bound=findings.bound,
        proved=score.feasible and meets(score.objective, findings.bound),
        conflicts=() if score.feasible else tuple(findings.conflicts),
        notes=tuple(findings.notes),
    )
    return Menu(problem, problem.as_days(budget.plan), run)
