import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from PIL import Image

import evodiv as ed
from evodiv import plot

STAIRS = np.array([[0.0, 3.0], [1.0, 1.0], [3.0, 0.0]])


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.fixture(scope="module")
def runs():
    return {
        name: [
            ed.minimize("zdt1", algorithm=name, budget=600, seed=seed, history=True)
            for seed in (1, 2, 3)
        ]
        for name in ("vsd-moea", "nsga-ii")
    }


def test_a_front_is_drawn_over_the_true_one_without_its_non_finite_points():
    figure = plot.front({"mine": [*STAIRS, [np.nan, 1]]}, STAIRS - 1, names=["cost", "mass"])
    true_front, mine = (line.get_xydata() for line in figure.axes[0].lines)
    assert np.array_equal(mine, STAIRS)
    assert np.array_equal(true_front, STAIRS - 1)
    assert legend_of(figure) == ["mine", "true front"]
    assert figure.axes[0].get_ylabel() == "mass"


def test_three_objectives_are_solid_and_more_are_parallel():
    assert plot.front(np.eye(3)).axes[0].name == "3d"
    lines = plot.front([[0, 10, 7, 1], [2, 30, 7, 0]]).axes[0].collections[0].get_segments()
    assert [list(line[:, 1]) for line in lines] == [[0, 0, 0.5, 1], [1, 1, 0.5, 0]]


def test_labels_are_drawn_as_typed():
    labels = ["_hidden", r"$\nonsense$", "<b>", "a_b%"]
    figure = plot.front(dict.fromkeys(labels, STAIRS))
    image = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(image, format="svg")
    for label in labels:
        assert f">{label.replace('<', '&lt;').replace('>', '&gt;')}</text>" in image.getvalue()


def test_curves_are_medians_and_only_a_real_threshold_is_drawn(runs):
    histories = [result.history for result in runs["vsd-moea"]]
    quality = plot.convergence(runs["vsd-moea"][0]).axes[0].lines[0].get_ydata()
    assert quality == pytest.approx(histories[0].hypervolume)
    with pytest.raises(ValueError, match="its own reference point"):
        plot.convergence(runs)
    figure = plot.diversity(runs)
    spread, _, threshold = (line.get_ydata() for line in figure.axes[0].lines)
    assert spread == pytest.approx(np.median([h.diversity for h in histories], axis=0))
    assert threshold == pytest.approx(histories[0].threshold[1:])
    assert legend_of(figure) == ["vsd-moea", "nsga-ii", "threshold"]


def test_a_solved_problem_stays_on_the_logarithmic_axis():
    columns = {"algorithm": "a", "seed": 1, "moment": [0, 0.5, 1], "nfev": [1, 5, 9]}
    axes = plot.convergence(pd.DataFrame(columns | {"error": [1e3, 1e-4, 0]}), "error").axes[0]
    assert axes.get_yscale() == "symlog"
    assert axes.get_ylim()[0] < 0 < 1e3 < axes.get_ylim()[1]


def test_boxes_agree_with_matplotlib():
    values = np.random.default_rng(1).standard_cauchy(40)
    axes = plot.boxes({"a": [*values, np.inf]}).axes[0]
    (expected,) = boxplot_stats(values)
    box, strokes = axes.collections
    assert set(box.get_paths()[0].vertices[:, 0]) == {expected["q1"], expected["q3"]}
    ends = [segment[0, 0] for segment in strokes.get_segments()]
    assert ends == [expected["med"], expected["whislo"], expected["whishi"]]
    assert sorted(axes.lines[0].get_xdata()) == sorted(expected["fliers"])
    assert "1 not finite" in axes.get_yticklabels()[0].get_text()


