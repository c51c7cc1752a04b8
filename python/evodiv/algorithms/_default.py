"""Settings of the default algorithm."""

from __future__ import annotations

from dataclasses import dataclass

from evodiv.algorithms._settings import Algorithm

__all__ = ["Auto"]


@dataclass(frozen=True, kw_only=True)
class Auto(Algorithm):
    """DE-EDM for one objective and VSD-MOEA for several, sized to suit the budget."""

    name = "auto"
    population: int | None = None
