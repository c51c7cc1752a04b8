"""The headers that data frames of pandas and R are written with."""

import re
from collections.abc import Sequence
from itertools import pairwise

from evodiv._support.tables.cells import is_number
from evodiv._support.tables.splitting import WHITESPACE, Row

_ROW_LABEL = re.compile(r"\d+")
_NUMBERED_NAME = re.compile(r"[A-Za-z_.]+\d+")


def is_default_header(cells: Sequence[str]) -> bool:
    """Tell whether the cells are 0, 1, 2 and so on, as pandas names the columns of an array."""
    return len(cells) > 0 and list(cells) == [str(number) for number in range(len(cells))]


def counts_rows(cells: Sequence[str]) -> bool:
    """Tell whether a column of at least three cells counts up from 0 or 1."""
    return len(cells) > 2 and (is_default_header(cells) or is_default_header(["0", *cells]))


def indexed_header(top: Sequence[Row]) -> int | None:
    """Return the place of a header such as ``index,0,1``: default names after those of an index."""
    for place, row in enumerate(top):
        first = next((i for i, cell in enumerate(row.cells) if is_number(cell)), None)
        if first is None:
            continue
        if first == 0 or not is_default_header(row.cells[first:]):
            return None
        # A point with a label, as in "best,0,1", has words below its label.
        below = [cell for other in top[place + 1 :] for cell in other.cells[first - 1 : first]]
        return place if not row.cells[first - 1] or all(map(is_number, below or "-")) else None
    return None


def with_index_named(rows: list[Row], lines: Sequence[str], separator: str) -> list[Row]:
    """Give a cell to the column of row numbers, if the header lacks one.

    R's ``write.table`` writes such a header, and so does printing a frame.
    """
    place = next((i for i, row in enumerate(rows[1:]) if _ROW_LABEL.fullmatch(row.cells[0])), None)
    if place is None:
        return rows
    header, body = rows[place], rows[place + 1 :]
    labels, names = [row.cells[0] for row in body], header.cells
    if len(names) < 2 or max(len(row.cells) for row in body) != len(names) + 1:
        return rows
    if len(set(labels)) < len(labels) or not all(map(_ROW_LABEL.fullmatch, labels)):
        return rows
    if not is_default_header(names):
        # Among spaces, a title of the right number of words looks the same. Among commas, so do
        # rows that begin with an id and have a decimal comma.
        quoted = lines[header.line - 1].lstrip().startswith('"')
        certain = quoted or counts_rows(labels) or all(map(_NUMBERED_NAME.fullmatch, names))
        if any(map(is_number, names)) or (separator == WHITESPACE and not certain):
            return rows
        if separator == "," and not quoted and _has_split_numbers(names, body):
            return rows
    return [*rows[:place], header._replace(cells=("", *names)), *body]


def _has_split_numbers(names: Sequence[str], body: Sequence[Row]) -> bool:
    """Tell whether the cell too many may be the decimals of the number before it."""
    wide = [row.cells for row in body if len(row.cells) > len(names)]
    is_split = all(
        any(re.fullmatch(r"[+-]?\d+,\d+", f"{left},{right}") for left, right in pairwise(cells))
        for cells in wide
    )
    is_index = len(wide) == len(body) and counts_rows([row.cells[0] for row in body])
    return is_split and (names[0].lower() == "id" or not is_index)
