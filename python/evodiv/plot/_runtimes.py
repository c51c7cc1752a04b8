"""Run-time distributions."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evodiv.plot import _style


def runtimes(distribution: Any, *, ax: Axes | None = None) -> Figure:
    """Plot the share of targets that each algorithm reaches against the evaluations spent.

    Parameters
    ----------
    distribution : DataFrame
        What a study's `runtime_distribution` returns.
    ax : Axes, optional
    """
    _style.require_columns(distribution, ("algorithm", "evaluations", "share"))
    axes = _style.axes_for(ax)
    entries = []
    curves = dict(iter(distribution.groupby("algorithm", sort=False)))
    for index, (label, rows) in zip(_style.styles(curves), curves.items(), strict=True):
        style = _style.line(index, len(rows))
        drawn = axes.plot(rows["evaluations"], rows["share"], drawstyle="steps-post", **style)
        entries.append((drawn[0], label))
    axes.set(
        xscale="log", ylim=(-0.02, 1.02), xlabel="evaluations", ylabel="share of targets reached"
    )
    _style.add_legend(axes, entries)
    return _style.figure_of(axes)
