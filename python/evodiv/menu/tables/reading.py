"""From a user's files to `Tables`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace

from evodiv import _core
from evodiv._support.tables import Table
from evodiv.menu._data import Limit, Meal, Tables
from evodiv.menu._text import MenuError, Text, some
from evodiv.menu.tables import cafeteria, columns, kitchen, layouts, preparing
from evodiv.menu.tables.cells import Mistakes
from evodiv.menu.tables.dishes import DishReader, dish_rows, meal_names
from evodiv.menu.tables.finding import Sources
from evodiv.menu.tables.limits import LimitReader
from evodiv.menu.tables.nutrients import Nutrient
from evodiv.menu.tables.roles import find_name_and_meal
from evodiv.menu.tables.sheets import Source


def read(
    dishes: Source,
    limits: Source | None = None,
    *,
    meals: Source | None = None,
    rules: Source | None = None,
    groups: Source | None = None,
    ingredients: Source | None = None,
    allergens: Source | None = None,
    columns: Mapping[str, str] | None = None,
    portion: float | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Tables:
    """Read the tables of a menu problem from xlsx or CSV files.

    Parameters
    ----------
    dishes : path
        A table with a row per dish. A workbook may hold the other tables as sheets, and a folder
        as files named like these parameters, or those of a published instance.
    limits : path, optional
        A table with a row per limit: type, nutrient, minimum and maximum.
    meals : path, optional
        A table with a row per meal: its name, options and priority. Without it or a layout, a
        day has one dish for each meal that the dishes name.
    rules, groups : path, optional
        Tables of rules and of people with exclusions, which hold in every plan and check.
    ingredients : path, optional
        A table with a row per ingredient of a dish, for the shopping list and for exclusions.
    allergens : path, optional
        A table with a row per dish, for kitchens that keep their allergens apart.
    columns : mapping, optional
        Headers for what is not recognised: ``{"Dish": "Menu Items", "Sodium": "Na"}``.
    portion : float, optional
        The grams in a serving of every dish, for values per 100 g without a column of portions.
    layout : {"cafeteria", "cianna"}, optional
        A published set of meals and its objective. The cafeteria also has default limits.
    encoding : str, optional
        For text files that are neither Unicode nor Windows-1252.
    decimal : {".", ","}, optional
        Settles numbers such as ``1,500``.

    Raises
    ------
    ValueError
        For mistakes in the tables; the message names the file, row and column of each.
    """
    if layout is not None:
        names = list(layouts.LAYOUTS)
        layout = names[_core.find_name("layout", layout, names)]
        if meals is not None:
            raise ValueError("give either a table of meals or a layout, not both")
    if portion is not None and not (isinstance(portion, numbers.Real) and 0 < portion < math.inf):
        raise MenuError(Text("the portion must be a positive number of grams"))
    picks = {str(role): str(title) for role, title in (columns or {}).items()}
    sources = Sources(dishes, limits, encoding, decimal, picks)
    if sources.is_cafeteria:
        layout = layout or "cafeteria"
    table = preparing.with_serving(preparing.with_picks(sources.dishes(), picks), portion)
    notes: list[Text | str] = []
    if matrix := sources.optional(allergens, "allergens"):
        table, own_notes = preparing.with_allergens(table, matrix)
        notes += own_notes

    mistakes = Mistakes()
    limit_table = sources.limits()
    if limit_table:
        limit_table = preparing.with_picks(limit_table, picks, of_limits=True)
    meal_table = None if layout else sources.meals(meals)
    tables = _assemble(table, limit_table, meal_table, layout, mistakes)
    rows = list(tables.rules)
    with mistakes.noted():
        if rule_table := sources.optional(rules, "rules"):
            rows += kitchen.read_rules(rule_table, mistakes)
    with mistakes.noted():
        if group_table := sources.optional(groups, "groups"):
            rows += kitchen.read_groups(group_table, mistakes)
    with mistakes.noted():
        if ingredient_table := sources.optional(ingredients, "ingredients"):
            tables = kitchen.with_ingredients(tables, ingredient_table, mistakes)
    mistakes.refuse()
    notes = [*sources.notes, *notes, *tables.notes]
    return replace(tables, rules=tuple(rows), notes=tuple(notes))


def choices_of_columns(
    dishes: Source, limits: Source | None, decimal: str | None
) -> tuple[list[str], list[str]]:
    """Return the headers of the dishes, and the nutrients that a column must be found for."""
    sources = Sources(dishes, limits, None, decimal, {})
    table = sources.dishes()
    try:
        limit_table = sources.limits()
        nutrients = LimitReader(limit_table, table).names() if limit_table else []
    except ValueError:
        nutrients = []  # `read` reports what is wrong with the limits
    return list(table.header or ()), nutrients


def _assemble(
    table: Table,
    limit_table: Table | None,
    meal_table: Table | None,
    layout: str | None,
    mistakes: Mistakes,
) -> Tables:
    name, meal = find_name_and_meal(table)
    if name is None:
        mistakes.add(columns.lacking(table, Text("Dish"), columns.advice(Text("Dish"))))
    if meal is None:
        hint = Text('; choose it with --column "Meal=HEADER", or "Meal=none" for one dish a day')
        mistakes.add(columns.lacking(table, Text("Meal"), hint))
    limits: list[tuple[Limit, Nutrient]] = []
    with mistakes.noted():
        limits = _limits(table, limit_table, layout, mistakes)
    if name is None or meal is None:
        raise mistakes.refusal()

    rows, other_rows = dish_rows(table, name, meal)
    meals: dict[str, Meal]
    if meal_table:
        meals = layouts.read_meals(meal_table, mistakes)
    else:
        names = meal_names(rows, meal)
        layout = layout or layouts.recognise_layout(names)
        meals = layouts.layout_meals(layout) if layout else layouts.meals_named(names)
    if sum(meal.options for meal in meals.values()) > _core.menu.max_slots:
        raise MenuError(
            Text(
                "{file} gives a day more than {n} dishes; check its column of meals",
                file=(meal_table or table).name,
                n=_core.menu.max_slots,
            )
        )
    reader = DishReader(table, (name, meal), meals, limits)
    dishes = reader.read(rows, mistakes)
    mistakes.refuse()
    if not rows:
        raise MenuError(Text("{file} has no rows below its header", file=table.name))
    notes = reader.notes()
    if other_rows:
        lines = some(row.line for row in other_rows)
        notes.append(Text("{file}: rows {rows} hold no dish.", file=table.name, rows=lines))
    by_cost = layout == "cafeteria" or (layout is None and reader.has_prices)
    return Tables(
        dishes,
        tuple(
            layouts.with_dishes(meal, reader.members[key], table.name, notes[: bool(reader.aside)])
            for key, meal in meals.items()
        ),
        tuple(limit for limit, _ in limits),
        "cost" if by_cost else "variety",
        reader.tags,
        tuple(notes),
        reader.unusable,
        rules=tuple(layouts.repeat_rules(meal_table, mistakes) if meal_table else ()),
        source=table,
        columns=reader.columns,
        aside=tuple(reader.aside),
    )


def _limits(
    dishes: Table, table: Table | None, layout: str | None, mistakes: Mistakes
) -> list[tuple[Limit, Nutrient]]:
    if table is None and layout == "cafeteria":
        table = cafeteria.limit_table()
    elif table is None:
        raise MenuError(
            Text(
                "the limits are missing: give a table of limits too, or a workbook with a sheet "
                "called 'Limits'"
            )
        )
    elif dishes.has_decimal_commas:
        table = replace(table, doubts_points=True)
    return LimitReader(table, dishes).read(mistakes)
