"""The statistical part of a report: one section for each indicator and group of problems."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from evodiv.study.reporting.tables import Figures, Grid, frame_grid
from evodiv.study.results import Results
from evodiv.study.statistics import Comparison, cec_scores, compare, success_rates
from evodiv.study.yardstick import SOLVED

_HEAD_TO_HEAD_UP_TO = 30  # algorithms


@dataclass(frozen=True)
class Section:
    """A comparison with the tables that are shown, folded away, and only written to files."""

    name: str
    heading: str
    comparison: Comparison
    remarks: list[str]
    shown: list[Grid]
    folded: list[Grid]
    data: list[Grid]


def groups_of(table: Any, *, by_budget: bool = True) -> Iterator[tuple[list[str], Any]]:
    """Split runs by number of objectives, and by budget if some problem has several."""
    columns = ["n_obj"] if table["n_obj"].nunique(dropna=False) > 1 else []
    if by_budget and table.groupby("problem")["budget"].nunique(dropna=False).max() > 1:
        columns.append("budget")
    if not columns:
        yield [], table
        return
    for values, rows in table.groupby(columns, dropna=False):
        yield list(map(_counted, columns, values)), rows


def _counted(column: str, value: float) -> str:
    unit = "objective" if column == "n_obj" else "evaluation"
    if math.isnan(value):
        return f"{unit}s not given"
    return f"{int(value):,} {unit}{'' if value == 1 else 's'}"


def make_sections(results: Results, test: str, alpha: float) -> list[Section]:
    """Compare the algorithms by every indicator that has values."""
    sections: list[Section] = []
    for words, rows in groups_of(results.table):
        for indicator, better in results.indicators.items():
            if not rows[indicator].notna().any():
                continue
            heading = ", ".join([indicator, *words])
            name = _file_name(heading, {section.name for section in sections})
            comparison = compare(rows, indicator, better=better, test=test, alpha=alpha)
            section = Section(
                name,
                heading,
                comparison,
                [*_friedman_remark(comparison), *comparison.notes],
                [_totals(name, comparison), _by_problem(name, comparison)],
                _head_to_head(name, comparison),
                [
                    frame_grid(f"{name}-summary", "summary by problem", comparison.summary),
                    frame_grid(f"{name}-pairs", "every pairwise test", comparison.pairs),
                ],
            )
            if (tolerance := _error_tolerance(results, indicator)) is not None:
                section.shown.insert(1, _competition(name, rows, indicator, tolerance))
                rates = success_rates(rows, indicator, tolerance=tolerance)
                cells = rates.assign(cell=rates["success_rate"])
                section.folded.append(_wide(f"{name}-success", "Success rate by problem", cells))
            sections.append(section)
    return sections


def _file_name(heading: str, taken: set[str]) -> str:
    stem = re.sub(r"[^a-z0-9_]+", "-", re.sub(r"(?<=\d),(?=\d)", "", heading.lower()))
    name = stem = stem.strip("-")[:80] or "indicator"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    return name


def _error_tolerance(results: Results, indicator: str) -> float | None:
    """Return what counts as solved, if the indicator is an error."""
    for problem in results.catalogue.problems:
        for measure in problem.measures:
            if measure["label"] == indicator and measure["name"] == "error":
                return float(measure["options"].get("tolerance", SOLVED))
    return SOLVED if indicator == "error" else None


def _friedman_remark(comparison: Comparison) -> list[str]:
    ranking = comparison.friedman
    if math.isnan(ranking.p_value):
        return []
    test = "Friedman's test" if len(ranking.ranks) > 2 else "The sign test"
    return [
        f"{test} of the ranks over {ranking.problems} problems gives p = {ranking.p_value:.2g}. "
        f"Ranks more than {ranking.critical_difference:.2f} apart differ by Nemenyi's test."
    ]


def _totals(name: str, comparison: Comparison) -> Grid:
    ordered = comparison.totals.sort_values(
        ["score", "rank"], ascending=[False, True], kind="stable"
    )
    return frame_grid(f"{name}-totals", "All problems together", ordered.reset_index())


def _by_problem(name: str, comparison: Comparison) -> Grid:
    summary = comparison.summary
    cells = list(map(Figures, summary["mean"], summary["std"], summary["winner"]))
    caption = "Mean \u00b1 standard deviation; in bold, the best mean and those it does not beat"
    return _wide(f"{name}-means", caption, summary.assign(cell=cells))


def _wide(name: str, caption: str, long: Any) -> Grid:
    """Return the `cell` column of a frame with problems down and algorithms across."""
    cells = dict(
        zip(zip(long["problem"], long["algorithm"], strict=True), long["cell"], strict=True)
    )
    algorithms = list(dict.fromkeys(long["algorithm"]))
    rows = [
        [problem, *(cells.get((problem, algorithm)) for algorithm in algorithms)]
        for problem in dict.fromkeys(long["problem"])
    ]
    return Grid(name, caption, ["problem", *algorithms], rows)


def _head_to_head(name: str, comparison: Comparison) -> list[Grid]:
    algorithms, pairs = list(comparison.totals.index), comparison.pairs
    if not 2 < len(algorithms) <= _HEAD_TO_HEAD_UP_TO:
        return []
    wins = Counter(
        (first, second) if outcome == "win" else (second, first)
        for first, second, outcome in pairs[["first", "second", "outcome"]].to_numpy()
        if outcome != "tie"
    )
    rows = [[a, *(None if a == b else wins[a, b] for b in algorithms)] for a in algorithms]
    caption = "Problems on which the row beats the column"
    return [Grid(f"{name}-head-to-head", caption, ["algorithm", *algorithms], rows)]


def _competition(name: str, rows: Any, indicator: str, tolerance: float) -> Grid:
    scores = cec_scores(rows, indicator, tolerance=tolerance)
    ordered = scores.sort_values("cec_score", ascending=False, kind="stable").reset_index()
    caption = f"Problems solved, to an error of {tolerance:g}, and the CEC score"
    return frame_grid(f"{name}-cec-score", caption, ordered)
