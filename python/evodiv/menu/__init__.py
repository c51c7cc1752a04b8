"""Plan weeks of meals that meet nutritional limits, at the least cost or with the most variety.

The models are those of Segura, Miranda, Segredo and Chacón (IEEE CEC 2019) and of chapter 4 of
J. Chacón Castillo's thesis.

Examples
--------
>>> from evodiv import menu
>>> menu.plan(menu.example(), days=7, objective="variety", iterations=20, seed=1).feasible
True
"""

from evodiv.menu._checking import check
from evodiv.menu._data import Dish, Limit, Meal, Tables
from evodiv.menu._menu import Menu, Run
from evodiv.menu._planning import plan
from evodiv.menu._text import check_language
from evodiv.menu.output.template import example, template
from evodiv.menu.output.writing import check_destination
from evodiv.menu.rules.wishes import Rules
from evodiv.menu.solving.assessment import Miss, Repeats
from evodiv.menu.solving.budget import Progress
from evodiv.menu.solving.solvers import Memetic, replacements
from evodiv.menu.tables.reading import is_table_name, read
from evodiv.menu.tables.sheets import Upload

__all__ = [
    "Dish",
    "Limit",
    "Meal",
    "Memetic",
    "Menu",
    "Miss",
    "Progress",
    "Repeats",
    "Rules",
    "Run",
    "Tables",
    "Upload",
    "check",
    "check_destination",
    "check_language",
    "example",
    "is_table_name",
    "plan",
    "read",
    "replacements",
    "template",
]
