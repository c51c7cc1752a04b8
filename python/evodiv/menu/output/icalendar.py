"""The menu as a calendar file (RFC 5545), with one all-day event for each day."""

from __future__ import annotations

import hashlib
import re
from datetime import UTC, datetime, timedelta

from evodiv.menu._text import say
from evodiv.menu.output import summary, wall
from evodiv.menu.solving.assessed import AssessedMenu

_LINE_BYTES = 75


def calendar_file(menu: AssessedMenu, language: str) -> bytes:
    """Return the file. Its identifiers follow from the menu, so importing it twice adds nothing."""
    menu.rules.require_start()
    dates = menu.dates or []
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
    eaters = [(own.group.name, own.days) for own in menu.groups]
    identity = ascii((wall.whose(menu), list(map(str, dates)), menu.slots, menu.days, eaters))
    digest = hashlib.sha256(identity.encode()).hexdigest()[:32]
    warning = [say(line, language) for line in summary.warning(menu)]
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//evodiv//menu planner//EN"]
    served = (day for week in wall.weeks_of(menu) for day in week.days if day.slots)
    for date, day, dishes in zip(dates, served, menu.days, strict=True):
        details = [
            ("" if serving.group else f"{say(label, language)}: ") + serving.written(language, " ")
            for label, servings in zip(menu.tables.slot_labels, day.slots, strict=True)
            for serving in servings
        ]
        lines += [
            "BEGIN:VEVENT",
            f"UID:{date:%Y%m%d}-{digest}@menu.evodiv",
            f"DTSTAMP:{stamp}",
            f"DTSTART;VALUE=DATE:{date:%Y%m%d}",
            f"DTEND;VALUE=DATE:{date + timedelta(1):%Y%m%d}",
            "SUMMARY:" + _escaped(", ".join(dishes)),
            "DESCRIPTION:" + _escaped("\n".join([*warning, *details])),
            "TRANSP:TRANSPARENT",
            "END:VEVENT",
        ]
    return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))


def _escaped(text: str) -> str:
    marked = re.sub(r"([\\;,])", r"\\\1", text).replace("\n", "\\n")
    return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", marked)


def _folded(line: str) -> bytes:
    """Return `line` in pieces of at most 75 bytes, cut between characters."""
    pieces = [b""]
    for character in (character.encode(errors="replace") for character in line):
        if len(pieces[-1]) + len(character) > _LINE_BYTES:
            pieces.append(b" ")
        pieces[-1] += character
    return b"\r\n".join(pieces) + b"\r\n"
