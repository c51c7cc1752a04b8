"""CSV output in which a spreadsheet never takes text for a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

_FORMULA = re.compile(r"[\t\r]|'*\s*[=+\-@]")


def safe_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run; `read_table` removes it."""
    return "'" + text if _FORMULA.match(text) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Return `rows` as CSV. Strings are made safe, numbers keep every digit, None is empty."""
    output = io.StringIO()
    plain = csv.writer(output, lineterminator="\n")
    quoting = csv.writer(output, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [safe_cell(cell) if isinstance(cell, str) else cell for cell in row]
        (quoting if _needs_quotes(cells) else plain).writerow(cells)
    return output.getvalue()


def _needs_quotes(cells: list[object]) -> bool:
    """Unquoted, these would start a comment, or a new cell where the separator is not a comma."""
    return any(
        isinstance(cell, str)
        and (cell.startswith(("#", "//", "%", "```")) or re.search("[;\t\r]", cell))
        for cell in cells
    )
