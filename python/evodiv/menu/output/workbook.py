"""The printable workbook of a menu."""

from __future__ import annotations

from itertools import zip_longest

from evodiv.menu._data import Limit, finite
from evodiv.menu._text import Text
from evodiv.menu.output import summary, wall
from evodiv.menu.output._allergens import AllergenMatrix
from evodiv.menu.output.shopping import add_shopping_list
from evodiv.menu.output.sources import add_sources
from evodiv.menu.output.worksheets import Workbook
from evodiv.menu.rules._matrix import matrix_of
from evodiv.menu.solving.assessed import AssessedMenu
from evodiv.menu.tables.menus import WORKBOOK_VERSION

_WALL_WIDTH = 115  # characters


def menu_workbook(menu: AssessedMenu, language: str) -> bytes:
    """Return a workbook with the menu, its assessment, and all that it opens again from."""
    workbook = Workbook(language)
    workbook.book.properties.version = str(WORKBOOK_VERSION)
    adding = [_add_menu, _add_summary, _add_nutrients, _add_days, _add_wall]
    if menu.groups:
        adding.append(_add_substitutions)
    if (
        menu.groups
        or menu.rules.exclude
        or menu.tables.corrections
        or matrix_of(menu.tables).declaring()
    ):
        adding.append(_add_matrix)
    if menu.rules.heads is not None or any(dish.ingredients for dish in menu.tables.dishes):
        adding.append(add_shopping_list)
    for add in (*adding, add_sources):
        add(workbook, menu)
    return workbook.to_bytes()


def _add_menu(workbook: Workbook, menu: AssessedMenu) -> None:
    costs = [] if menu.day_costs is None else menu.day_costs.tolist()
    dates = [str(date) for date in menu.dates or ()]
    dishes = [max(24, 100 // len(menu.slots))] * len(menu.slots)
    excluded = menu.excluded_places
    last = [10] * bool(costs) + [30] * bool(excluded)
    sheet = workbook.add_sheet(Text("Menu"), [6, *[12] * bool(dates), *dishes, *last])
    sheet.add_line(Text("Menu"), "title")
    sheet.add_line(summary.verdict(menu), "alarm" if summary.warning(menu) else "note")
    if not menu.feasible:
        sheet.add_line(Text("The sheet 'Summary' says what is missed, and by how much."), "alarm")
    labels = menu.tables.slot_labels
    sheet.add_header(
        [
            Text("Day"),
            *[Text("Date")] * bool(dates),
            *labels,
            *[Text("Cost")] * bool(costs),
            *[Text("Warning")] * bool(excluded),
        ]
    )
    for day, names in enumerate(menu.days):
        row = [day + 1, *dates[day : day + 1], *names, *costs[day : day + 1]]
        marked = [1 + bool(dates) + slot for own, slot in excluded if own == day + 1]
        warning = Text("{place}: {what}", place=[row[c] for c in marked], what=wall.EXCLUDED)
        marked += [len(row)] * bool(marked)
        row += [warning if marked else ""] * bool(excluded)
        sheet.add_row(row, missed=marked + [0] * (day + 1 in menu.troubled_days))


def _add_wall(workbook: Workbook, menu: AssessedMenu) -> None:
    weeks = wall.weeks_of(menu)
    # A page is as wide as its sheet, so wider columns make a crowded week print smaller.
    size = min(wall.type_size(week, menu, workbook.language) for week in weeks)
    width = max(_WALL_WIDTH / size, _WALL_WIDTH) / len(weeks[0].days)
    sheet = workbook.add_sheet(Text("Wall"), [16, *[width] * len(weeks[0].days)])
    # A sheet is never printed larger than it is, so a sparse week gets larger type instead.
    size = max(size, 1.0)
    footnote = wall.footnote(menu)
    for week in weeks:
        if week is not weeks[0]:
            sheet.break_page()
        sheet.add_line(week.title, "title")
        for line in summary.warning(menu):
            sheet.add_line(line, "alarm")
        sheet.add_row([None, *(day.heading for day in week.days)], "header")
        for slot, label in enumerate(menu.tables.slot_labels):
            # Each substitute has a row, since one row may be no higher than 409 points.
            rows = zip_longest(*(day.slots[slot] if day.slots else () for day in week.days))
            for n, row in enumerate(rows):
                texts = [own.written(workbook.language, "\n") if own else "" for own in row]
                marked = [c for c, own in enumerate(row, start=1) if own and own.excluded]
                sheet.add_row([None if n else label, *texts], missed=marked)
                lines = max(wall.lines_needed(text, width / size) for text in texts)
                sheet.set_height(0.6 + lines, size)
        sheet.add_line(footnote)


def _add_substitutions(workbook: Workbook, menu: AssessedMenu) -> None:
    dates, labels = menu.dates, menu.tables.slot_labels
    header = [Text("Group"), Text("Day"), Text("Meal"), Text("Instead of"), Text("Serve")]
    rows = [
        (
            c.group,
            c.day,
            labels[c.slot],
            c.instead_of,
            c.dish,
            str(dates[c.day - 1]) if dates else "",
        )
        for own in menu.groups
        for c in own.substitutions
    ]
    workbook.add_table(Text("Substitutions"), [*header, Text("Date")], rows)


def _add_matrix(workbook: Workbook, menu: AssessedMenu) -> None:
    AllergenMatrix(menu.tables, menu.rules).add_to(workbook)


def _add_summary(workbook: Workbook, menu: AssessedMenu) -> None:
    sheet = workbook.add_sheet(Text("Summary"), [120])
    sheet.add_line(Text("Summary"), "title")
    for line in (summary.verdict(menu), *summary.faults(menu)):
        sheet.add_line(line, "alarm" if summary.warning(menu) else "note")
    for fact in (*summary.facts(menu), *summary.exclusions(menu)):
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
                _period(limit),
                *([option] if options > 1 else []),
                finite(limit.low),
                finite(limit.high),
                *map(float, (own.min(), own.mean(), own.max())),
                Text("met") if met else Text("MISSED"),
            ]
            sheet.add_row(row, "cell" if met else "miss")


def _period(limit: Limit) -> Text:
    if limit.weekly:
        return Text("weekly") if limit.weekly == "total" else Text("weekly average")
    return Text("each day") if limit.daily else Text("on average")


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
