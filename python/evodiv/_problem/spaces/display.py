"""Variables as a table for notebooks."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from evodiv._problem.spaces.choice import label_of
from evodiv._problem.spaces.variable import Variable

_MOST_LINES = 40
_MOST_ENTRIES = 8


def html_table(variables: Mapping[str, Variable]) -> str:
    """Return a line for each variable; the column of conditions appears only if there are some."""
    lines = [
        (name, type(variable).__name__, _listed(variable._settings()), _listed(variable.when))
        for name, variable in islice(variables.items(), _MOST_LINES)
    ]
    if len(variables) > _MOST_LINES:
        lines.append((f"and {len(variables) - _MOST_LINES} more", "", "", ""))
    width = 4 if any(variable.when for variable in variables.values()) else 3
    head = _line(("variable", "type", "values", "when")[:width], "th")
    return f"<table>{head}{''.join(_line(cells[:width], 'td') for cells in lines)}</table>"


def _line(cells: Sequence[str], tag: str) -> str:
    opening = f'<{tag} style="text-align: left">'
    return "<tr>" + "".join(f"{opening}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _listed(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={_brief(value)}" for name, value in settings.items())


def _brief(value: Any) -> str:
    if not isinstance(value, list):
        return f"{label_of(value):.40}"
    rest = f", … {len(value)} in all" if len(value) > _MOST_ENTRIES else ""
    return f"[{', '.join(map(_brief, value[:_MOST_ENTRIES]))}{rest}]"
