"""`auto` on small budgets, where models choose the points."""

import numpy as np
import pytest

import evodiv as ed

SHIFT = np.array([1.3, -2.1, 0.6, 3.2])
TURN = np.linalg.qr(np.vander([1.0, -2, 0.5, 3]))[0]
BOX = [(-5, 5)] * 4


def bowl(x):
    return float(np.sum((x - SHIFT[: len(x)]) ** 2))


def valley(x):
    return float(np.sum(10.0 ** np.arange(4) * (TURN @ (x - SHIFT)) ** 2))


def median_best(fun, bounds, budget, **options):
    runs = [ed.minimize(fun, bounds, budget=budget, seed=seed, **options) for seed in range(3)]
    return np.median([run.fun for run in runs])


def test_thirty_evaluations_find_the_bottom_of_a_bowl():
    assert median_best(bowl, BOX, 30) < 1e-2


def test_a_turned_valley_is_solved_with_seventy_evaluations():
    assert median_best(valley, BOX, 70) < 1e-4


def test_models_get_further_than_a_descent_on_very_few_evaluations():
    plain = median_best(bowl, BOX, 20, algorithm=ed.algorithms.Auto(without="models"))
    assert median_best(bowl, BOX, 20) < plain / 3


@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e6)])
def test_the_unit_of_the_values_does_not_matter(factor, offset):
    result = ed.minimize(lambda x: factor * bowl(x) + offset, BOX, budget=60, seed=1)
    assert bowl(result.x) < 1e-3


def test_a_maximum_on_the_bounds_is_reached():
    result = ed.minimize(lambda x: x[0] - bowl(x[1:]), BOX, maximize=True, budget=60, seed=1)
    assert result.fun > 5 - 1e-3


@pytest.mark.parametrize("failure", [np.nan, np.inf, 1e30, 1e8])
def test_a_region_of_failures_is_avoided(failure):
    def fragile(x):
        return failure if x[0] + x[2] > 2.5 or x[1] > -0.5 else bowl(x)

    assert median_best(fragile, BOX, 100) < 0.05


@pytest.mark.parametrize("value", [0.0, 7.0, np.inf])
def test_a_flat_function_is_searched_at_distinct_points(value):
    seen = []
    ed.minimize(lambda x: seen.append(tuple(x)) or value, BOX, budget=50, seed=1)
    assert len(set(seen)) >= 49  # one repeat tests for noise


def test_integers_are_not_evaluated_twice():
    seen = []
    result = ed.minimize(
        lambda x: seen.append(tuple(x)) or bowl(x),
        BOX,
        integrality=[True, True, True, False],
        budget=60,
        seed=1,
    )
    assert result.x == pytest.approx([1, -2, 1, 3.2], abs=0.02)
    assert len(set(seen)) >= 59


def test_a_curved_constraint_is_met_from_its_model():
    # The nearest point of the unit ball lies on the line to the centre of the bowl.
    least = (np.linalg.norm(SHIFT) - 1) ** 2
    assert median_best(bowl, BOX, 70, constraints=lambda x: x @ x - 1) == pytest.approx(least, 1e-3)


def test_an_equality_is_met_from_its_model():
    sphere = {"type": "eq", "fun": lambda x: x @ x - 1}
    result = ed.minimize(bowl, BOX, constraints=sphere, budget=80, seed=1)
    assert result.x == pytest.approx(SHIFT / np.linalg.norm(SHIFT), abs=0.02)
    assert abs(result.x @ result.x - 1) <= 1e-4


def test_known_values_replace_the_first_design():
    X = np.random.default_rng(1).uniform(-5, 5, (30, 4))
    known = (np.vstack([X, X[:5]]), [bowl(x) for x in [*X, *X[:5]]])
    assert ed.minimize(bowl, BOX, known=known, budget=6, seed=1).fun < 0.1


def test_points_that_run_together_are_distinct_and_still_converge():
    optimizer = ed.Optimizer(BOX, budget=96, seed=1)
    running = [optimizer.suggest() for _ in range(8)]
    while running:
        trial = running.pop(0)
        optimizer.report(trial.id, bowl(trial.x))
        if (new := optimizer.suggest()) is not None:
            running.append(new)
        assert len({tuple(other.x) for other in running}) == len(running)
    assert optimizer.result().fun < 1e-3


def test_a_deeper_basin_is_found_after_the_first_has_settled():
    def two_wells(x):
        return min(np.sum((x - 0.5) ** 2), 2 * np.sum((x + 3.5) ** 2) - 1)

    # About three runs in four find it.
    runs = (ed.minimize(two_wells, BOX[:2], budget=150, seed=seed) for seed in range(10))
    assert any(run.fun == pytest.approx(-1, abs=1e-6) for run in runs)


@pytest.mark.parametrize("budget", [150, 3000, 20_000])
@pytest.mark.parametrize(
    "roughen", [lambda f: round(f, 4), lambda f: f + 1e-4 * np.sin(1e9 * f) ** 2]
)
def test_a_rough_floor_does_not_stall_the_search(budget, roughen):
    result = ed.minimize(lambda x: roughen(valley(x)), BOX, budget=budget, seed=1)
    assert valley(result.x) < 1e-2
    assert not result.notes


def test_a_descent_in_many_variables_steps_over_rounded_output():
    def chain(X):
        return np.round(np.sum(np.cumsum(X, axis=1) ** 2, axis=1) / 100, 4)

    assert ed.minimize(chain, [(-4, 6)] * 120, vectorized=True, budget=30_000, seed=1).fun < 0.2


def test_a_good_start_in_a_wide_box_is_refined():
    def curved(x):
        return np.sum(np.log1p((TURN @ (x - SHIFT)) ** 2 * [1, 3, 10, 30]))

    assert median_best(curved, [(-100, 100)] * 4, 80, x0=SHIFT + 0.5) < 1e-2


def test_a_guess_without_bounds_serves_a_small_budget():
    assert median_best(valley, ed.Real(start=0, scale=1, size=4), 70) < 1e-2
