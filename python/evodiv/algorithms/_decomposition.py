"""Settings of the algorithms that split several objectives into weighted subproblems."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evodiv.algorithms._multi import Repair, WithBatch, WithDifference, WithScaling
from evodiv.algorithms._settings import WithMutation, WithThreshold, WithVariation

__all__ = ["AVSDMOEAD", "MOEAD", "MOEADDE", "MOEADDRA"]


@dataclass(frozen=True, kw_only=True)
class AVSDMOEAD(WithThreshold, WithDifference, WithMutation, WithScaling):
    """The archived variable-space diversity MOEA/D (Chacón Castillo's thesis, chapter 6).

    The result is an archive as large as the population, kept by the R2 indicator.
    """

    name = "avsd-moead"
    population: int = 100
    scale_factor: float = 0.75
    crossover_rate: float = 0.0
    repair: Repair = "target"
    mutation_eta: float = 50.0


@dataclass(frozen=True, kw_only=True)
class WithNeighborhoods(WithVariation, WithDifference, WithBatch, WithScaling):
    """Settings of MOEA/D and its variants.

    Attributes
    ----------
    neighbors : int
        Size of a neighbourhood, the subproblem itself included; cut to the population.
    neighbor_probability : float
        Chance that a child's parents and rivals come from the neighbourhood, and not from all.
    replacements : int, optional
        Most members that one child replaces; None for any number.
    recombination : {"sbx", "de"}
        The operator that makes a child. The settings of the other have no effect.
    scalarization : {"tchebycheff", "asf", "pbi"}
        The greatest objective times its weight, the greatest divided by it, or penalty-based
        boundary intersection with a penalty of 5.
    """

    population: int = 100
    neighbors: int = 20
    neighbor_probability: float = 0.9
    replacements: int | None = 2
    recombination: Literal["sbx", "de"] = "de"
    scalarization: Literal["tchebycheff", "asf", "pbi"] = "tchebycheff"
    crossover_probability: float = 1.0
    repair: Repair = "random"


@dataclass(frozen=True, kw_only=True)
class MOEAD(WithNeighborhoods):
    """MOEA/D (Zhang and Li, 2007)."""

    name = "moead"
    neighbor_probability: float = 1.0
    replacements: int | None = None
    recombination: Literal["sbx", "de"] = "sbx"


@dataclass(frozen=True, kw_only=True)
class MOEADDE(WithNeighborhoods):
    """MOEA/D with differential variation (Li and Zhang, 2009)."""

    name = "moead-de"


@dataclass(frozen=True, kw_only=True)
class MOEADDRA(WithNeighborhoods):
    """MOEA/D with dynamic resource allocation (Zhang, Liu and Li, 2009).

    Attributes
    ----------
    tournament : int
        How many subproblems compete for each place in a round, which serves a fifth of them.
    utility_period : int
        Rounds between updates of how much each subproblem has improved.
    """

    name = "moead-dra"
    neighbors: int = 10
    replacements: int | None = 1
    tournament: int = 10
    utility_period: int = 50
