"""What the page is sent about tables, searches and menus."""

from __future__ import annotations

from typing import Any

from evodiv.menu._data import Tables, finite
from evodiv.menu._menu import Menu
from evodiv.menu._text import say
from evodiv.menu.app._desk import Job
from evodiv.menu.output import summary as _summary


def tables_view(tables: Tables, language: str) -> dict[str, Any]:
    """Return what a user needs to see that the tables were understood, and to set rules."""
    return {
        "dishes": list(dict.fromkeys(dish.name for dish in tables.dishes)),
        "meals": [
            {"name": say(meal.label, language), "dishes": len(meal.dishes)} for meal in tables.meals
        ],
        "limits": [say(limit.describe(), language) for limit in tables.limits],
        "tags": sorted({tag for dish in tables.dishes for tag in dish.tags}, key=str.casefold),
        # With a mistake in the prices, asking for the cheapest menu shows where it is.
        "priced": tables.priced or "price" in tables.unusable,
        "notes": [say(note, language) for note in tables.notes],
    }


def job_view(job: Job, language: str) -> dict[str, Any]:
    """Return the progress of a search, and its menu or error once it has ended."""
    progress, menu, error = job.progress, job.menu, job.error
    return {
        "progress": progress.progress if progress else 0.0,
        "elapsed": progress.elapsed if progress else 0.0,
        "feasible": bool(progress and progress.feasible),
        "score": progress.score if progress else None,
        "menu": _menu_view(menu, language) if menu else None,
        "error": say(error, language) if error else None,
    }


def _menu_view(menu: Menu, language: str) -> dict[str, Any]:
    return {
        "feasible": menu.feasible,
        "verdict": say(_summary.verdict(menu), language),
        "faults": [say(line, language) for line in _summary.faults(menu)],
        "facts": [say(line, language) for line in _summary.facts(menu)],
        "slots": [say(label, language) for label in menu.tables.slot_labels],
        "days": menu.days,
        "costs": None if menu.day_costs is None else menu.day_costs.tolist(),
        "limits": [
            {
                "nutrient": limit.nutrient,
                "description": say(limit.describe(), language),
                "daily": limit.daily,
                "low": finite(limit.low),
                "high": finite(limit.high),
                "intakes": menu.intakes[:, :, index].T.tolist(),
                "misses": [[miss.day, miss.option] for miss in menu.misses if miss.limit == limit],
            }
            for index, limit in enumerate(menu.tables.limits)
        ],
    }
