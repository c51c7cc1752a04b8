"""Quality indicators for sets of objective vectors, and measures of diversity.

Points are rows. Objectives are minimised unless `maximize` says otherwise, with one flag for all
or one each; reference points and fronts are always in the objectives' own terms. NaN and
mismatched shapes raise ValueError.
"""

from evodiv.indicators._distances import epsilon_additive, gd, igd, igd_plus
from evodiv.indicators._diversity import mean_distance_to_all, mean_distance_to_closest
from evodiv.indicators._dominance import is_nondominated, nondominated_ranks
from evodiv.indicators._hypervolume import (
    hypervolume,
    hypervolume_contributions,
    hypervolume_subset,
    weighted_hypervolume,
)
from evodiv.indicators._r2 import r2, r2_contributions, r2_subset
from evodiv.indicators._ratios import hypervolume_ratio, r2_ratio, reference_point

__all__ = [
    "epsilon_additive",
    "gd",
    "hypervolume",
    "hypervolume_contributions",
    "hypervolume_ratio",
    "hypervolume_subset",
    "igd",
    "igd_plus",
    "is_nondominated",
    "mean_distance_to_all",
    "mean_distance_to_closest",
    "nondominated_ranks",
    "r2",
    "r2_contributions",
    "r2_ratio",
    "r2_subset",
    "reference_point",
    "weighted_hypervolume",
]
