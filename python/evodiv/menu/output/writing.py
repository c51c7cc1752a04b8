"""A menu as a file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from evodiv._support.extras import require
from evodiv._support.files import PathLike, atomic_write, require_writable
from evodiv._support.tables import csv_text
from evodiv.menu._data import finite
from evodiv.menu._text import Text, say
from evodiv.menu.output import summary as _summary
from evodiv.menu.output.workbook import menu_workbook
from evodiv.menu.solving.assessed import AssessedMenu

FORMAT_VERSION = 1


def check_destination(path: PathLike) -> str:
    """Return the suffix of `path`, raising now if a menu could not be saved there later."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".xlsx", ".csv", ".json"):
        raise ValueError(f"cannot write {path}: the name must end in .xlsx, .csv or .json")
    if suffix == ".xlsx":
        require("openpyxl", "menu")
    require_writable(path)
    return suffix


def save(menu: AssessedMenu, path: PathLike, language: str) -> None:
    """Write `menu` in the format that the suffix of `path` names."""
    content = render(menu, check_destination(path), language)
    with atomic_write(path) as file:
        file.write(content)


def render(menu: AssessedMenu, suffix: str, language: str) -> bytes:
    """Return the bytes of a file with that suffix."""
    if suffix == ".xlsx":
        return menu_workbook(menu, language, FORMAT_VERSION)
    if suffix == ".json":
        return (json.dumps(as_dict(menu, language), ensure_ascii=False, indent=1) + "\n").encode()
    warning = [] if menu.feasible else [_summary.verdict(menu), *_summary.faults(menu)]
    rows: list[list[object]] = [[say(line, language)] for line in warning]
    rows.append([say(title, language) for title in (Text("Day"), *menu.tables.slot_labels)])
    rows.extend([day, *dishes] for day, dishes in enumerate(menu.days, start=1))
    # Without the byte-order mark, Excel takes the file for a legacy code page.
    return csv_text(rows).encode("utf-8-sig")


def as_dict(menu: AssessedMenu, language: str) -> dict[str, Any]:
    """Return the menu and its assessment as plain values."""
    run = menu.run
    return {
        "feasible": menu.feasible,
        "score": menu.score,
        "days": menu.days,
        "slots": [say(label, language) for label in menu.tables.slot_labels],
        "objective": menu.objective,
        "cost": menu.cost,
        "proved": menu.proved,
        "bound": run.bound if run else None,
        "daily_violation": menu.daily_violation,
        "overall_violation": menu.overall_violation,
        "fitness": menu.fitness,
        "conflicts": [say(wish, language) for wish in run.conflicts] if run else [],
        "misses": [
            {
                "nutrient": miss.limit.nutrient,
                "minimum": finite(miss.limit.low),
                "maximum": finite(miss.limit.high),
                "day": miss.day,
                "option": miss.option,
                "intake": miss.intake,
                "amount": miss.amount,
            }
            for miss in menu.misses
        ],
        "broken_rules": [say(rule, language) for rule in menu.broken_rules],
        "summary": _summary.in_words(menu, language).split("\n"),
        "method": run.method if run else None,
        "seed": run.seed if run else None,
        "version": FORMAT_VERSION,
    }