def test_a_sweep_weighs_problems_equally():
    rows = [
        ("p", "v1", 1, 0),
        ("p", "v1", 1, 2),
        ("q", "v1", 1, 5),
        ("p", "v2", 2, 7),
        ("p", "n", None, 4),
    ]
    table = pd.DataFrame(rows, columns=["problem", "algorithm", "itv", "error"])
    swept, level = plot.sweep(table, "itv", "error", families={"v1": "v", "v2": "v"}).axes[0].lines
    assert swept.get_xydata().tolist() == [[1, 3], [2, 7]]
    assert list(level.get_ydata()) == [4, 4]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_median_attainment_surface_of_shifted_fronts_is_the_middle_one(sign):
    fronts = [sign * (STAIRS + shift) for shift in (0.2, 0.0, 0.1)]
    line = plot.attainment(fronts, maximize=sign < 0).axes[0].lines[0]
    assert line.get_xydata()[1:-1] == pytest.approx(fronts[2])


def test_attainment_differences_count_dominating_runs():
    generator = np.random.default_rng(5)
    first, second = generator.random((3, 4, 2)), generator.random((7, 4, 2))
    image = plot.attainment_difference({"a": first, "b": second}).axes[0].images[0]
    left, right, bottom, top = image.get_extent()
    pixels = image.get_array()
    for row, column in generator.integers(len(pixels), size=(200, 2)):
        across, up = (column + 0.5) / len(pixels), (row + 0.5) / len(pixels)
        point = left + across * (right - left), bottom + up * (top - bottom)
        a, b = ((runs <= point).all(axis=2).any(axis=1).mean() for runs in (first, second))
        assert pixels[row, column] == pytest.approx(a - b, abs=1e-6)


@pytest.mark.parametrize(("n_var", "n_obj"), [(2, 1), (2, 2), (5, 3)])
def test_an_animation_has_a_frame_for_each_recorded_moment(tmp_path, n_var, n_obj):
    problem = ed.Problem(
        lambda x: (x[0] - np.arange(n_obj)) ** 2 + x[1], [(0, 2)] * n_var, n_obj=n_obj
    )
    recorder = plot.Recorder(frames=3)
    ed.minimize(problem, budget=1000, seed=1, callback=recorder)
    assert recorder.frames[-1].nfev == 1000
    plot.save(plot.animation(recorder, problem), tmp_path / "run.gif", dpi=30)
    with Image.open(tmp_path / "run.gif") as movie:
        assert movie.n_frames == 3


def test_a_result_is_a_front_or_a_convergence_curve(runs, tmp_path):
    figure = plot.result(runs["nsga-ii"][0], ed.problems.get("zdt1"))
    assert legend_of(figure) == ["nsga-ii", "true front"]
    plot.save(figure, tmp_path / "front.PDF")
    assert (tmp_path / "front.PDF").read_bytes().startswith(b"%PDF")
    single = ed.minimize(lambda x: x[0], [(0, 1)], budget=300, seed=1, history=True)
    assert plot.result(single).axes[0].lines[0].get_ydata()[-1] == single.fun


def test_ones_own_axes_are_used():
    figure = Figure()
    assert plot.front(STAIRS, ax=figure.subfigures(1, 2)[0].add_subplot()) is figure


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.front([[1.0], [2.0]]), "at least two objectives"),
        (lambda: plot.front(STAIRS, np.eye(3)), "true front has 3"),
        (lambda: plot.convergence(ed.minimize("zdt1", budget=100)), "history=True"),
        (lambda: plot.attainment([np.eye(3)]), "two objectives"),
        (lambda: plot.attainment([STAIRS], percentiles=[0]), "percentiles"),
        (lambda: plot.attainment_difference({"a": [STAIRS]}), "two labels"),
        (lambda: plot.animation(plot.Recorder()), "recorder is empty"),
        (lambda: plot.save(Figure(), "front.docx"), "must end in .png"),
        (
            lambda: plot.boxes(
                pd.DataFrame({"problem": ["p", "q"], "algorithm": "a", "gd": 1}), "gd"
            ),
            "more than one problem",
        ),
    ],
)
def test_mistakes_are_named(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()
