"""Another library's solver as an entry of a study."""

import ast
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from evodiv.study.entries import Entry, digest
from evodiv.study.metering import BudgetSpent, MeteredProblem
from evodiv.study.problems import UserCode


@dataclass(frozen=True)
class Peer:
    """A function ``solve(problem, budget, seed, **options)``, and what stands for its code."""

    name: str
    solve: UserCode | Callable[..., Any]
    code: str
    arguments: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, entry: Entry, folder: Path) -> "Peer":
        """Prepare the solver that `entry` names or holds."""
        solve = UserCode.read(entry.name, folder) if entry.value is None else entry.value
        function = solve.load() if isinstance(solve, UserCode) else solve
        try:
            inspect.signature(function).bind("problem", "budget", "seed", **entry.options)
        except TypeError as error:
            raise ValueError(f"it must be solve(problem, budget, seed, ...): {error}") from None
        name = entry.name.rpartition(":")[2]
        if "version" in entry.extras:
            code = f"version {entry.extras['version']}"
        elif isinstance(solve, UserCode):
            code = _definitions_reached(solve.source, name.partition(".")[0])
        else:
            code = _source_of(function)
        return cls(f"peer:{name}", solve, code, entry.options)

    def options(self) -> dict[str, Any]:
        """Return all that decides the solver's runs."""
        return self.arguments | {"code": self.code}

    def run(self, problem: MeteredProblem, seed: int) -> None:
        """Call the solver again and again, until the budget is spent or it gives its answer."""
        solve = self.solve.load() if isinstance(self.solve, UserCode) else self.solve
        later_seeds = np.random.default_rng(seed)
        while problem.remaining:
            spent = problem.nfev
            try:
                answer = solve(problem, problem.remaining, seed, **self.arguments)
            except (BudgetSpent, Exception):
                # Some libraries wrap the exception that ends them in one of their own.
                if problem.refused:
                    return
                raise
            if problem.takes_answer and answer is not None:
                problem.answer = answer
                return
            if problem.nfev == spent:
                return
            seed = int(later_seeds.integers(1, 2**31))


def _definitions_reached(source: bytes, name: str) -> str:
    """Fingerprint the top-level statements that `name` uses, directly or through others.

    So editing one solver of a file, or a comment, does not repeat the runs of the others.
    """
    statements = [(_names_bound(node), node) for node in ast.parse(source).body]
    used, reached = {name}, list[ast.stmt]()
    while new := [node for bound, node in statements if bound & used and node not in reached]:
        reached += new
        used |= {n.id for node in new for n in ast.walk(node) if isinstance(n, ast.Name)}
    return digest(sorted(map(ast.unparse, reached)))


def _names_bound(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return set()
    nodes = list(ast.walk(statement))
    changed = [
        n.value
        for n in nodes
        if isinstance(getattr(n, "ctx", None), ast.Store)
        and isinstance(n, ast.Subscript | ast.Attribute)
    ]
    stored = [n for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return {n.id for n in (*stored, *changed) if isinstance(n, ast.Name)}


def _source_of(function: Any) -> str:
    """Fingerprint a function object by its text, and by the plain values that it captured."""
    if isinstance(function, functools.partial):
        return digest(_source_of(function.func), function.args, function.keywords)
    try:
        text = inspect.getsource(function)
    except (OSError, TypeError):
        if not inspect.isfunction(function):
            raise ValueError("its code cannot be read, so give the entry a version") from None
        constants = [c for c in function.__code__.co_consts if not inspect.iscode(c)]
        text = repr((function.__code__.co_code, function.__code__.co_names, constants))
    cells = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
    plain = [value for value in cells if isinstance(value, str | int | float | tuple)]
    return digest(text, plain, getattr(function, "__defaults__", None))
