"""Studies: grids of problems, algorithms and seeds, with their statistics and report.

Running a study needs no extra; tables, statistics and reports need ``[study]``.
"""

import importlib
from typing import TYPE_CHECKING, Any

from evodiv.study.importing import import_csv, remove_import
from evodiv.study.metering import MeteredProblem
from evodiv.study.noise import Noisy
from evodiv.study.published.index import Published, published_tables
from evodiv.study.published.reproducing import Reproduction, reproduce
from evodiv.study.records import Run, Sample
from evodiv.study.results import Results, Status, load
from evodiv.study.runner import run

if TYPE_CHECKING:
    from evodiv.study.reporting import report
    from evodiv.study.shares import feasibility_rates, win_shares
    from evodiv.study.statistics import (
        Comparison,
        Friedman,
        cec_scores,
        compare,
        friedman,
        success_rates,
    )

# Loaded on first use, so that workers start without pandas, scipy and matplotlib.
_LAZY = dict.fromkeys(
    ("Comparison", "Friedman", "cec_scores", "compare", "friedman", "success_rates"), "statistics"
) | {"report": "reporting", "feasibility_rates": "shares", "win_shares": "shares"}

__all__ = [
    "Comparison",
    "Friedman",
    "MeteredProblem",
    "Noisy",
    "Published",
    "Reproduction",
    "Results",
    "Run",
    "Sample",
    "Status",
    "cec_scores",
    "compare",
    "feasibility_rates",
    "friedman",
    "import_csv",
    "load",
    "published_tables",
    "remove_import",
    "report",
    "reproduce",
    "run",
    "success_rates",
    "win_shares",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
