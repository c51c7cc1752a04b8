"""A menu with everything that is known about it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from evodiv._support.files import PathLike
from evodiv.menu import _assessment, _summary, _writing
from evodiv.menu._problem import Days, Problem
from evodiv.menu._text import Text, check_language, say


@dataclass(frozen=True)
class Run:
    """How a menu was found.

    Attributes
    ----------
    bound : float or None
        No feasible menu costs less.
    proved : bool
        Whether the menu is feasible and its cost meets the bound.
    conflicts : tuple
        Wishes that are proved impossible together; `str` gives each in English.
    """

    method: str
    seed: int
    iterations: int
    elapsed: float
    stopped: bool
    bound: float | None
    proved: bool
    conflicts: tuple[Text, ...]
    notes: tuple[Text, ...]


class Menu:
    """The result of `plan` or `check`.

    Attributes
    ----------
    days : list of list of str
        The dishes of each day, in the order of `slots`.
    slots : list of str
        The places in a day: each meal, once for each of its options.
    feasible : bool
        Whether every limit and rule is met.
    objective : {"cost", "variety"}
    score : float
        The cost, or for variety the published repetition score. Lower is better.
    cost : float or None
        The price of all dishes, if they have prices.
    day_costs : ndarray or None
    daily_violation, overall_violation : float
        The two parts of the published degree of infeasibility.
    fitness : float
        The score plus the published penalty on that degree.
    intakes : ndarray of shape (days, options, limits)
        What each way of eating a day provides towards each of ``tables.limits``.
    misses : tuple of Miss
    broken_rules : tuple
        A sentence for each; `str` gives it in English.
    repeats : tuple of Repeats
        One for each meal.
    most_same_days : int
        How often the commonest whole day is served.
    notes : tuple
        Guesses and warnings that the user should see.
    run : Run or None
        None for a menu that was only checked.
    """

    def __init__(self, problem: Problem, days: Days, run: Run | None) -> None:
        self.tables = tables = problem.tables
        self.objective = problem.objective
        self.run = run
        self.notes = (
            *(run.notes if run else ()),
            *problem.rules.near_misses(tables),
            *tables.notes,
        )
        self.days = [[tables.dishes[dish].name for dish in day] for day in days.tolist()]
        self.slots = [str(label) for label in tables.slot_labels]
        self.day_costs = problem.prices[days].sum(axis=1) if tables.priced else None
        self.cost = None if self.day_costs is None else float(self.day_costs.sum())

        model = problem.scoring_model()
        score = model.evaluate(days.ravel().tolist())
        self.score = score.objective
        self.daily_violation = score.daily
        self.overall_violation = score.overall
        self.fitness = model.fitness(score)

        self.intakes = problem.intakes(days)
        self.misses = _assessment.find_misses(tables.limits, self.intakes)
        self.broken_rules = _assessment.find_broken_rules(problem, days)
        self.repeats = _assessment.find_repeats(problem, days)
        kinds = problem.kinds(days).tolist()
        self.most_same_days: int = max(map(kinds.count, set(kinds)))
        self.feasible = not self.misses and not self.broken_rules

    @property
    def proved(self) -> bool:
        """Whether no feasible menu is cheaper."""
        return self.run is not None and self.run.proved

    @property
    def conflicts(self) -> list[str]:
        """Wishes that are proved impossible together."""
        return [str(wish) for wish in self.run.conflicts] if self.run else []

    def summary(self, language: str = "en") -> str:
        """Return the verdict, any misses, and the cost and repeats, in plain words."""
        check_language(language)
        lines = [_summary.verdict(self), *_summary.faults(self), *_summary.facts(self)]
        return "\n".join(say(line, language) for line in lines)

    def to_dict(self, language: str = "en") -> dict[str, Any]:
        """Return what a JSON file of the menu holds."""
        return _writing.as_dict(self, check_language(language))

    def save(self, path: PathLike, language: str = "en") -> None:
        """Write a workbook, CSV or JSON, according to the suffix of `path`."""
        _writing.save(self, path, check_language(language))

    def __repr__(self) -> str:
        return (
            f"<Menu of {len(self.days)} days, feasible={self.feasible}, "
            f"objective={self.objective!r}, score={self.score:.10g}>"
        )
