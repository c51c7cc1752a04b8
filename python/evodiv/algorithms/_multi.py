"""Settings of the algorithms for several objectives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evodiv.algorithms._settings import Algorithm, WithThreshold, WithVariation

__all__ = ["NSGAII", "VSDMOEA"]

Repair = Literal["target", "bound", "random"]


@dataclass(frozen=True, kw_only=True)
class WithScaling(Algorithm):
    """The setting of every algorithm that compares one objective with another.

    Attributes
    ----------
    normalize : bool
        Scale the objectives by the extent of the current front, so that their units do not
        matter. Most of the published algorithms do not.
    """

    normalize: bool = True


@dataclass(frozen=True, kw_only=True)
class WithDifference(Algorithm):
    """Settings of differential variation with binomial crossover.

    Attributes
    ----------
    scale_factor : float
        What the difference of two parents is multiplied by, F.
    crossover_rate : float
        Chance for each variable to change, CR. One always does.
    repair : {"target", "bound", "random"}
        What takes the place of a value outside its bounds.
    """

    scale_factor: float = 0.5
    crossover_rate: float = 1.0
    repair: Repair = "bound"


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
