"""The variables of some points as numbers to draw, whatever their types."""

import itertools
from typing import Any, NamedTuple

import numpy as np

import evodiv as ed
from evodiv._support.arrays import FloatArray


class Scale(NamedTuple):
    """One variable, or one entry of an array, at each point; NaN where it is inactive.

    The values of a choice are places in `options`.
    """

    name: str
    title: str
    values: FloatArray
    log: bool = False
    options: tuple[str, ...] = ()

    def even(self) -> FloatArray:
        """Return the values on the scale that they are searched on."""
        return np.log10(self.values) if self.log else self.values


def scales_of(result: Any, rows: FloatArray, best: FloatArray) -> list[Scale]:
    """Return a scale for each column of the table of `rows`.

    An order or a subset has no axis of its own, so it is shown by how far it is from `best`.
    """
    if (space := result.space) is None:
        return [Scale(f"x{i}", f"x{i}", column) for i, column in enumerate(rows.T, start=1)]
    both = np.vstack([rows, best])
    cells, labels, scales = space.table(both), space.table(rows, plain=True), []
    for header in space.headers:
        spellings = (header, header.removeprefix("x."), header.rpartition("[")[0], *space)
        variable = space[next(name for name in spellings if name in space)]
        if isinstance(variable, ed.Choice):
            own = labels[header]
            options = tuple(
                sorted({str(label) for label in own if label is not None}, key=_natural)
            )
            places = dict(zip(options, itertools.count()))
            values = np.array([np.nan if label is None else places[str(label)] for label in own])
            scales.append(Scale(header, header, values, options=options))
        elif variable.one_cell:
            parts = _neighbours if isinstance(variable, ed.Permutation) else set
            *sets, own_best = (None if cell is None else parts(cell) for cell in cells[header])
            changes = [None if one is None else _change(one, own_best or set()) for one in sets]
            scales.append(Scale(header, f"{header}: change from best", np.array(changes, float)))
        else:
            values = np.array(cells[header][:-1], dtype=float)
            scales.append(Scale(header, header, values, log=getattr(variable, "log", False)))
    return scales


def chosen_scales(scales: list[Scale], names: Any) -> list[Scale]:
    """Return the scales with these names; that of an array stands for all its entries."""
    chosen = []
    for name in [names] if isinstance(names, str) else names:
        if not (found := [s for s in scales if name in (s.name, s.name.rpartition("[")[0])]):
            known = ", ".join(scale.name for scale in scales[:20])
            raise ValueError(f"there is no variable {name!r}; there are {known}")
        chosen += found
    if not chosen:
        raise ValueError("name at least one variable")
    return chosen


def _natural(label: str) -> tuple[float, str]:
    try:
        return float(label), label
    except ValueError:
        return np.inf, label


def _neighbours(order: Any) -> set[Any]:
    return set(map(frozenset, itertools.pairwise(order.tolist())))


def _change(own: set[Any], other: set[Any]) -> float:
    return len(own ^ other) / max(1, len(own | other))
