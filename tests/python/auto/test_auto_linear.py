"""`auto` keeps linear constraints exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import evodiv as ed

optimize = pytest.importorskip("scipy.optimize")


def run(fun, bounds, rows, *, budget, seed=1, **options):
    """The result, after checking that every evaluated point satisfies `rows`."""
    seen = []

    def watched(X):
        seen.append(X.copy())
        return fun(X)

    result = ed.minimize(
        watched, bounds, constraints=rows, vectorized=True, budget=budget, seed=seed, **options
    )
    values = np.vstack(seen) @ np.atleast_2d(rows.A).T
    assert (values >= np.asarray(rows.lb) - 1e-12).all()
    assert (values <= np.asarray(rows.ub) + 1e-12).all()
    return result


def margins(size):
    return np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])


def test_weights_that_sum_to_one_reach_the_least_risk():
    variances = np.linspace(1, 9, 30)
    total = ed.LinearConstraint(np.ones(30), 1, 1)
    result = run(lambda X: X**2 @ variances, [(0, 1)] * 30, total, budget=3000)
    assert_allclose(result.x, 1 / variances / (1 / variances).sum(), atol=1e-6)


def test_a_front_stays_inside():
    total = ed.LinearConstraint(np.ones(8), 1, 1)
    result = run(
        lambda X: np.column_stack([(X**2).sum(axis=1), -X @ np.arange(8)]),
        [(0, 1)] * 8,
        total,
        n_obj=2,
        budget=4000,
    )
    assert_allclose(result.F.min(axis=0), [1 / 8, -7], rtol=0.1)


def test_not_even_a_rounding_error_leaves_an_inequality():
    ordered = optimize.LinearConstraint([[1, -1, 0], [0, 1, -1]], 0, np.inf)
    with np.errstate(invalid="raise"):
        result = run(
            lambda X: np.sqrt(-np.diff(X)).sum(axis=1) + (X[:, 0] - 0.3) ** 2,
            [(0, 1)] * 3,
            ordered,
            budget=3000,
        )
    assert result.fun < 1e-4


def test_inequalities_that_leave_no_room_act_as_equalities():
    costs = np.random.default_rng(1).uniform(1, 100, 16)
    rows = optimize.LinearConstraint(margins(4), [1] * 4 + [-np.inf] * 4, [np.inf] * 4 + [1] * 4)
    result = run(lambda X: X @ costs, [(0, 1)] * 16, rows, budget=1500)
    assert result.fun == pytest.approx(optimize.milp(costs, constraints=rows).fun, rel=1e-6)


@pytest.mark.parametrize(
    ("matrix", "total", "most"),
    [(margins(10), 1, 1), (np.ones((1, 60)), 6, 1), (margins(4), 25, 25)],
    ids=["assignment", "6 of 60", "transport"],
)
def test_whole_numbers_keep_their_equalities(matrix, total, most):
    n = matrix.shape[1]
    costs = np.random.default_rng(2).uniform(1, 100, n)
    rows = optimize.LinearConstraint(matrix, total, total)
    result = run(lambda X: X @ costs, [(0, most)] * n, rows, integrality=True, budget=4000)
    exact = optimize.milp(costs, constraints=rows, bounds=(0, most), integrality=1)
    assert result.fun <= 1.05 * exact.fun


def test_idle_workers_get_points_inside():
    total = ed.LinearConstraint(np.ones(5), 2, 2)
    problem = ed.Problem(np.prod, [(0, 1)] * 5, constraints=total)
    optimizer = ed.Optimizer(problem, budget=2000, seed=1)
    for _ in range(10):
        trials = [trial for _ in range(60) if (trial := optimizer.suggest())]
        assert_allclose([trial.x.sum() for trial in trials], 2, rtol=0, atol=1e-12)
        for trial in trials:
            optimizer.report(trial.id, trial.x.prod(), equalities=[trial.x.sum() - 2])


@pytest.mark.parametrize(
    ("rows", "whole", "message"),
    [
        (ed.LinearConstraint([1, 1, 1], lb=16), False, "satisfies row 0 "),
        (
            ed.LinearConstraint([[1, 1, 0], [0, 0, 1], [2, 2, 0]], [3, 0, 0], [9, 4, 5]),
            False,
            "rows 0, 2 together",
        ),
        (ed.LinearConstraint([2, 4, 6], 7, 7), True, "whole numbers"),
        (ed.LinearConstraint([[1, 1, 0], [1, -1, 0]], [3, 0], [3, 0]), True, "whole numbers"),
    ],
)
def test_an_empty_polytope_is_refused_before_any_evaluation(rows, whole, message):
    with pytest.raises(ValueError, match=message):
        ed.minimize(pytest.fail, [(0, 5)] * 3, constraints=rows, integrality=whole, budget=100)


@pytest.mark.filterwarnings("ignore:equality h. is within")
def test_equalities_that_agree_only_within_their_tolerance_are_accepted():
    limits = [1, 1.00005]
    rows = ed.LinearConstraint([[1, 1], [1, 1]], limits, limits)
    assert ed.minimize(np.prod, [(0, 1)] * 2, constraints=rows, budget=500, seed=1).feasible


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 2**32), st.integers(0, 5))
def test_a_polytope_is_refused_exactly_if_highs_finds_it_empty(seed, integers):
    rng = np.random.default_rng(seed)
    lower = rng.integers(-4, 5, 4)
    rows = optimize.LinearConstraint(
        rng.integers(-3, 4, (4, 5)), lower, lower + rng.integers(3, size=4)
    )
    whole = np.arange(5) < integers
    options = {
        "budget": 150,
        "integrality": whole,
        "algorithm": ed.algorithms.Auto(without="models"),
    }
    if optimize.milp(np.zeros(5), constraints=rows, bounds=(0, 3), integrality=whole).success:
        run(lambda X: X.sum(axis=1), [(0, 3)] * 5, rows, **options)
    else:
        with pytest.raises(ValueError, match="infeasible"):
            run(pytest.fail, [(0, 3)] * 5, rows, **options)


@pytest.mark.parametrize("integers", [0, 4, 9])
def test_an_interrupted_run_ends_as_a_whole_one(integers, tmp_path):
    costs = np.random.default_rng(3).uniform(1, 9, 9)
    options = {
        "fun": lambda x: costs @ x**2,
        "bounds": [(0, 9)] * 9,
        "constraints": ed.LinearConstraint(margins(3), 9, 9),
        "integrality": np.arange(9) < integers,
        "budget": 600,
        "seed": 1,
        "trials": True,
    }
    whole = ed.minimize(**options)
    for stop in range(50, 600, 90):
        ed.minimize(**options, checkpoint=tmp_path / "run", callback=lambda r, n=stop: r.nfev > n)
    resumed = ed.minimize(**options, checkpoint=tmp_path / "run")
    assert_array_equal(resumed.trials.X, whole.trials.X)
