"""Settings of the default algorithm."""

from __future__ import annotations

from dataclasses import dataclass

from evodiv.algorithms._settings import Algorithm

__all__ = ["Auto"]


@dataclass(frozen=True, kw_only=True)
class Auto(Algorithm):
    """The default, which sizes and divides its search to suit the budget.

    With one objective, models, covariance adaptation, basin hopping and differential evolution
    take turns, and the one that leads gets more. With several, six operators compete under
    VSD-MOEA's replacement, and up to 100 points are returned, chosen by hypervolume.

    Parameters
    ----------
    population : int, optional
        Fixes the size of the populations, and so of most batches. With several objectives it is
        also the most points returned. By default the sizes follow the budget.
    without : str
        A part to leave out, so as to measure its worth. For any problem: ``"diversity"``,
        ``"models"``, ``"noise"``, ``"niching"``, ``"tolerance"`` or ``"repair"``. For one
        objective: ``"covariance"``, ``"local_search"``, ``"hopping"``, ``"success_rate"``,
        ``"decades"``, ``"screening"``, ``"trust_region"`` or ``"quadratic_steps"``. For several:
        ``"operators"``, ``"adaptation"``, ``"redrawing"``, ``"closing"`` or ``"elites"``.
    """

    name = "auto"
    population: int | None = None
    without: str = "nothing"
