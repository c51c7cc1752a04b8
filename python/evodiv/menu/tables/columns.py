"""The headers and sheet titles that the planner knows, in English and Spanish."""

from __future__ import annotations

import re

from evodiv._support.tables import Table, column_key
from evodiv.menu._data import suggestion
from evodiv.menu._text import MenuError, Text, some

DISH = ("dish", "dish name", "name", "descripcion", "platillo", "plato", "nombre", "description")
MEAL = (
    "meal",
    "meals",
    "course",
    "tiempo",
    "tiempo de comida",
    "comida",
    "meal time",
    "time",
    "slot",
)
PRICE = ("price", "cost", "precio", "costo", "coste")
CATEGORY = ("category", "categories", "categoria", "categorias")
FAVOURITE = ("favourite", "favorite", "favorito", "favorita")
TAGS = ("tags", "tag", "allergens", "allergen", "diet", "etiquetas", "alergenos", "dieta")
MAX_REPEATS = ("max repeats", "max servings", "maximo de repeticiones", "max repeticiones")

SCOPE = (
    "type",
    "scope",
    "kind",
    "period",
    "limit type",
    "constraint type",
    "tipo de restriccion",
    "tipo",
)
NUTRIENT = ("nutrient", "nutriente", "nutrimento")
LOW = ("min", "minimum", "low", "lower", "minimo")
HIGH = ("max", "maximum", "high", "upper", "maximo")

OPTIONS = ("options", "slots", "choices", "opciones")
PRIORITY = ("priority", "prioridad")
DAY = ("day", "dia")

DISH_SHEETS = ("dishes", "platillos", "platos")
LIMIT_SHEETS = ("limits", "constraints", "limites", "restricciones")
MEAL_SHEETS = ("meals", "comidas", "tiempos")

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")


def find(table: Table, names: tuple[str, ...]) -> int | None:
    """Return the column with one of `names`, with or without a unit: ``Price (€)``."""
    for name in names:
        if (column := _only_match(table, name)) is not None:
            return column
    return None


def require(table: Table, names: tuple[str, ...], shown: Text) -> int:
    """Like `find`, but raise an error that calls the column `shown`."""
    if (column := find(table, names)) is not None:
        return column
    raise lacking(table, shown)


def lacking(table: Table, shown: Text | str) -> MenuError:
    """Return the error for a column that `table` does not have."""
    return MenuError(
        Text(
            "{file} needs a column headed '{name}'; its first row has: {columns}",
            file=table.name,
            name=shown,
            columns=some(table.header or table.rows[0].cells),
        )
    )


def find_nutrient(dishes: Table, nutrient: str) -> int:
    """Return the column that a limit refers to. Units that are given on both sides must agree."""
    if (column := _only_match(dishes, nutrient)) is not None:
        return column
    raise MenuError(
        Text(
            "{file} has no column for the nutrient '{nutrient}'{hint}",
            file=dishes.name,
            nutrient=nutrient,
            hint=suggestion(nutrient, dishes.header or ()),
        )
    )


def _only_match(table: Table, name: str) -> int | None:
    header = table.header or ()
    key, bare_key = column_key(name), column_key(_UNIT.sub("", name))
    found = [column for column, title in enumerate(header) if column_key(title) == key] or [
        column
        for column, title in enumerate(header)
        if column_key(_UNIT.sub("", title)) == key or column_key(title) == bare_key != ""
    ]
    if len(found) > 1 and key:
        raise MenuError(
            Text("{file} has more than one column for '{name}'", file=table.name, name=name)
        )
    return found[0] if found and key else None
