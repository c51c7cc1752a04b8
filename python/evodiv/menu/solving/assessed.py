"""A menu with everything that is known about it."""

from __future__ import annotations

from dataclasses import dataclass

from evodiv.menu._text import Text
from evodiv.menu.solving import assessment
from evodiv.menu.solving.problem import Days, Problem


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


class AssessedMenu:
    """The dishes of each day and how they fare. `Menu` describes the attributes."""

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
        self.misses = assessment.find_misses(tables.limits, self.intakes)
        self.broken_rules = assessment.find_broken_rules(problem, days)
        self.repeats = assessment.find_repeats(problem, days)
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
