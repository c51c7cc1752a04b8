"""Settings of the algorithms for one objective."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evodiv.algorithms._settings import Algorithm, WithThreshold, WithVariation

__all__ = [
    "DE",
    "DEEDM",
    "DEEDMII",
    "GA",
    "JSO",
    "LSHADE",
    "EBOwithCMAR",
    "LSHADEEpSin",
    "UMOEAsII",
]

Strategy = Literal[
    "pairwise",
    "bnp",
    "rmddc",
    "restricted-tournament",
    "hgsadc",
    "cd-rw",
    "clearing",
    "deterministic-crowding",
    "probabilistic-crowding",
    "generational",
]


@dataclass(frozen=True, kw_only=True)
class WithDifferential(WithThreshold):
    """Settings of DE-EDM's variation, besides those of the threshold.

    Attributes
    ----------
    mutation : {"rand/1", "target/1"}
        Whether the scaled difference is added to a random member or to the target.
    low_crossover_rate : float
        Half of the trials draw their crossover rate near this, the others near 0.9.
    """

    population: int = 250
    itv: float | Literal["adaptive"] = 0.3
    fmdp: float = 1 / 1.1
    mutation: Literal["rand/1", "target/1"] = "rand/1"
    low_crossover_rate: float = 0.1


@dataclass(frozen=True, kw_only=True)
class WithReplacement(WithThreshold):
    """Settings of the choice of survivors; only "bnp" and "rmddc" use the threshold.

    Attributes
    ----------
    replacement : str
        One of `evodiv.replacement.names`.
    window : int
        Restricted tournament: how many members a child is compared with.
    neighbors : int
        HGSADC: diversity is the mean distance to this many nearest candidates.
    elites : int, optional
        How many of the best are safe: by default 3 in HGSADC and 1 in generational replacement.
    niche_radius, niche_capacity
        Clearing: the radius of a niche, and the number of its winners.
    """

    replacement: Strategy = "bnp"
    window: int = 5
    neighbors: int = 3
    elites: int | None = None
    niche_radius: float = 0.1
    niche_capacity: int = 1


@dataclass(frozen=True, kw_only=True)
class WithSuccessHistory(Algorithm):
    """Settings of L-SHADE and its descendants.

    Attributes
    ----------
    population : int, optional
        The initial size; by default it follows from the number of variables.
    final_population : int
        The size to which it shrinks linearly.
    memory_size : int
        How many means of successful control parameters are remembered.
    archive_rate : float
        How many replaced members are kept for differences, as a multiple of the population.
    best_share : float
        The p of current-to-pbest: the share of the best members from which a leader is drawn.
    """

    population: int | None = None
    final_population: int = 4
    memory_size: int = 6
    archive_rate: float = 2.6
    best_share: float = 0.11


@dataclass(frozen=True, kw_only=True)
class WithCovariance(WithSuccessHistory):
    """Settings of the CMA-ES and the local search that work beside a success-history DE.

    Attributes
    ----------
    cycle : int, optional
        Iterations until DE and CMA-ES are compared: 50 for 10 variables, 100 for 30, else 150.
    local_search_share : float
        The share of the budget that one local search may spend.
    """

    best_share: float = 0.1
    cycle: int | None = None
    local_search_share: float = 0.02


@dataclass(frozen=True, kw_only=True)
class DEEDM(WithDifferential):
    """DE with enhanced diversity maintenance (Chacón Castillo and Segura, 2020)."""

    name = "de-edm"


@dataclass(frozen=True, kw_only=True)
class DEEDMII(WithDifferential):
    """DE-EDM without its population of elites."""

    name = "de-edm-ii"


@dataclass(frozen=True, kw_only=True)
class DE(WithDifferential, WithReplacement):
    """Differential evolution (Storn and Price, 1997): DE-EDM's variation and any replacement."""

    name = "de"
    replacement: Strategy = "pairwise"


@dataclass(frozen=True, kw_only=True)
class GA(WithReplacement, WithVariation):
    """A plain genetic algorithm with any replacement."""

    name = "ga"
    population: int = 100


@dataclass(frozen=True, kw_only=True)
class LSHADE(WithSuccessHistory):
    """Success-history DE with a shrinking population (Tanabe and Fukunaga, 2014)."""

    name = "l-shade"


@dataclass(frozen=True, kw_only=True)
class JSO(WithSuccessHistory):
    """jSO (Brest, Maučec and Bošković, 2017). Its `best_share` halves over the run."""

    name = "jso"
    memory_size: int = 5
    archive_rate: float = 1.0
    best_share: float = 0.25


@dataclass(frozen=True, kw_only=True)
class LSHADEEpSin(WithSuccessHistory):
    """L-SHADE with sinusoidal scale factors (Awad, Ali, Suganthan and Reynolds, 2016).

    Attributes
    ----------
    local_search : bool
        Whether a Gaussian walk of 2,520 evaluations runs once the population is down to 20.
    """

    name = "l-shade-epsin"
    memory_size: int = 5
    archive_rate: float = 1.4
    local_search: bool = True


@dataclass(frozen=True, kw_only=True)
class UMOEAsII(WithCovariance):
    """United multi-operator evolutionary algorithms II (Elsayed, Hamza and Sarker, 2016)."""

    name = "umoeas-ii"


@dataclass(frozen=True, kw_only=True)
class EBOwithCMAR(WithCovariance):
    """The effective butterfly optimizer with a retreat phase (Kumar, Misra and Singh, 2017)."""

    name = "ebo-cmar"
