"""A menu with everything that is known about it."""

from __future__ import annotations

from typing import Any

from evodiv._support.files import PathLike
from evodiv.menu._text import check_language
from evodiv.menu.output import summary as _summary
from evodiv.menu.output import writing
from evodiv.menu.solving.assessed import AssessedMenu, Run

# Released pickles look for Run in this module.
__all__ = ["Menu", "Run"]


class Menu(AssessedMenu):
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

    def summary(self, language: str = "en") -> str:
        """Return the verdict, any misses, and the cost and repeats, in plain words."""
        return _summary.in_words(self, check_language(language))

    def to_dict(self, language: str = "en") -> dict[str, Any]:
        """Return what a JSON file of the menu holds."""
        return writing.as_dict(self, check_language(language))

    def save(self, path: PathLike, language: str = "en") -> None:
        """Write a workbook, CSV or JSON, according to the suffix of `path`."""
        writing.save(self, path, check_language(language))

    def __repr__(self) -> str:
        return (
            f"<Menu of {len(self.days)} days, feasible={self.feasible}, "
            f"objective={self.objective!r}, score={self.score:.10g}>"
        )
