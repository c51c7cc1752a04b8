"""The figures of a report."""

import functools
import io
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from evodiv import plot
from evodiv.study.reporting.sections import groups_of
from evodiv.study.results import Results

_MOST_CURVES = 8
_MOST_FRONTS = 4
# Text stays text, which keeps the images small and lets the browser draw any alphabet.
_SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "evodiv"}


class Picture(NamedTuple):
    """A drawn figure."""

    caption: str
    svg: str
    wide: bool


class _Sketch(NamedTuple):
    """A figure that may be drawn; those of lower `priority` come first when not all can be."""

    priority: int
    caption: str
    draw: Callable[[], Any]


@dataclass(frozen=True)
class Gallery:
    """The figures of one problem, or of the sweeps."""

    heading: str
    pictures: list[Picture] = field(default_factory=list)


def make_galleries(results: Results, limit: int | None) -> tuple[list[Gallery], int]:
    """Draw up to `limit` figures, spread over all problems, and count those left out."""
    planned = [("Sweeps", list(_sweeps(results)))]
    samples = dict(iter(results.samples.groupby("problem", sort=False)))
    for problem, runs in results.table.groupby("problem", sort=False):
        for words, rows in groups_of(runs):
            planned.append(
                (", ".join([problem, *words]), list(_sketches(results, rows, samples.get(problem))))
            )
    everything = [sketch for _, sketches in planned for sketch in sketches]
    chosen = {id(sketch) for sketch in sorted(everything, key=lambda s: s.priority)[:limit]}
    galleries = [
        Gallery(heading, [_render(sketch) for sketch in sketches if id(sketch) in chosen])
        for heading, sketches in planned
    ]
    return [gallery for gallery in galleries if gallery.pictures], len(everything) - len(chosen)


def _render(sketch: _Sketch) -> Picture:
    import matplotlib.style

    image = io.StringIO()
    with matplotlib.style.context(["default", _SVG_SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = sketch.draw()
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return Picture(sketch.caption, image.getvalue(), figure.get_figwidth() > 7)


def _main_indicator(results: Results, rows: Any) -> str | None:
    return next((name for name in results.indicators if rows[name].notna().any()), None)


def _sweeps(results: Results) -> Iterator[_Sketch]:
    options = dict(results.swept_columns)
    if results.table.groupby("problem")["budget"].nunique().max() > 1:
        options["budget"] = "budget"
    for option, column in options.items():
        if option == "n_obj":  # indicators of different numbers of objectives do not compare
            continue
        for words, rows in groups_of(results.table, by_budget=option != "budget"):
            rows = rows[rows["problem"].isin(rows["problem"][rows[column].notna()])]
            indicator = _main_indicator(results, rows[rows[column].notna()])
            if indicator is not None:
                caption = ", ".join([f"{indicator} against {option}", *words])
                families = results.families(option)
                draw = functools.partial(plot.sweep, rows, column, indicator, families=families)
                yield _Sketch(0, f"{caption}: mean over problems and runs", draw)


def _sketches(results: Results, rows: Any, samples: Any) -> Iterator[_Sketch]:
    """List the figures of one problem at one budget."""
    indicator = _main_indicator(results, rows)
    if indicator is None:
        return
    is_own = results.runs["source"][rows.index].isna()
    means = rows[is_own].groupby("algorithm", sort=False)[indicator].mean().dropna()
    ranked = list(means.sort_values(ascending=results.indicators[indicator] == "lower").index)
    # Figures that show only the best algorithms keep their colours if the best come first.
    order = ranked if len(ranked) > _MOST_FRONTS else list(means.index)

    def leaders(count: int) -> tuple[list[str], str]:
        which = f" (the {count} best algorithms)" if len(ranked) > count else ""
        return [name for name in order if name in ranked[:count]], which

    def in_order(table: Any) -> Any:
        places = {name: place for place, name in enumerate(order)}
        return table.sort_values("algorithm", key=lambda names: names.map(places), kind="stable")

    yield _Sketch(1, f"Final {indicator}", lambda: plot.boxes(in_order(rows), indicator))
    own = rows[is_own & rows[indicator].notna()]
    if own.empty:
        return
    budget = rows["budget"].iloc[0]
    budget = None if budget is None or math.isnan(budget) else int(budget)
    if samples is not None:
        names, which = leaders(_MOST_CURVES)
        at_budget = samples if budget is None else samples[samples["budget"] == budget]
        curves = in_order(at_budget[at_budget["algorithm"].isin(names)])
        if not curves.empty:
            caption = f"{indicator} over the run: median and quartiles{which}"
            yield _Sketch(2, caption, lambda: plot.convergence(curves, indicator))
            yield _Sketch(4, f"Diversity over the run{which}", lambda: plot.diversity(curves))
    if own["n_obj"].iloc[0] > 1:
        yield from _front_sketches(results, own, indicator, budget, leaders)


def _front_sketches(
    results: Results,
    rows: Any,
    indicator: str,
    budget: int | None,
    leaders: Callable[[int], tuple[list[str], str]],
) -> Iterator[_Sketch]:
    problem = rows["problem"].iloc[0]
    facts = next(facts for facts in results.catalogue.problems if facts.label == problem)
    feasible = results.runs["feasible"][rows.index].astype(bool)
    usable = rows[feasible & rows[indicator].abs().lt(math.inf)]
    seeds = usable.sort_values(indicator, kind="stable").groupby("algorithm")["seed"].agg(list)

    def having(count: int, runs: int) -> tuple[list[str], str]:
        names, which = leaders(count)
        return [name for name in names if len(seeds.get(name, ())) >= runs], which

    def all_runs(names: list[str]) -> dict[str, Any]:
        fronts = {name: results.fronts(problem, name, budget) for name in names}
        return {name: [fronts[name][seed] for seed in seeds[name]] for name in names}

    def median_runs(names: list[str]) -> dict[str, Any]:
        middle = {name: int(seeds[name][len(seeds[name]) // 2]) for name in names}
        return {name: results.run(problem, name, seed, budget).F for name, seed in middle.items()}

    shown, which = having(_MOST_FRONTS, 1)
    if shown:
        caption = f"The front of the run with the median {indicator}{which}"
        yield _Sketch(
            3, caption, lambda: plot.front(median_runs(shown), results.pareto_front(problem))
        )
    if facts.n_obj > 2:
        return
    surfaces, which = having(_MOST_CURVES, 2)
    if surfaces:
        yield _Sketch(
            5,
            f"Median attainment surfaces{which}",
            lambda: plot.attainment(
                all_runs(surfaces), results.pareto_front(problem), maximize=facts.maximize
            ),
        )
    pair, which = having(2, 2)
    if len(pair) == 2:
        yield _Sketch(
            6,
            f"Attainment differences{which}; dashed, each one's median surface",
            lambda: plot.attainment_difference(all_runs(pair), maximize=facts.maximize),
        )
