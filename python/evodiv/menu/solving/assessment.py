"""Where a menu misses its limits or breaks its rules, and how its dishes repeat."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from evodiv.menu._data import Limit, Meal
from evodiv.menu._text import Text
from evodiv.menu.rules.wishes import FREE
from evodiv.menu.solving.problem import Days, Problem


@dataclass(frozen=True)
class Miss:
    """An intake outside a limit.

    Attributes
    ----------
    day : int or None
        From 1; None for a limit on the average.
    option : int
        From 1: whoever takes this option of each meal that has several.
    intake : float
        On that day, or per day on average.
    amount : float
        The distance to the limit: negative below its minimum, positive above its maximum.
    """

    limit: Limit
    day: int | None
    option: int
    intake: float
    amount: float


@dataclass(frozen=True)
class Repeats:
    """How one meal repeats: its different dishes, the commonest, and the soonest return."""

    meal: Meal
    different: int
    commonest: str
    servings: int
    smallest_gap: int | None
    times: int


def outside(limit: Limit, intakes: NDArray[np.float64], days: int = 1) -> NDArray[np.float64]:
    """Return how far `intakes`, means over `days` days, lie below (negative) or above `limit`."""
    amounts = intakes - np.clip(intakes, limit.low, limit.high)
    # The compiled model allows sums the same rounding error.
    return np.where(np.abs(amounts) > max(1e-9 / days, 1e-13 * limit.scale), amounts, 0.0)


def find_misses(limits: tuple[Limit, ...], intakes: NDArray[np.float64]) -> tuple[Miss, ...]:
    """Return every miss, given the intake by day, option and limit."""
    misses = []
    for index, limit in enumerate(limits):
        own = intakes[:, :, index] if limit.daily else intakes[:, :, index].mean(axis=0)[np.newaxis]
        amounts = outside(limit, own, 1 if limit.daily else len(intakes))
        for day, option in np.argwhere(amounts).tolist():
            values = float(own[day, option]), float(amounts[day, option])
            misses.append(Miss(limit, day + 1 if limit.daily else None, option + 1, *values))
    return tuple(misses)


def find_repeats(problem: Problem, days: Days) -> tuple[Repeats, ...]:
    """Return how each meal repeats."""
    found = []
    first = 0
    for meal in problem.tables.meals:
        dates = _dates_by_dish(days[:, first : first + meal.options])
        first += meal.options
        gaps = Counter(later - day for own in dates.values() for day, later in pairwise(own))
        commonest = max(dates, key=lambda dish: len(dates[dish]))
        name = problem.tables.dishes[commonest].name
        gap, times = min(gaps.items(), default=(None, 0))
        found.append(Repeats(meal, len(dates), name, len(dates[commonest]), gap, times))
    return tuple(found)


def find_broken_rules(problem: Problem, days: Days) -> tuple[Text, ...]:
    """Return a sentence for every broken rule."""
    broken = []
    for dish, dates in _dates_by_dish(days).items():
        name = problem.tables.dishes[dish].name
        if dish in problem.excluded:
            broken.append(
                Text("'{name}' is excluded, but served on day {day}.", name=name, day=dates[0])
            )
        elif problem.servings[dish] != FREE and len(dates) > problem.servings[dish]:
            broken.append(
                Text(
                    "'{name}' is served {n} times; the limit is {most}.",
                    name=name,
                    n=len(dates),
                    most=problem.servings[dish],
                )
            )
        for day, later in pairwise(dates):
            if day == later:
                broken.append(Text("'{name}' is served twice on day {day}.", name=name, day=day))
            elif later - day < problem.rules.min_gap:
                broken.append(
                    Text(
                        "'{name}' is served on days {day} and {later}, less than {n} days apart.",
                        name=name,
                        day=day,
                        later=later,
                        n=problem.rules.min_gap,
                    )
                )
    for day, dish, slots in problem.pins:
        if dish not in days[day, slots]:
            name = problem.tables.dishes[dish].name
            broken.append(
                Text("'{name}' is pinned to day {day}, but not served.", name=name, day=day + 1)
            )
    for dates in _dates_by_dish(problem.kinds(days)[:, np.newaxis]).values():
        if len(dates) > (most := problem.rules.max_same_day or len(days)):
            broken.append(
                Text(
                    "The menu of day {day} is served {n} times; the limit is {most}.",
                    day=dates[0],
                    n=len(dates),
                    most=most,
                )
            )
    return tuple(broken)


def _dates_by_dish(days: Days) -> dict[int, list[int]]:
    dates: dict[int, list[int]] = {}
    for date, dishes in enumerate(days.tolist(), start=1):
        for dish in dishes:
            dates.setdefault(dish, []).append(date)
    return dates
