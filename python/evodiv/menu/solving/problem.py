"""Tables, days, an objective and rules, put into the terms of the compiled model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evodiv import _core
from evodiv.menu._data import Tables
from evodiv.menu._text import MenuError, Text
from evodiv.menu.rules.wishes import FREE, Rules, whole

Days = NDArray[np.int64]  # the dish of each slot, one row a day

_OBJECTIVES = {"cost": "cost", "variety": "variety", "repetition": "variety"}


class Problem:
    """A checked request for a menu."""

    def __init__(
        self, tables: Tables, days: int, objective: str | None, rules: Rules | None
    ) -> None:
        if rules is not None and not isinstance(rules, Rules):
            raise TypeError(f"rules must be a menu.Rules, got {type(rules).__name__}")
        self.tables = tables
        self.days = whole(days, Text("the number of days"), 1, _core.menu.max_days)
        self.rules = rules or Rules()
        self.objective = _objective(tables, objective)
        self.servings = self.rules.servings(tables)
        self.excluded = self.rules.excluded(tables)
        self.excluded.update(dish for dish, count in enumerate(self.servings) if count == 0)
        self.pins = self.rules.pinned(tables, self.days)
        self.amounts = np.array([dish.amounts for dish in tables.dishes], dtype=float)
        self.prices = np.array([dish.price or 0.0 for dish in tables.dishes])
        configurations = range(max(meal.options for meal in tables.meals))
        self.eaten = np.array(
            [[k % meal.options == option for meal, option in tables.slots] for k in configurations]
        )

    @cached_property
    def choices(self) -> list[list[int]]:
        """The dishes left for each meal; raises if the exclusions leave too few."""
        choices = []
        for meal in self.tables.meals:
            choices.append([dish for dish in meal.dishes if dish not in self.excluded])
            if len(choices[-1]) < meal.options:
                raise MenuError(
                    Text(
                        "the exclusions leave too few dishes for '{meal}': {found} for {needed} "
                        "a day",
                        meal=meal.label,
                        found=len(choices[-1]),
                        needed=meal.options,
                    )
                )
        return choices

    @cached_property
    def frame(self) -> Days:
        """The pinned dishes in their slots, and `FREE` elsewhere; raises if pins clash."""
        frame = np.full((self.days, len(self.tables.slots)), FREE, dtype=np.int64)
        for day, dish, slots in sorted(self.pins, key=lambda pin: len(pin[2])):
            name = self.tables.dishes[dish].name
            if dish in self.excluded:
                raise MenuError(Text("'{name}' is both pinned and excluded", name=name))
            slot = next((slot for slot in slots if frame[day, slot] == FREE), None)
            if slot is None:
                raise MenuError(
                    Text(
                        "'{name}' and '{other}' are pinned to the same meal of day {day}",
                        name=name,
                        other=self.tables.dishes[frame[day, slots[0]]].name,
                        day=day + 1,
                    )
                )
            frame[day, slot] = dish
        return frame

    def model(self, objective: str | None = None) -> _core.menu.Model:
        """Return the model to search in, for another objective if one is named."""
        everything = range(len(self.tables.limits))
        return self._compile(objective or self.objective, everything, self.choices, self.frame)

    def scoring_model(self) -> _core.menu.Model:
        """Return a model for scoring any menu, even one that breaks the exclusions or pins."""
        choices = [meal.dishes for meal in self.tables.meals]
        return self._compile(self.objective, range(len(self.tables.limits)), choices, None)

    def day_model(self, limits: Sequence[int], pins: Days | None = None) -> _core.menu.Model:
        """Return a model with only some limits, in which meals serve their `pins` if they can."""
        choices: list[Sequence[int]] = list(self.choices)
        for slot, (meal, _) in enumerate(self.tables.slots):
            if pins is not None and pins[slot] != FREE and meal.options == 1:
                choices[self.tables.meals.index(meal)] = [int(pins[slot])]
        return self._compile("cost", limits, choices, None)

    def _compile(
        self,
        objective: str,
        limits: Sequence[int],
        choices: Sequence[Sequence[int]],
        pins: Days | None,
    ) -> _core.menu.Model:
        tables = self.tables
        daily = [index for index in limits if tables.limits[index].daily]
        overall = [index for index in limits if not tables.limits[index].daily]
        bounds = [(limit.low, limit.high, limit.scale) for limit in tables.limits]
        names = sorted({name for dish in tables.dishes for name in dish.categories})
        numbers = {name: number for number, name in enumerate(names)}
        dishes = [
            (
                amounts,
                dish.price or 0.0,
                [numbers[n] for n in dish.categories],
                dish.favourite,
                most,
            )
            for dish, amounts, most in zip(
                tables.dishes, self.amounts[:, daily + overall].tolist(), self.servings, strict=True
            )
        ]
        return _core.menu.Model(
            self.days,
            objective == "cost",
            dishes,
            [(own, m.options, m.priority) for m, own in zip(tables.meals, choices, strict=True)],
            [bounds[index] for index in daily],
            [bounds[index] for index in overall],
            [] if pins is None else pins.ravel().tolist(),
            self.rules.min_gap,
            self.rules.max_same_day or FREE,
        )

    def as_days(self, dishes: Sequence[int]) -> Days:
        """Return a flat list of dishes with one row a day."""
        return np.array(dishes, dtype=np.int64).reshape(-1, len(self.tables.slots))

    def intakes(self, days: Days) -> NDArray[np.float64]:
        """Return the intake by day, configuration and limit."""
        intakes = np.zeros((len(days), len(self.eaten), len(self.tables.limits)))
        for slot, eaters in enumerate(self.eaten.T):
            intakes[:, eaters] += self.amounts[days[:, slot], np.newaxis]
        return intakes

    def kinds(self, days: Days) -> NDArray[np.intp]:
        """Number the days, alike for those that differ only in the order of a meal's options."""
        edges = np.cumsum([meal.options for meal in self.tables.meals])[:-1]
        ordered = np.hstack([np.sort(part, axis=1) for part in np.split(days, edges, axis=1)])
        return np.unique(ordered, axis=0, return_inverse=True)[1].ravel()


def fit(days: Days, pins: Days) -> NDArray[np.bool_]:
    """Tell for each of `days` whether it keeps one day's `pins`."""
    return np.asarray(((days == pins) | (pins == FREE)).all(axis=1))


def _objective(tables: Tables, name: str | None) -> str:
    known = list(_OBJECTIVES)
    chosen = _OBJECTIVES[known[_core.find_name("objective", name or tables.objective, known)]]
    if chosen == "cost" and not tables.priced:
        raise tables.unusable.get("price") or MenuError(
            Text("the cheapest menu needs a column headed 'Price' in the table of dishes")
        )
    return chosen
