"""Dishes, meals and limits, as the planner holds them once they are read."""

from __future__ import annotations

import difflib
import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from evodiv.menu._text import MenuError, Text


def fold(name: str) -> str:
    """Return `name` without case, accents and spare spaces, for comparing what people type."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("_", " "))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def finite(bound: float) -> float | None:
    """Return `bound`, or None for an open one."""
    return bound if math.isfinite(bound) else None


def suggestion(name: str, known: Iterable[str]) -> Text | str:
    """Return a hint at the known name that is nearest to `name`, if one is near."""
    spellings = {fold(candidate): candidate for candidate in known}
    near = difflib.get_close_matches(fold(name)[:200], spellings, n=1, cutoff=0.7)
    return Text("; did you mean '{name}'?", name=spellings[near[0]]) if near else ""


@dataclass(frozen=True)
class Limit:
    """Inclusive bounds on a nutrient, on every day or on average per day over the whole menu."""

    nutrient: str
    low: float
    high: float
    daily: bool

    @property
    def scale(self) -> float:
        """The unit in which misses are weighed: the midpoint, or else a bound, or else 1."""
        finite = [abs(bound) for bound in (self.low, self.high) if math.isfinite(bound)]
        return (sum(finite) / len(finite) if finite else 0.0) or 1.0

    def describe(self) -> Text:
        """Return the limit in plain words."""
        if math.isinf(self.high):
            bounds = Text("at least {low}", low=self.low)
        elif math.isinf(self.low):
            bounds = Text("at most {high}", high=self.high)
        else:
            bounds = Text("from {low} to {high}", low=self.low, high=self.high)
        if self.daily:
            return Text("{nutrient} {bounds} each day", nutrient=self.nutrient, bounds=bounds)
        return Text("{nutrient} {bounds} a day on average", nutrient=self.nutrient, bounds=bounds)


@dataclass(frozen=True)
class Dish:
    """One serving of a dish; `amounts` holds its share of each limit, in their order."""

    name: str
    amounts: tuple[float, ...]
    price: float | None = None
    categories: frozenset[str] = frozenset()
    favourite: bool = False
    tags: frozenset[str] = frozenset()
    max_repeats: int | None = None


@dataclass(frozen=True)
class Meal:
    """A meal or course: the positions of its dishes, and how many are offered side by side.

    Each step of `priority`, from 1 to 4, makes a repeat in this meal ten times worse. `title`
    stands in for the name where a layout knows the meal in both languages.
    """

    name: str
    dishes: tuple[int, ...]
    options: int = 1
    priority: int = 2
    title: Text | None = None

    @property
    def label(self) -> Text | str:
        """What people are shown."""
        return self.title or self.name

    def is_called(self, name: str) -> bool:
        """Tell whether `name` is this meal's name or its title in either language."""
        titles = (self.title.say("en"), self.title.say("es")) if self.title else ()
        return fold(name) in map(fold, (self.name, *titles))


@dataclass(frozen=True)
class Tables:
    """Everything read from a user's files; see `read`.

    Attributes
    ----------
    objective : {"cost", "variety"}
        What is minimised unless the user says otherwise.
    tags : frozenset of str
        The words that dishes can be chosen or excluded by.
    notes : tuple
        Guesses made while reading, which the user should see.
    unusable : mapping
        For ``"price"`` or a tag, the mistake in its column. It matters only once that is used.
    """

    dishes: tuple[Dish, ...] = field(repr=False)
    meals: tuple[Meal, ...] = field(repr=False)
    limits: tuple[Limit, ...]
    objective: str
    tags: frozenset[str] = frozenset()
    notes: tuple[Text | str, ...] = ()
    unusable: Mapping[str, ValueError] = field(default_factory=dict, repr=False)

    @cached_property
    def slots(self) -> tuple[tuple[Meal, int], ...]:
        """The meal and the option, from 0, of each place in a day."""
        return tuple((meal, option) for meal in self.meals for option in range(meal.options))

    @cached_property
    def slot_labels(self) -> tuple[Text | str, ...]:
        """The heading of each slot."""
        return tuple(
            meal.label if meal.options == 1 else Text("{meal} {n}", meal=meal.label, n=option + 1)
            for meal, option in self.slots
        )

    @property
    def priced(self) -> bool:
        """Whether every dish has a price."""
        return all(dish.price is not None for dish in self.dishes)

    def named(self, name: str) -> list[int]:
        """Return the positions of the dishes called `name`, preferring the exact spelling."""
        alike = self._by_name.get(fold(name), [])
        return [dish for dish in alike if self.dishes[dish].name == name] or alike

    def require_named(self, name: str) -> list[int]:
        """Like `named`, but raise if there is no such dish."""
        if found := self.named(name):
            return found
        hint = suggestion(name, (dish.name for dish in self.dishes))
        raise MenuError(Text("there is no dish named '{name}'{hint}", name=name, hint=hint))

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, dish in enumerate(self.dishes):
            positions.setdefault(fold(dish.name), []).append(position)
        return positions
