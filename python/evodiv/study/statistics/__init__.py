"""Statistical comparison of algorithms, on a table with one row per run."""

from evodiv._support.extras import require

for _module in ("pandas", "scipy", "statsmodels"):
    require(_module, "study")

from evodiv.study.statistics.comparison import Comparison, compare  # noqa: E402
from evodiv.study.statistics.pairwise import TESTS  # noqa: E402
from evodiv.study.statistics.rankings import (  # noqa: E402
    Friedman,
    cec_scores,
    friedman,
    success_rates,
)

__all__ = ["TESTS", "Comparison", "Friedman", "cec_scores", "compare", "friedman", "success_rates"]
