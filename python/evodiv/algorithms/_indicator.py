"""Settings of the algorithms that select by a quality indicator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evodiv._support.arrays import as_floats
from evodiv.algorithms._multi import WithBatch, WithScaling
from evodiv.algorithms._settings import Algorithm, WithThreshold, WithVariation

__all__ = ["IBEA", "R2EMOA", "SMSEMOA", "VSDR2EMOA", "VSDSMSEMOA"]

# How the core, and any JSON made from the settings, spells an open side of a region.
_OPEN = 1e300


@dataclass(frozen=True, kw_only=True)
class SteadyState(WithVariation, WithBatch, WithScaling):
    """Settings of the algorithms that drop one member for each child.

    Attributes
    ----------
    mating : {"random", "tournament"}
        A parent is drawn uniformly, or by a binary tournament that the earlier front wins.
    """

    population: int = 100
    crossover_eta: float = 15.0
    mating: Literal["random", "tournament"] = "random"


@dataclass(frozen=True, kw_only=True)
class DiverseSteadyState(SteadyState, WithThreshold):
    """Steady-state settings with BNP replacement, and the defaults of Chacón Castillo's thesis."""

    crossover_probability: float = 0.4
    crossover_eta: float = 2.0
    mutation_eta: float = 50.0
    mating: Literal["random", "tournament"] = "tournament"


@dataclass(frozen=True, kw_only=True)
class WithHypervolume(Algorithm):
    """Settings of selection by hypervolume, which is estimated from five objectives on.

    Attributes
    ----------
    offset : float
        How far the reference point lies past the worst scaled values of a front.
    region : sequence of (low, high), optional
        The preferred range of each objective, in the problem's own units and signs. None or
        infinity leaves a side open.
    outside_weight : float
        The weight of volume outside the region, from 0 to 1.
    """

    offset: float = 10.0
    region: Sequence[tuple[float | None, float | None]] | None = None
    outside_weight: float = 0.001

    def __post_init__(self) -> None:
        region = None if self.region is None else _closed_ranges(self.region)
        object.__setattr__(self, "region", region)
        super().__post_init__()
        object.__setattr__(self, "region", region)


def _closed_ranges(region: object) -> tuple[tuple[float, float], ...]:
    ends = np.array(region, dtype=object)
    if ends.ndim != 2 or ends.shape[1] != 2 or len(ends) == 0:
        raise ValueError(f"region needs a (low, high) pair for each objective, got {region!r:.80}")
    pairs = [
        (-_OPEN if low is None else low, _OPEN if high is None else high) for low, high in ends
    ]
    return tuple(map(tuple, as_floats(pairs, "region").clip(-_OPEN, _OPEN).tolist()))


@dataclass(frozen=True, kw_only=True)
class WithR2(Algorithm):
    """Settings of selection by the R2 indicator.

    Attributes
    ----------
    reference_point : sequence of float, optional
        The values hoped for, in the problem's own units and signs. The search then favours the
        part of the front that this point dominates. By default it is the best values seen.
    """

    reference_point: Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class SMSEMOA(SteadyState, WithHypervolume):
    """SMS-EMOA (Beume, Naujoks and Emmerich, 2007)."""

    name = "sms-emoa"


@dataclass(frozen=True, kw_only=True)
class VSDSMSEMOA(DiverseSteadyState, WithHypervolume):
    """SMS-EMOA with variable-space diversity (Chacón Castillo's thesis, chapter 7)."""

    name = "vsd-sms-emoa"


@dataclass(frozen=True, kw_only=True)
class R2EMOA(SteadyState, WithR2):
    """R2-EMOA (Trautmann, Wagner and Brockhoff, 2013)."""

    name = "r2-emoa"


@dataclass(frozen=True, kw_only=True)
class VSDR2EMOA(DiverseSteadyState, WithR2):
    """R2-EMOA with variable-space diversity (Chacón Castillo's thesis, chapter 7)."""

    name = "vsd-r2-emoa"


@dataclass(frozen=True, kw_only=True)
class IBEA(WithVariation):
    """Adaptive IBEA with the additive epsilon indicator (Zitzler and Künzli, 2004).

    Attributes
    ----------
    kappa : float
        The smaller it is, the more a member's fitness depends on its strongest rival alone.
    """

    name = "ibea"
    population: int = 100
    crossover_probability: float = 1.0
    kappa: float = 0.05
