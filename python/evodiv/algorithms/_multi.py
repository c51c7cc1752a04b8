"""Settings of the algorithms for several objectives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evodiv.algorithms._settings import (
    Algorithm,
    SbxForm,
    WithMutation,
    WithThreshold,
    WithVariation,
)

__all__ = ["CPDEA", "DEMO", "NSGAII", "NSGAIII", "SPEA2", "VSDMOEA", "GeDEA", "GeDEAII"]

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
class WithBatch(Algorithm):
    """The setting of every algorithm that makes one child at a time.

    Attributes
    ----------
    batch : int
        Children made from the same population, so that workers or a vectorised objective can
        evaluate them together. They still compete one by one. The published algorithms use 1.
    """

    batch: int = 1


@dataclass(frozen=True, kw_only=True)
class WithDifference(Algorithm):
    """Settings of differential variation with binomial crossover.

    Attributes
    ----------
    scale_factor : float
        F, the factor on the difference of two parents.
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


@dataclass(frozen=True, kw_only=True)
class NSGAIII(WithVariation):
    """NSGA-III (Deb and Jain, 2014), with as many directions as members."""

    name = "nsga-iii"
    population: int = 100
    crossover_probability: float = 1.0
    crossover_eta: float = 30.0


@dataclass(frozen=True, kw_only=True)
class SPEA2(WithVariation, WithScaling):
    """SPEA2 (Zitzler, Laumanns and Thiele, 2001). The population is its archive."""

    name = "spea2"
    population: int = 100
    crossover_probability: float = 1.0


@dataclass(frozen=True, kw_only=True)
class DEMO(WithDifference, WithMutation, WithBatch):
    """Differential evolution for several objectives, DEMO/parent (Robič and Filipič, 2005)."""

    name = "demo"
    population: int = 100
    crossover_rate: float = 0.3
    mutation_rate: float | None = 0.0


@dataclass(frozen=True, kw_only=True)
class CPDEA(WithVariation, WithBatch, WithScaling):
    """The convergence-penalised density EA (Liu, Ishibuchi, Yen, Nojima and Masuyama, 2020).

    The result is an archive, spread in objectives and in variables. `normalize` scales both.

    Attributes
    ----------
    neighbors : int
        How many nearest neighbours make up a density; cut to the population.
    kernel_width : float
        How far a dominating member's penalty reaches, relative to the members' even spacing.
    """

    name = "cpdea"
    population: int = 100
    crossover_probability: float = 1.0
    neighbors: int = 3
    kernel_width: float = 2.0


@dataclass(frozen=True, kw_only=True)
class GeDEA(WithVariation):
    """The genetic diversity EA (Toffolo and Benini, 2003), on real numbers in place of bits."""

    name = "gedea"
    population: int = 100
    crossover_probability: float = 1.0
    crossover_eta: float = 15.0


@dataclass(frozen=True, kw_only=True)
class GeDEAII(Algorithm):
    """GeDEA-II (Comis Da Ronco and Benini, 2013).

    Attributes
    ----------
    simplex_divisor : float
        The published 2 pulls children toward the origin, which helps only if the optimum lies
        there. With 1 the crossover has no such bias.
    simplex_origin : {"zero", "center"}
        The point that it pulls toward: the origin of the coordinates, or the centre of the box.
    crossover_probability, crossover_eta, sbx_case, sbx_form
        Settings of the SBX that makes every other child from half the budget on.
    mutation_share : float
        The share of the children that shrink mutation changes, each in one variable.
    """

    name = "gedea-ii"
    population: int = 100
    simplex_divisor: float = 2.0
    simplex_origin: Literal["zero", "center"] = "zero"
    crossover_probability: float = 1.0
    crossover_eta: float = 15.0
    sbx_case: int = 1
    sbx_form: SbxForm = "aligned"
    mutation_share: float = 0.4
