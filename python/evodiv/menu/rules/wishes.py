"""What a user asks of a menu beyond its nutrients: exclusions, pins and limits on repeats."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from evodiv.menu._data import Tables, fold, suggestion
from evodiv.menu._text import MenuError, Text, some

FREE = -1
_HUGE = 10**9

Pins: TypeAlias = Mapping[int, str | Iterable[str]] | Iterable[tuple[int, str]]


def whole(value: object, name: Text | str, low: int, high: int = _HUGE) -> int:
    """Return `value` if it is a whole number in range."""
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if number and low <= value <= high and value % 1 == 0:  # type: ignore[operator]
        return int(value)  # type: ignore[call-overload,no-any-return]
    raise MenuError(
        Text(
            "{name} must be a whole number from {low} to {high}, got {value}",
            name=name,
            low=low,
            high=high,
            value=repr(value),
        )
    )


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Wishes that a menu must respect. Names match whatever their case and accents.

    Attributes
    ----------
    exclude : str or iterable of str
        Dishes, and tags whose dishes, are never served.
    only : str or iterable of str
        Tags that every dish must have, such as ``"vegetarian"``.
    pins : mapping or iterable of pairs
        Dishes to serve on given days, counted from 1: ``{3: "Paella"}``. For a dish of several
        meals, ``"Dinner: Omelette"`` says which.
    max_repeats : int or mapping, optional
        How often any one dish may be served; or that number by the name of a meal or a dish,
        with ``"*"`` for all the others.
    max_same_day : int, optional
        How often the same whole day may be served.
    min_gap : int
        The fewest days from one serving of a dish to the next; 2 forbids consecutive days.
    """

    exclude: str | Iterable[str] = ()
    only: str | Iterable[str] = ()
    pins: Pins = field(default_factory=dict)
    max_repeats: int | Mapping[str, int] | None = None
    max_same_day: int | None = None
    min_gap: int = 1

    def __post_init__(self) -> None:
        # Held as tuples, so that iterators can be read more than once.
        object.__setattr__(self, "exclude", _names(self.exclude))
        object.__setattr__(self, "only", _names(self.only))
        object.__setattr__(self, "pins", _pairs(self.pins))
        object.__setattr__(self, "min_gap", whole(self.min_gap, "min_gap", 1))
        if self.max_same_day is not None:
            object.__setattr__(self, "max_same_day", whole(self.max_same_day, "max_same_day", 1))

    def excluded(self, tables: Tables) -> set[int]:
        """Return the dishes that may not be served."""
        banned: set[int] = set()
        for name in self.exclude:
            dishes = tables.named(name)
            banned.update(dishes, _tagged(tables, name, optional=bool(dishes)))
        for name in self.only:
            banned.update(set(range(len(tables.dishes))) - _tagged(tables, name, optional=False))
        return banned

    def near_misses(self, tables: Tables) -> list[Text]:
        """Return a warning for each tag, such as ``tree nuts``, that contains an excluded one."""
        return [
            Text(
                "The tag '{tag}' is not the same as '{name}', so it is not excluded.",
                tag=tag,
                name=name,
            )
            for name in self.exclude
            for tag in sorted(tables.tags)
            if f" {fold(name)} " in f" {fold(tag)} " and fold(tag) not in map(fold, self.exclude)
        ]

    def servings(self, tables: Tables) -> list[int]:
        """Return how often each dish may be served, or `FREE`.

        A number for a dish overrides one for its meal, which overrides the general one. The
        table's own column holds in any case.
        """
        given = self.max_repeats
        by_name = given if isinstance(given, Mapping) else {} if given is None else {"*": given}
        chosen: dict[int, tuple[int, int]] = {}
        for name, value in by_name.items():
            meal = next((meal for meal in tables.meals if meal.is_called(str(name))), None)
            if name == "*":
                rank, dishes = 2, list(range(len(tables.dishes)))
            else:
                rank, dishes = (
                    (1, list(meal.dishes)) if meal else (0, tables.require_named(str(name)))
                )
            entry = (rank, whole(value, "max_repeats", 1))
            for position in dishes:
                chosen[position] = min(entry, chosen.get(position, entry))
        allowed = []
        for position, dish in enumerate(tables.dishes):
            bounds = (dish.max_repeats, chosen[position][1] if position in chosen else None)
            allowed.append(min((bound for bound in bounds if bound is not None), default=FREE))
        return allowed

    def pinned(self, tables: Tables, days: int) -> list[tuple[int, int, list[int]]]:
        """Return for each pin its day, from 0, its dish, and the slots that may hold it."""
        found: list[tuple[int, int, list[int]]] = []
        for day, name in _pairs(self.pins):
            slots = list(enumerate(tables.slots))
            prefix, _, rest = name.partition(":")
            if not tables.named(name) and any(meal.is_called(prefix) for meal in tables.meals):
                slots = [slot for slot in slots if slot[1][0].is_called(prefix)]
                name = rest.strip()
            places = [
                (dish, position)
                for dish in tables.require_named(name)
                for position, (meal, _) in slots
                if dish in meal.dishes
            ]
            if not places:
                raise MenuError(Text("'{name}' is not a dish for '{meal}'", name=name, meal=prefix))
            dish = places[0][0]
            number = whole(day, Text("the day of '{name}'", name=name), 1, days)
            pin = (number - 1, dish, [position for other, position in places if other == dish])
            if pin[:2] not in (earlier[:2] for earlier in found):
                found.append(pin)
        return found


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    single = isinstance(given, str | int)  # published dishes are known by their numbers
    return (str(given),) if single else tuple(map(str, given))


def _pairs(pins: Pins) -> tuple[tuple[int, str], ...]:
    try:
        items = pins.items() if isinstance(pins, Mapping) else pins
        return tuple((day, name) for day, names in items for name in _names(names))
    except (TypeError, ValueError):
        raise TypeError(
            f"pins must map days to dishes, as in {{3: 'Paella'}}, got {pins!r}"
        ) from None


def _tagged(tables: Tables, name: str, *, optional: bool) -> set[int]:
    tag = next((tag for tag in tables.tags if fold(tag) == fold(name)), None)
    if not optional and fold(name) in tables.unusable:
        raise tables.unusable[fold(name)]
    if tag is None and not optional:
        # Passing over a misspelt allergen would serve it.
        raise MenuError(
            Text(
                "no dish or tag is called '{name}' (tags: {tags}){hint}",
                name=name,
                tags=some(sorted(tables.tags)) or Text("none"),
                hint=suggestion(name, (*tables.tags, *(dish.name for dish in tables.dishes))),
            )
        )
    return {position for position, dish in enumerate(tables.dishes) if tag in dish.tags}
