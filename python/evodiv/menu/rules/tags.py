"""Which dishes a rule speaks of, and which allergens to show beside a dish."""

from __future__ import annotations

import re
from dataclasses import dataclass

from evodiv.menu._data import Cell, Meal, Role, Tables
from evodiv.menu._text import Bilingual, Text
from evodiv.menu._words import fold, items, one_line, phrase_pattern, plain, yes_or_no
from evodiv.menu.rules.exclusion import is_unclear, says_no
from evodiv.menu.rules.foods import Food, families, is_only_possible, synonyms, with_included

_DESCRIBING = (Role.NAME, Role.INGREDIENTS, Role.TEXT)


@dataclass(frozen=True)
class Selection:
    """Dishes, the one meal in which they count if any, and tags that were close but not taken."""

    dishes: frozenset[int]
    meal: Meal | None = None
    near: tuple[str, ...] = ()


def split_meal(tables: Tables, name: str) -> tuple[Meal | None, str]:
    """Return the meal and the rest of a name such as ``Dinner: Omelette``."""
    prefix, colon, rest = name.partition(":")
    meal = next((meal for meal in tables.meals if meal.is_called(prefix)), None)
    return (meal, rest.strip()) if colon and meal and not tables.named(name) else (None, name)


def select(tables: Tables, name: str) -> Selection:
    """Return the dishes that have the name, tag or category `name`.

    Unlike an exclusion this counts only what is certain: "may contain fish" is no serving of fish.
    """
    key = ("select", name)
    if key not in tables.cache:
        meal, bare = split_meal(tables, name)
        dishes, near = _select(tables, bare)
        tables.cache[key] = Selection(frozenset(dishes), meal, near)
    found: Selection = tables.cache[key]
    return found


def _select(tables: Tables, name: str) -> tuple[set[int], tuple[str, ...]]:
    if fold(name) in tables.unusable:
        raise tables.unusable[fold(name)]
    pattern = re.compile(phrase_pattern(synonyms(name)))
    labels = tables.dishes_by_label
    same = [text for text in labels if fold(text) == fold(name) or pattern.fullmatch(plain(text))]
    food = Food((name,))
    near = [
        text
        for text in labels
        if text not in same and food.read(text).named and not is_only_possible(text)
    ]
    dishes = set(tables.named(name)).union(*(labels[text] for text in same))
    if dishes or same or fold(name) in tables.set_aside:
        return dishes, tuple(near)
    # With no such tag, "fish" is "oily fish" and "white fish", or the value of some other column.
    dishes = set().union(*(labels[text] for text in near)) or {
        position
        for position in range(len(tables.dishes))
        for cell in tables.cells(position)
        if cell.column.role is Role.TEXT
        and any(pattern.fullmatch(plain(item)) for item in items(cell.text))
    }
    if not dishes:
        raise tables.unknown(name)
    return dishes, ()


def tagged(tables: Tables, name: str) -> set[int]:
    """Return the dishes that have just the tag `name`, in any spelling."""
    if fold(name) in tables.unusable:
        raise tables.unusable[fold(name)]
    pattern = re.compile(phrase_pattern([name]))
    tags = {tag for tag in tables.tags if fold(tag) == fold(name) or pattern.fullmatch(plain(tag))}
    if not tags:
        raise tables.unknown(name)
    return {position for position, dish in enumerate(tables.dishes) if dish.tags & tags}


def allergens_of(tables: Tables, position: int) -> tuple[Text | str, ...]:
    """Return a dish's allergens in the kitchen's words, and those that its other cells name."""
    key = ("allergens", position)
    if key not in tables.cache:
        cells = tables.cells(position)
        declared = [one_line(text) for cell in cells for text in _declared(cell)]
        shown: list[Text | str] = list(dict.fromkeys(declared))
        others = [cell.text for cell in cells if cell.column.role in _DESCRIBING]
        for family in _allergens():
            if any(_names(family, t) for t in others) and not _names(family, ", ".join(declared)):
                shown.append(Bilingual(*family.names[:2]))
        if any(map(is_unclear, cells)):
            shown.append(Text("allergens unknown"))
        tables.cache[key] = tuple(shown)
    found: tuple[Text | str, ...] = tables.cache[key]
    return found


def _allergens() -> list[Food]:
    return [family for family in families().values() if family.allergen]


def _names(family: Food, text: str) -> bool:
    return any(food.read(text).named for food in with_included(family))


def count_allergens(text: str) -> int:
    """Return how many of the fourteen allergens `text` names."""
    return sum(_names(family, text) for family in _allergens())


def names_allergen(text: str) -> bool:
    """Tell whether `text` names one of the fourteen allergens."""
    return count_allergens(text) > 0


def _declared(cell: Cell) -> list[str]:
    title, role = cell.column.title, cell.column.role
    if says_no(cell.text):
        return []
    if role is Role.ALLERGENS:
        return [f"{title}: {cell.text}" if is_only_possible(title) else ", ".join(items(cell.text))]
    if role is Role.TAGS:
        return [item for item in items(cell.text) if names_allergen(item)]
    if role is Role.MARKS and names_allergen(title):
        return [title if yes_or_no(cell.text) else f"{title} ({cell.text})"]
    return []
