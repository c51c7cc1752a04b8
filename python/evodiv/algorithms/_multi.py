"""Settings of the algorithms for several objectives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evodiv.algorithms._settings import WithThreshold, WithVariation

__all__ = ["NSGAII", "VSDMOEA"]


@dataclass(frozen=True, kw_only=True)
class VSDMOEA(WithThreshold, WithVariation):
    """The variable-space diversity MOEA (Chacón Castillo, Segura and Coello Coello, 2022).

    Attributes
    ----------
    density : {"improvement", "euclidean", "crowding"}
        How a candidate's worth to its front is measured.
    normalize : bool
        Scale the objectives each generation; the published algorithm does not.
    """

    name = "vsd-moea"
    population: int = 100
    crossover_probability: float = 0.4
    crossover_eta: float = 2.0
    mutation_eta: float = 50.0
    density: Literal["improvement", "euclidean", "crowding"] = "improvement"
    normalize: bool = True


@dataclass(frozen=True, kw_only=True)
class NSGAII(WithVariation):
    """NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

    name = "nsga-ii"
    population: int = 100
