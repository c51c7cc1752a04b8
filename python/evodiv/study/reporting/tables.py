"""Tables of a report, and their text in each format."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

from evodiv._support.tables import csv_text

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*`"}  # no arguments, no ligatures
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


class Figures(NamedTuple):
    """A cell with a value and maybe its spread, in bold if it marks a winner."""

    value: float
    spread: float = math.nan
    bold: bool = False


class Shown(NamedTuple):
    """A cell as readers see it."""

    text: str
    numeric: bool
    spread: str = ""
    bold: bool = False


@dataclass(frozen=True)
class Grid:
    """A table whose cells are text, numbers, `Figures` or None; `name` is that of its files."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[Any]]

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
        body = [" & ".join(map(_latex_cell, row)) + r" \\" for row in self.shown()]
        lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header + r" \\", r"\hline"]
        return "\n".join([*lines, *body, r"\hline", r"\end{tabular}", ""])


def frame_grid(name: str, caption: str, frame: Any) -> Grid:
    """Return a DataFrame as a table."""
    return Grid(name, caption, list(frame.columns), frame.astype(object).to_numpy().tolist())


def latex_text(text: str) -> str:
    """Return `text` so that LaTeX prints it as it is."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable.translate(_LATEX).replace("--", "-{}-{}")


def _raw(cell: Any) -> Any:
    value = cell.value if isinstance(cell, Figures) else cell
    if isinstance(value, list | dict):
        return str(value)
    return None if isinstance(value, float) and math.isnan(value) else value


def _show(cell: Any) -> Shown:
    if isinstance(cell, Figures):
        spread = f"{cell.spread:.0f}" if 10 <= cell.spread < 1e4 else _rounded(cell.spread, 2)
        return Shown(_rounded(cell.value), True, spread, cell.bold)
    if cell is None or (isinstance(cell, numbers.Real) and not isinstance(cell, bool)):
        return Shown(_rounded(cell), True)
    return Shown(str(cell), False)


def _rounded(value: Any, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return ""
    if isinstance(value, numbers.Integral) or value == 0:
        return str(int(value))
    return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")


def _latex_cell(cell: Shown) -> str:
    text = _latex_number(cell.text) if cell.numeric else latex_text(cell.text)
    text = rf"\textbf{{\boldmath {text}}}" if cell.bold else text
    return rf"{text} $\pm$ {_latex_number(cell.spread)}" if cell.spread else text


def _latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return "$" + text.replace("inf", r"\infty") + "$" if text else ""
