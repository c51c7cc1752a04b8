"""Weight vectors for decomposition and the R2 indicator: non-negative rows that sum to 1."""

from __future__ import annotations

from evodiv import _core
from evodiv._support.arrays import FloatArray, as_count

__all__ = ["lattice", "r2", "uniform"]


def uniform(count: int, n_obj: int) -> FloatArray:
    """Return any number of evenly spread weight vectors, without randomness.

    The axes come first, then a Hammersley set mapped onto the simplex. With fewer vectors than
    objectives, the axes are left out.

    Examples
    --------
    >>> uniform(3, 2).tolist()
    [[1.0, 0.0], [0.0, 1.0], [0.5, 0.5]]
    """
    return _core.indicators.uniform_weights(as_count(count, "count"), as_count(n_obj, "n_obj"))


def lattice(divisions: int, n_obj: int) -> FloatArray:
    """Return all weight vectors of multiples of ``1 / divisions`` (Das and Dennis, 1998).

    There are ``math.comb(divisions + n_obj - 1, n_obj - 1)``, in lexicographic order.

    Examples
    --------
    >>> lattice(2, 2).tolist()
    [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    """
    return _core.indicators.lattice_weights(
        as_count(divisions, "divisions"), as_count(n_obj, "n_obj")
    )


def r2(n_obj: int) -> FloatArray:
    """Return the default weights of the R2 indicator.

    They are lattices of 501 and 496 vectors for two and three objectives, and 500 `uniform`
    vectors beyond.
    """
    return _core.indicators.r2_weights(as_count(n_obj, "n_obj"))
