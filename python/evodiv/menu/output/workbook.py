"""The printable workbook of a menu."""

from __future__ import annotations

from evodiv.menu._data import finite
from evodiv.menu._text import Text
from evodiv.menu.output import summary as _summary
from evodiv.menu.output.worksheets import Workbook
from evodiv.menu.solving.assessed import AssessedMenu


def menu_workbook(menu: AssessedMenu, language: str, version: int) -> bytes:
    """Return a workbook with the menu by day, a summary, and the nutrients against the limits."""
    workbook = Workbook(language)
    workbook.book.properties.version = str(version)
    for add in (_add_menu, _add_summary, _add_nutrients, _add_days):
        add(workbook, menu)
    return workbook.to_bytes()


def _add_menu(workbook: Workbook, menu: AssessedMenu) -> None:
    costs = [] if menu.day_costs is None else menu.day_costs.tolist()
    widths = [6, *(max(24, 100 // len(menu.slots)) for _ in menu.slots), *([10] if costs else [])]
    sheet = workbook.add_sheet(Text("Menu"), widths)
    sheet.add_line(Text("Menu"), "title")
    sheet.add_line(_summary.verdict(menu), "note" if menu.feasible else "alarm")
    if not menu.feasible:
        sheet.add_line(Text("The sheet 'Summary' says what is missed, and by how much."), "alarm")
    sheet.add_header([Text("Day"), *menu.tables.slot_labels, *([Text("Cost")] if costs else [])])
    missed = {miss.day for miss in menu.misses}
    for day, dishes in enumerate(menu.days, start=1):
        sheet.add_row([day, *dishes, *costs[day - 1 : day]], missed=[0] if day in missed else [])


def _add_summary(workbook: Workbook, menu: AssessedMenu) -> None:
    sheet = workbook.add_sheet(Text("Summary"), [120])
    sheet.add_line(Text("Summary"), "title")
    for line in (_summary.verdict(menu), *_summary.faults(menu)):
        sheet.add_line(line, "note" if menu.feasible else "alarm")
    for fact in _summary.facts(menu):
        sheet.add_line(fact)


def _add_nutrients(workbook: Workbook, menu: AssessedMenu) -> None:
    options = menu.intakes.shape[1]
    sheet = workbook.add_sheet(Text("Nutrients"), [44, 14, *[12] * (7 if options > 1 else 6)])
    sheet.add_line(Text("Nutrients per day, against the limits"), "title")
    sheet.add_header(
        [
            Text("Nutrient"),
            Text("Limit"),
            *([Text("Option")] if options > 1 else []),
            Text("Minimum"),
            Text("Maximum"),
            Text("Lowest day"),
            Text("Average"),
            Text("Highest day"),
            Text("Result"),
        ]
    )
    missed = {(miss.limit, miss.option) for miss in menu.misses}
    for index, limit in enumerate(menu.tables.limits):
        for option, own in enumerate(menu.intakes[:, :, index].T, start=1):
            met = (limit, option) not in missed
            row = [
                limit.nutrient,
                Text("each day") if limit.daily else Text("on average"),
                *([option] if options > 1 else []),
                finite(limit.low),
                finite(limit.high),
                *map(float, (own.min(), own.mean(), own.max())),
                Text("met") if met else Text("MISSED"),
            ]
            sheet.add_row(row, "cell" if met else "miss")


def _add_days(workbook: Workbook, menu: AssessedMenu) -> None:
    options = menu.intakes.shape[1]
    columns = {limit.nutrient: index for index, limit in enumerate(menu.tables.limits)}
    leading = [Text("Day"), Text("Option")] if options > 1 else [Text("Day")]
    sheet = workbook.add_sheet(
        Text("Nutrients by day"), [*[8] * len(leading), *[14] * len(columns)]
    )
    sheet.add_header([*leading, *columns])
    missed = {(miss.day, miss.option, miss.limit.nutrient) for miss in menu.misses}
    for day, intakes in enumerate(menu.intakes[:, :, list(columns.values())].tolist(), start=1):
        for option, own in enumerate(intakes, start=1):
            marked = [
                column
                for column, nutrient in enumerate(columns, start=len(leading))
                if (day, option, nutrient) in missed
            ]
            sheet.add_row([*(day, option)[: len(leading)], *own], missed=marked)
