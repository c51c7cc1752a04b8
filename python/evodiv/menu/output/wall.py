"""The menu for the wall: a week on a page, with each dish's allergens."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape

from evodiv.menu._text import Text, say
from evodiv.menu.output import summary
from evodiv.menu.rules._matrix import matrix_of
from evodiv.menu.rules.calendar import WEEKDAYS, long_date
from evodiv.menu.solving.assessed import AssessedMenu

_STYLE = """
@page { size: landscape; margin: 12mm; }
body { margin: 0; color: #1f2a24; font: 12pt/1.3 system-ui, sans-serif; print-color-adjust: exact; }
section { break-after: page; margin: 0 auto 2em; max-width: 270mm; }
section:last-child { break-after: auto; margin-bottom: 0; }
h1 { margin: 0 0 0.4em; color: #2f6b4f; font-size: 1.6em; }
table { width: 100%; border-collapse: collapse; table-layout: fixed; }
th, td { padding: 0.45em 0.6em; border: 1px solid #9aa79f; text-align: left; vertical-align: top;
  overflow-wrap: anywhere; }
thead th { background: #2f6b4f; color: #fff; }
thead th:first-child { width: 6.5em; }
tbody th, .closed { background: #f1f3ee; font-weight: 500; }
small { display: block; font-size: 0.8em; }
.allergens { color: #8a3b00; font-style: italic; }
.instead { margin-top: 0.3em; padding-left: 0.4em; border-left: 2px solid #5b8fc4; }
.alarm { color: #9c1c12; font-weight: 600; }
p { margin: 0.5em 0; font-size: 0.85em; }
"""
_LINES_PER_PAGE = 33  # at the usual size of type, at which a line has about 100 characters


@dataclass(frozen=True)
class Serving:
    """A dish on the wall, for everyone or for one `group`."""

    dish: str
    allergens: tuple[Text | str, ...]
    group: str = ""


@dataclass(frozen=True)
class WallDay:
    """A column of a week. `number` counts from 1, and is None if nothing is served."""

    heading: Text
    number: int | None = None
    slots: tuple[tuple[Serving, ...], ...] = ()  # the main dish, then those of the groups


@dataclass(frozen=True)
class WallWeek:
    """One page."""

    title: Text
    days: list[WallDay]


def weeks_of(menu: AssessedMenu) -> list[WallWeek]:
    """Return the menu by weeks, each with a column for every weekday that the kitchen serves."""
    when, tables = menu.timetable, menu.tables
    servings = [
        [[Serving(tables.dishes[dish].name, matrix_of(tables).shown(dish))] for dish in day]
        for day in menu.positions()
    ]
    for own in menu.groups:
        for change in own.substitutions:
            dish = tables.position(tables.slots[change.slot][0], change.dish)
            serving = Serving(change.dish, matrix_of(tables).shown(dish), change.group)
            servings[change.day - 1][change.slot].append(serving)
    weeks: list[WallWeek] = []
    for day, (week, weekday) in enumerate(zip(when.weeks, when.weekdays, strict=True)):
        heading = Text("Day {n}", n=day + 1)
        if when.dates:
            heading = Text(
                "{weekday} {date}", weekday=WEEKDAYS[weekday], date=long_date(when.dates[day])
            )
        elif menu.rules.weekdays:
            heading = Text("{weekday}, day {n}", weekday=WEEKDAYS[weekday], n=day + 1)
        if week == len(weeks):
            title = Text("Week {n}", n=len(weeks) + 1)
            if when.dates:
                first = when.dates[day]
                title = Text("Week of {date} {year}", date=long_date(first), year=first.year)
            named = when.dates or menu.rules.weekdays
            closed = [WEEKDAYS[own] if named else Text("") for own in when.calendar.weekdays]
            weeks.append(WallWeek(title, list(map(WallDay, closed))))
        column = when.calendar.weekdays.index(weekday)
        weeks[-1].days[column] = WallDay(heading, day + 1, tuple(map(tuple, servings[day])))
    return weeks


def footnote(menu: AssessedMenu) -> Text:
    """Return what the words under each dish mean, or that the tables have none."""
    if matrix_of(menu.tables).declaring() or menu.tables.corrections:
        return Text("Allergens stand under each dish, as the kitchen's tables give them.")
    return Text("The kitchen's tables do not list allergens. Ask before you eat.")


def wall_page(menu: AssessedMenu, language: str) -> bytes:
    """Return a web page that prints one week to a sheet of paper."""

    def text(value: object) -> str:
        return escape(say(value, language))

    def dish(serving: Serving) -> str:
        shown = text(serving.dish)
        if serving.allergens:
            shown += f'<small class="allergens">{text(list(serving.allergens))}</small>'
        return (
            f'<small class="instead">{text(serving.group)}: {shown}</small>'
            if serving.group
            else shown
        )

    warning = "".join(f'<p class="alarm">{text(line)}</p>' for line in summary.warning(menu))
    note = text(footnote(menu))
    sections = []
    for week in weeks_of(menu):
        headings = "".join(f'<th scope="col">{text(day.heading)}</th>' for day in week.days)
        rows = [
            f'<tr><th scope="row">{text(label)}</th>'
            + "".join(
                f"<td>{''.join(map(dish, day.slots[slot]))}</td>"
                if day.slots
                else '<td class="closed"></td>'
                for day in week.days
            )
            + "</tr>"
            for slot, label in enumerate(menu.tables.slot_labels)
        ]
        sections.append(
            f'<section style="font-size: {type_size(week):.0%}">'
            f"<h1>{text(week.title)}</h1>{warning}"
            f"<table><thead><tr><th></th>{headings}</tr></thead><tbody>{''.join(rows)}</tbody>"
            f"</table><p>{note}</p></section>"
        )
    return (
        f'<!doctype html>\n<html lang="{language}"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{text(Text('Menu'))}</title><style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(sections)
        + "\n</body></html>\n"
    ).encode(errors="replace")


def lines_needed(servings: tuple[Serving, ...], width: float) -> int:
    """Return the lines that a slot takes in a column of `width` characters."""
    texts = [
        t for s in servings for t in (f"{s.group} {s.dish}", say(list(s.allergens), "en")) if t
    ]
    return sum(1 + int(len(text) / width) for text in texts)


def type_size(week: WallWeek) -> float:
    """Return the largest share of the usual size of type at which a week fits its page."""
    served = [day.slots for day in week.days if day.slots]
    size = 1.2
    while size > 0.35:
        width = (100 / size - 12) / len(week.days) - 2
        rows = (max(lines_needed(own, width) for own in row) for row in zip(*served, strict=True))
        if size * (7 + sum(lines + 0.8 for lines in rows)) <= _LINES_PER_PAGE:
            break
        size -= 0.05
    return size
