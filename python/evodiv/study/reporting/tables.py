"""Tables of a report, and their text in each format."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

from evodiv._support.tables import csv_text
from evodiv.study.reporting.latex import latex_number, latex_text

BETTER, WORSE, ALIKE = "+", "\u2212", "\u2248"


class Figures(NamedTuple):
    """A cell with a value and maybe its spread.

    It is underlined if it is the `best` of its row, and `bold` if the best does not beat it.
    `mark` is its outcome against the baseline.
    """

    value: float
    spread: float = math.nan
    bold: bool = False
    best: bool = False
    mark: str = ""


class Shown(NamedTuple):
    """A cell as readers see it."""

    text: str
    numeric: bool
    spread: str = ""
    bold: bool = False
    best: bool = False
    mark: str = ""


@dataclass(frozen=True)
class Grid:
    """A table whose cells are text, numbers, `Figures` or None; `name` is that of its files.

    Spreads follow a plus-minus sign, or stand in brackets if they are `ranges`. The `footer` is
    for readers, and is left out of the CSV.
    """

    name: str
    caption: str
    header: list[str]
    rows: list[list[Any]]
    footer: list[str] | None = None
    ranges: bool = False

    def shown(self) -> list[list[Shown]]:
        """Return the cells rounded for reading."""
        return [[_show(cell) for cell in row] for row in self.rows]

    def numeric_columns(self) -> list[bool]:
        """Tell for each column whether it is aligned as numbers."""
        columns = range(len(self.header))
        return [not any(isinstance(row[i], str) for row in self.rows) for i in columns]

    def csv(self) -> str:
        """Return the table with every digit; of `Figures`, only the value."""
        return csv_text([self.header, *([_raw(cell) for cell in row] for row in self.rows)])

    def latex(self) -> str:
        """Return a ``tabular`` that needs no package."""
        alignment = "".join("r" if numeric else "l" for numeric in self.numeric_columns())
        header = " & ".join(map(latex_text, self.header))
        body = [" & ".join(map(self._latex_cell, row)) + r" \\" for row in self.shown()]
        if self.footer:
            body += [r"\hline", " & ".join(map(latex_text, self.footer)) + r" \\"]
        lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header + r" \\", r"\hline"]
        return "\n".join([*lines, *body, r"\hline", r"\end{tabular}", ""])

    def _latex_cell(self, cell: Shown) -> str:
        text = latex_number(cell.text) if cell.numeric else latex_text(cell.text)
        text = rf"\textbf{{\boldmath {text}}}" if cell.bold else text
        text = rf"\underline{{{text}}}" if cell.best else text
        if spread := latex_number(cell.spread):
            text += f" ({spread})" if self.ranges else rf" $\pm$ {spread}"
        return f"{text}\\;{{{latex_text(cell.mark)}}}" if cell.mark else text


def frame_grid(name: str, caption: str, frame: Any) -> Grid:
    """Return a DataFrame as a table."""
    return Grid(name, caption, list(frame.columns), frame.astype(object).to_numpy().tolist())


def _raw(cell: Any) -> Any:
    value = cell.value if isinstance(cell, Figures) else cell
    if isinstance(value, list | dict):
        return str(value)
    return None if isinstance(value, float) and math.isnan(value) else value


def _show(cell: Any) -> Shown:
    if isinstance(cell, Figures):
        spread = f"{cell.spread:.0f}" if 10 <= cell.spread < 1e4 else _rounded(cell.spread, 2)
        return Shown(_rounded(cell.value), True, spread, *cell[2:])
    if cell is None or (isinstance(cell, numbers.Real) and not isinstance(cell, bool)):
        return Shown(_rounded(cell), True)
    return Shown(str(cell), False)


def _rounded(value: Any, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return ""
    if isinstance(value, numbers.Integral) or value == 0:
        return str(int(value))
    return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")
