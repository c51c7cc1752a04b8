"""A run in a notebook: its tables, and the figures of its trials."""

import io

import numpy as np
import pytest

import evodiv as ed
from evodiv import plot

SPACE = {
    "rate": ed.Real(1e-6, 1, log=True),
    "model": ed.Choice(["forest", "net", "<b>$x$"]),
    "layers": ed.Integer(1, 8, when={"model": "net"}),
    "idle": ed.Real(-1, 1, size=2),
    "route": ed.Permutation(5),
    "sites": ed.Subset(6),
}


def loss(x):
    return (np.log10(x["rate"]) + 3) ** 2 + 4 * (x["model"] != "net") + 0.01 * x.get("layers", 0)


@pytest.fixture(scope="module")
def typed():
    optimizer = ed.Optimizer(SPACE, budget=1, seed=1, trials=True)
    for point in ed.Space(SPACE).sample(300, seed=1):
        optimizer.add(point, loss(point))
    return optimizer.result()


@pytest.fixture(scope="module")
def boxed():
    def gain(x):
        if x[2] > 0.9:
            raise RuntimeError("no mesh")
        return -10 * x[0] ** 2 - x[1] ** 2

    options = {"constraints": lambda x: x[1] - 0.5, "maximize": True, "on_error": "skip"}
    return ed.minimize(
        gain, [(-1, 1)] * 3, algorithm="de", budget=300, seed=1, trials=True, **options
    )


def test_progress_follows_the_best_feasible_value(boxed):
    trials, infeasible, best, failed = boxed.plot().axes[0].lines
    assert best.get_ydata()[-1] == boxed.fun == trials.get_ydata().max()
    assert (np.diff(best.get_ydata()) >= 0).all()
    assert len(failed.get_xdata()) == boxed.failures > 0
    assert (boxed.trials.X[infeasible.get_xdata() - 1, 1] > 0.5).all()


def test_importance_finds_what_matters(boxed, typed):
    assert plot.variable_importance(boxed)["x1"] > 0.8
    shares = plot.variable_importance(typed)
    assert sum(shares.values()) == pytest.approx(1)
    assert next(iter(shares)) == "rate"
    assert shares["model"] + shares["layers"] > 0.1
    assert sum(shares[name] for name in ("idle[0]", "idle[1]", "route", "sites")) < 0.08


def test_slices_show_each_type_on_its_own_scale(typed):
    rate, model, layers = typed.plot("slices", variables=["rate", "model", "layers"]).axes[:3]
    assert (rate.get_xscale(), layers.get_xscale()) == ("log", "linear")
    assert [label.get_text() for label in model.get_xticklabels()] == [r"<b>\$x\$", "forest", "net"]
    active = sum("layers" in point for point in typed.trials.x)
    assert layers.collections[0].get_offsets().count(axis=0)[0] == active
    with pytest.raises(ValueError, match="no variable 'speed'"):
        typed.plot("slices", variables="speed")


@pytest.mark.parametrize("kind", ["solution", "parallel", "importance"])
def test_typed_figures_can_be_drawn(typed, kind):
    figure = typed.plot(kind)
    figure.savefig(io.BytesIO(), format="svg")
    ticks = figure.axes[0].get_xticklabels() + figure.axes[0].get_yticklabels()
    assert {"rate", "model", "idle[1]"} <= {label.get_text() for label in ticks}


def test_a_plain_result_has_a_picture_and_says_what_the_others_need():
    plain = ed.minimize(lambda x: x @ x, [(-1, 3)] * 2, algorithm="de", budget=300, seed=1)
    (best,) = plain.plot().axes[0].collections[-1].get_segments()
    assert best[:, 1] == pytest.approx((plain.x + 1) / 4)
    with pytest.raises(ValueError, match="trials=True"):
        plain.plot("slices")
    with pytest.raises(ValueError, match="choose from: front"):
        plain.plot("pie")


def test_tables_are_compact_and_text_stays_text(boxed):
    options = {"model": ed.Choice(["<script>", "<i>"])}
    page = ed.minimize(lambda x: len(x["model"]), options, seed=1, trials=True)
    assert "&lt;i&gt;" in page._repr_html_()
    assert "&lt;script&gt;" in page.trials._repr_html_()
    assert f"{boxed.fun:.10g}" in boxed._repr_html_()
    assert boxed.trials._repr_html_().count("<tr>") == 6
    front = ed.minimize("zdt1", algorithm="nsga-ii", budget=300, seed=1)
    assert f"{len(front.F)} points" in front._repr_html_()
