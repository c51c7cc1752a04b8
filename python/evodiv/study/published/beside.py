"""Our value for each figure of a published table, and a test of the difference."""

import math
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from evodiv.study.published.index import KEYS, Published
from evodiv.study.statistics import cec_scores, compare

_CORRECTED_BY = "holm"


def side_by_side(table: Published, runs: pd.DataFrame, better: Mapping[str, str]) -> pd.DataFrame:
    """Return the rows of `table` that `runs` can answer, each figure as ours and as published.

    The p-values are corrected for the number of rows by Holm's method.
    """
    groups = defaultdict(list)
    for printed in table.figures():
        groups[tuple((k, printed[k]) for k in KEYS[:-1] if k in printed)].append(printed)
    rows = []
    for place, members in groups.items():
        keys = dict(place)
        indicator = keys.get("indicator", table.indicator)
        own = runs[runs["algorithm"].isin([printed["algorithm"] for printed in members])]
        for key in keys.keys() & {"problem", "n_obj", "budget"}:
            own = own[own[key].astype(str) == keys[key]]
        if own[indicator].isna().all():
            continue
        if table.relative and "mean" in members[0]:
            members = _relative(members)
        ours = _our_figures(own, indicator, better[indicator], table.test)
        for printed in members:
            if printed["algorithm"] in ours:
                rows.append(_row(printed, *ours[printed["algorithm"]], table.runs))
                if table.relative and "mean" in printed and printed is members[0]:
                    rows[-1]["p_value"] = math.nan  # both means are 1 by definition
    frame = pd.DataFrame(rows)
    if rows and (tested := frame["p_value"].notna()).any():
        corrected = multipletests(frame["p_value"][tested], method=_CORRECTED_BY)[1]
        frame.loc[tested, "p_value"] = corrected
    return frame


def _relative(members: list[dict[str, str]]) -> list[dict[str, str]]:
    unit = float(members[0]["mean"])
    return [
        {k: v if k in KEYS else f"{float(v) / unit:.4f}" for k, v in m.items()} for m in members
    ]


def _our_figures(
    runs: pd.DataFrame, indicator: str, better: str, test: str
) -> dict[str, tuple[dict[str, float], pd.DataFrame]]:
    """Return each algorithm's figures over all problems in `runs`, and its summary by problem."""
    comparison = compare(runs, indicator, better=better, test=test)
    summary, totals = (
        comparison.summary,
        comparison.totals[["wins", "losses", "ties", "deterioration"]],
    )
    if indicator == "error":
        totals = totals.join(cec_scores(runs))
    leading = summary.groupby("problem")["mean"].transform("min" if better == "lower" else "max")
    summary = summary.assign(best_difference=(summary["mean"] - leading).abs())
    found = {}
    for algorithm, own in summary.groupby("algorithm"):
        means = own[["mean", "median", "std", "best", "worst", "best_difference"]].mean()
        count = {"best_count": (own["best_difference"] == 0).sum()}
        found[algorithm] = totals.loc[algorithm].to_dict() | means.to_dict() | count, own
    return found


def _row(
    printed: dict[str, str], ours: dict[str, float], summary: pd.DataFrame, their_runs: int
) -> dict[str, Any]:
    row: dict[str, Any] = {key: printed[key] for key in KEYS if key in printed}
    row["runs"] = int(summary["runs"].sum())
    for name in (name for name in printed if name not in KEYS):
        row |= {name: ours[name], f"published_{name}": float(printed[name])}
    if "mean" in printed:
        return row | {"p_value": _test_of_means(printed, summary, their_runs)}
    counts = [[int(side["wins"]), int(side["losses"])] for side in (ours, printed)]
    decided = min(map(sum, counts)) > 0
    return row | {"p_value": stats.fisher_exact(counts).pvalue if decided else math.nan}


def _test_of_means(printed: dict[str, str], summary: pd.DataFrame, their_runs: int) -> float:
    """Return the p-value of a t-test with pooled variance, allowing for the paper's rounding.

    Welch's test would trust the spread of a few runs that all ended in one local optimum.
    """
    mean, runs = float(printed["mean"]), summary["runs"].to_numpy()
    gap = max(0.0, abs(summary["mean"].mean() - mean) - _rounding(printed["mean"]))
    squares, freedom = summary["std"].fillna(0).to_numpy() ** 2 * (runs - 1), runs - 1
    if (variance := _their_variance(printed)) is not None:
        squares, freedom = squares + variance * (their_runs - 1), freedom + their_runs - 1
    if not freedom.all():
        return math.nan
    error = math.sqrt((squares / freedom * (1 / runs + 1 / their_runs)).sum()) / len(runs)
    if error == 0 or np.isinf(gap):
        return float(gap == 0)
    return float(2 * stats.t.sf(gap / error, freedom.sum()))


def _their_variance(printed: dict[str, str]) -> float | None:
    if "std" in printed:
        return max(float(printed["std"]), _rounding(printed["std"])) ** 2
    if "worst" not in printed:
        return None
    # The largest variance that the mean and the range allow (Bhatia and Davis, 2000).
    best, mean, worst = (float(printed[name]) for name in ("best", "mean", "worst"))
    return abs((worst - mean) * (mean - best))


def _rounding(number: str) -> float:
    """Return half a unit of the last printed digit; ``0.00E+00`` has no such digit."""
    if float(number) == 0 and "e" in number.lower():
        return 0.0
    return 0.5 * 10.0 ** int(Decimal(number).as_tuple().exponent)
