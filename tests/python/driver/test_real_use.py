"""Ordinary ways of writing a problem that must not give a wrong answer in silence."""

import math
import multiprocessing
import os
import sys

import numpy as np
import pytest

import evodiv as ed
from evodiv._problem.printed import last_numbers

BOX = [(-5, 5)] * 2


@pytest.mark.parametrize(
    "condition",
    [
        {"constraints": lambda x: x[0] >= 1},
        {"constraints": lambda x: [x[1] - 3, bool(x[0] >= 1)]},
        {"equalities": lambda x: x[0] >= 1},
        {"constraints": {"type": "ineq", "fun": lambda x: x[0] >= 1}},
        {"constraints": lambda X: X[:, 0] >= 1, "vectorized": True},
    ],
)
def test_true_means_that_a_constraint_holds(condition):
    with pytest.warns(UserWarning, match="signed number"):
        result = ed.minimize(lambda x: (x**2).sum(axis=-1), BOX, budget=1500, seed=1, **condition)
    assert 1 <= result.x[0] < 1.2


@pytest.mark.parametrize(
    ("fun", "vectorized"),
    [
        (lambda x: np.ma.sqrt(x[:1]).sum() + 1, False),
        (lambda x: np.ma.sqrt(x[:1]) + 1, False),
        (lambda x: [np.ma.sqrt(x[:1]).sum() + 1], False),
        (lambda X: np.ma.sqrt(X[:, 0]) + 1, True),
    ],
)
def test_masked_values_count_as_nan(fun, vectorized):
    result = ed.minimize(fun, BOX, budget=1500, seed=1, vectorized=vectorized)
    assert result.x[0] >= 0
    assert result.fun == math.sqrt(result.x[0]) + 1


def test_bounds_that_look_like_lowers_and_uppers_warn():
    with pytest.warns(UserWarning, match="lowers, uppers"):
        assert ed.Problem(sum, ([0, 2], [1, 4])).bounds.tolist() == [[0, 2], [1, 4]]


def test_an_equality_that_its_tolerance_swallows_warns():
    with pytest.warns(UserWarning, match="equality h1 is within equality_tolerance"):
        ed.minimize(lambda x: x @ x, BOX, equalities=lambda x: 1e-6 * (x.sum() - 2), budget=1500)
    assert not ed.minimize(
        lambda x: x @ x, BOX, equalities=lambda x: x.sum() - 2, budget=1500
    ).notes


def test_workers_draw_separate_noise_and_share_out_the_processors(monkeypatch):
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    generator = np.random.default_rng(0)

    def noise(x):
        return ed.Outcome(generator.normal(), extras={"threads": os.environ["OMP_NUM_THREADS"]})

    result = ed.minimize(noise, BOX, budget=200, workers=2, algorithm="de", trials=True)
    assert len(set(result.trials.F[:, 0])) == 200
    assert 1 <= int(result.extras["threads"]) <= max(1, os.cpu_count() // 2)


def _run_with_workers(seed):
    return ed.minimize(np.linalg.norm, BOX, budget=20, workers=2, seed=seed, algorithm="de").nfev


def test_workers_start_inside_a_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(_run_with_workers, [1]) == [20]


def test_a_program_gets_its_own_copy_of_a_template(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case").mkdir()
    (tmp_path / "case" / "offset").write_text("10")
    (tmp_path / "model.py").write_text(
        "import sys\nopen('input', 'x').write(sys.argv[1])\n"
        "print(float(open('input').read()) + float(open('offset').read()))"
    )
    command = [sys.executable, "-S", "model.py"]
    settings = {"budget": 6, "workers": 2, "trials": True, "algorithm": "de"}
    trials = ed.minimize(ed.Program(command, template="case"), BOX, **settings).trials
    assert np.array_equal(trials.F[:, 0], trials.X[:, 0] + 10)
    with pytest.warns(UserWarning, match="share one working folder"):
        ed.minimize(ed.Program([sys.executable, "-Sc", "print(1)"]), BOX, **settings)


@pytest.mark.parametrize(
    ("printed", "numbers"),
    [
        ("-nan(ind) 1.#INF00 -1.#IND00 0x1.8p+1", [math.nan, math.inf, math.nan, 3]),
        ("  1.5D+02  0.1234-100 2*0.5 +Infinity", [150, 0.1234e-100, 0.5, 0.5, math.inf]),
        ("0.1500E+01-0.2500E+01", [1.5, -2.5]),
        ("ans =\n\n   1.0e+03 *\n\n  Columns 1 through 2\n\n    1.5000    0.2500\n", [1500, 250]),
        ("ans = -Inf", [-math.inf]),
        ("[1] 1.5 NA\n[3] 1e-04", [1.5, math.nan, 1e-4]),
        ("(np.float64(1.5), array([2., 3.], dtype=float32))", [1.5, 2, 3]),
        ("[1]", [1]),
        ("step 5 of 9\n2", [2]),
    ],
)
def test_numbers_as_each_language_prints_them(printed, numbers):
    assert np.array_equal(last_numbers(printed, len(numbers)), numbers, equal_nan=True)


def test_a_field_that_overflowed_is_no_number():
    assert last_numbers("********", 1) == []
