"""Settings of the algorithms for one objective."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evodiv.algorithms._settings import WithThreshold

__all__ = ["DEEDM"]


@dataclass(frozen=True, kw_only=True)
class DEEDM(WithThreshold):
    """DE with enhanced diversity maintenance (Chacón Castillo and Segura, 2020).

    Attributes
    ----------
    mutation : {"rand/1", "target/1"}
        Whether the scaled difference is added to a random member or to the target.
    low_crossover_rate : float
        Half of the trials draw their crossover rate near this, the others near 0.9.
    """

    name = "de-edm"
    population: int = 250
    itv: float = 0.3
    fmdp: float = 1 / 1.1
    mutation: Literal["rand/1", "target/1"] = "rand/1"
    low_crossover_rate: float = 0.1
