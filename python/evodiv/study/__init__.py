"""Studies: grids of problems, algorithms and seeds, with their statistics and report.

Running a study needs no extra; tables, statistics and reports need ``[study]``.
"""

import importlib
from typing import TYPE_CHECKING, Any

from evodiv._support.extras import require
from evodiv.study.exporting import export_ioh
from evodiv.study.importing import import_csv, remove_import
from evodiv.study.metering import MeteredProblem
from evodiv.study.noise import Noisy
from evodiv.study.published.index import Published, published_tables
from evodiv.study.published.reproducing import Reproduction, reproduce
from evodiv.study.records import Run, Sample
from evodiv.study.results import Results, load
from evodiv.study.runner import run
from evodiv.study.status import Status

if TYPE_CHECKING:
    from evodiv.study.anytime import runtime_distribution
    from evodiv.study.reporting import Report, report, write_report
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
_LAZY = {
    "anytime": ("runtime_distribution",),
    "reporting": ("Report", "report", "write_report"),
    "shares": ("feasibility_rates", "win_shares"),
    "statistics": ("Comparison", "Friedman", "cec_scores", "compare", "friedman", "success_rates"),
}

__all__ = [
    "Comparison",
    "Friedman",
    "MeteredProblem",
    "Noisy",
    "Published",
    "Report",
    "Reproduction",
    "Results",
    "Run",
    "Sample",
    "Status",
    "cec_scores",
    "compare",
    "export_ioh",
    "feasibility_rates",
    "friedman",
    "import_csv",
    "load",
    "published_tables",
    "remove_import",
    "report",
    "reproduce",
    "run",
    "runtime_distribution",
    "success_rates",
    "win_shares",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            require("pandas", "study")
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
