"""The measure of table 7.5 in Chacón Castillo's thesis."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

import evodiv as ed


def hypervolume_ratio(points: NDArray[np.float64], benchmark: str, above: float = 0.6) -> float:
    """Return the hypervolume ratio of the parts of both fronts that have f1 > `above`."""
    front = ed.problems.get(benchmark, n_obj=2).pareto_front()
    reference = ed.indicators.reference_point(front)
    attained, attainable = (
        ed.indicators.hypervolume(rows[rows[:, 0] > above], reference) for rows in (points, front)
    )
    return attained / attainable
