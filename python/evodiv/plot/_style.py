"""The look that all figures share."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evodiv._support.arrays import FloatArray

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C6D31")
_MARKERS = "os^DvP*X<>"
_LONGEST_LABEL = 40
TRUE_FRONT = "#A8A8A8"


class _NotebookFigure(Figure):
    """A figure that notebooks can show although pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float = 6.0, height: float = 4.2) -> Figure:
    """Return an empty figure of this size in inches."""
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def axes_for(ax: Axes | None, *, solid: bool = False) -> Any:
    """Return `ax`, or the axes of a new figure; `solid` asks for three dimensions."""
    if ax is None:
        ax = new_figure(6.0, 5.2 if solid else 4.2).add_subplot(projection="3d" if solid else None)
    if solid != (ax.name == "3d"):
        raise ValueError(f"this figure needs axes {'with' if solid else 'without'} projection='3d'")
    if not solid:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#E6E6E6", linewidth=0.6)
        ax.set_axisbelow(True)
    return ax


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure, even if `ax` lies in a subfigure."""
    figure: Any = ax.figure
    return figure.figure  # type: ignore[no-any-return]


def colour(index: int) -> Any:
    """Return the colour of a series."""
    if index < len(_COLOURS):
        return _COLOURS[index]
    return mpl.colormaps["tab20b"](7 * index % 20)  # a stride that changes the hue each time


def marker(index: int) -> str:
    """Return the marker of a series, which tells it from the others in print."""
    return _MARKERS[index % len(_MARKERS)]


def literal(label: object) -> str:
    """Return a user's label so that it is drawn as typed, never as mathematics."""
    text = "".join(c if c.isprintable() else " " for c in str(label))
    if len(text) > _LONGEST_LABEL:  # the ends are where the labels of a sweep differ
        text = f"{text[: _LONGEST_LABEL // 2]}\u2026{text[-_LONGEST_LABEL // 2 :]}"
    return text.replace("$", r"\$")


def labelled(data: Any) -> dict[Any, Any]:
    """Return a mapping from labels as it is, and anything else under the empty label."""
    if not isinstance(data, Mapping):
        return {"": data}
    if not data:
        raise ValueError("there is nothing to plot")
    return dict(data)


def add_legend(ax: Axes, entries: Sequence[tuple[Any, Any]], *, beside: bool = False) -> None:
    """Add a legend of (artist, label) pairs; empty labels are left out."""
    entries = [(artist, label) for artist, label in entries if label != ""]
    if not entries:
        return
    outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1.0), "frameon": False}
    legend = ax.legend(
        [artist for artist, _ in entries],
        ["-"] * len(entries),
        fontsize="small" if len(entries) <= 14 else "x-small",
        ncols=1 + (len(entries) - 1) // 24,
        **(outside if beside or len(entries) > 6 else {"loc": "best", "edgecolor": "none"}),
    )
    # Set afterwards, because matplotlib hides labels that begin with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(literal(label))


def choose_scale(ax: Axes, axis: str, values: FloatArray, log: bool | None) -> None:
    """Make an axis logarithmic if asked, or if positive values span three orders of magnitude."""
    finite = values[np.isfinite(values)]
    positive = finite[finite > 0]
    if log is None:
        log = len(positive) > 0 and finite.min() >= 0 and positive.max() / 1e3 > positive.min()
    if not log or len(positive) == 0:
        return
    set_scale = ax.set_xscale if axis == "x" else ax.set_yscale
    if len(positive) == len(finite):
        set_scale("log")
        return
    # Zero, a solved problem, gets a place of its own below the smallest other value.
    top = np.log10(positive.max())
    bottom = max(np.floor(np.log10(positive.min())), np.floor(top) - 30)
    set_scale("symlog", linthresh=10.0**bottom, linscale=max(0.5, (top - bottom) / 10))
    getattr(ax, f"{axis}axis").get_major_locator().set_params(numticks=7)
    if finite.min() == 0:
        getattr(ax, f"set_{axis}lim")(-0.4 * 10.0**bottom, 3 * positive.max())


def objective_names(names: Sequence[str] | None, count: int) -> list[str]:
    """Return the axis titles of `count` objectives."""
    if names is None:
        return [f"f{index + 1}" for index in range(count)]
    if len(names) != count:
        raise ValueError(f"names must have one entry for each of {count} objectives, got {names}")
    return [literal(name) for name in names]


def require_columns(table: Any, columns: Sequence[str]) -> None:
    """Check that a DataFrame has these columns."""
    for column in columns:
        if column not in table.columns:
            present = ", ".join(map(str, table.columns))
            raise ValueError(f"the table has no column {column!r}; it has {present}")


def require_one_instance(table: Any, columns: Sequence[str]) -> None:
    """Check that a DataFrame has these columns, and does not pool problems or budgets."""
    require_columns(table, columns)
    for column in ("problem", "budget"):
        if column in table.columns and table[column].nunique() > 1:
            example = f"table[table.{column} == {table[column].dropna().tolist()[0]!r}]"
            raise ValueError(f"the rows have more than one {column}; choose one, as in {example}")
