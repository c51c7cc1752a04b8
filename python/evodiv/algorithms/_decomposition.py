"""Settings of the algorithms that split several objectives into weighted subproblems."""

from __future__ import annotations

from dataclasses import dataclass

from evodiv.algorithms._multi import Repair, WithDifference, WithScaling
from evodiv.algorithms._settings import WithMutation, WithThreshold

__all__ = ["AVSDMOEAD"]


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
