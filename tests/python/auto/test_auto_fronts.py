"""The default with several objectives: constraints, small budgets, noise, designs and workers."""

import pickle

import numpy as np
import pytest

import evodiv as ed

Auto = ed.algorithms.Auto


def two_bowls(X):
    """Its Pareto set is the segment from the origin to the first unit vector."""
    rest = (X[:, 1:] ** 2).sum(axis=1)
    return np.column_stack([X[:, 0] ** 2 + rest, (X[:, 0] - 1) ** 2 + rest])


BOWLS = {"n_obj": 2, "vectorized": True}
BOWL_VOLUME = 1.21 - 1 / 6


def bowl_ratio(F):
    return ed.indicators.hypervolume(F, [1.1, 1.1]) / BOWL_VOLUME


@pytest.mark.parametrize("name", ["ctp1", "ctp2", "ctp6", "ctp7", "ctp8"])
def test_fronts_on_a_boundary_and_in_pieces_are_covered(name):
    result = ed.minimize(name, budget=20_000, seed=1)
    assert ed.indicators.hypervolume_ratio(result.F, name) > 0.985


def test_a_front_behind_infeasible_ground_is_reached():
    """The violation falls away from the front, except in the last step before it."""

    def moat(X):
        distance = two_bowls(X).sum(axis=1)
        return np.minimum(distance - 1.5, 1 + 1 / distance) * (distance < 40)

    settings = {"constraints": moat, "budget": 20_000, "seed": 1}
    assert bowl_ratio(ed.minimize(two_bowls, [(-20, 20)] * 10, **BOWLS, **settings).F) > 0.95


def test_a_curved_equality_is_followed():
    """On the circle, the front of the two coordinates is a quarter of it."""
    result = ed.minimize(
        lambda X: X[:, :2],
        [(-2, 2)] * 4,
        equalities=lambda X: (X**2).sum(axis=1) - 1,
        budget=20_000,
        seed=1,
        **BOWLS,
    )
    assert result.success
    assert ed.indicators.hypervolume(result.F, [0, 0]) > 0.97 * np.pi / 4


def test_the_unit_of_a_constraint_changes_nothing():
    def solve(unit):
        def limits(X):
            return np.column_stack([unit * (1 - X[:, 1]), 0.5 - X[:, 2]])

        settings = {"constraints": limits, "budget": 3000, "algorithm": Auto(without="models")}
        return ed.minimize(two_bowls, [(-2, 2)] * 4, seed=1, **BOWLS, **settings).X

    assert np.allclose(solve(1.0), solve(2.0**20))


def test_risk_and_return_of_weights_that_sum_to_one():
    optimize = pytest.importorskip("scipy.optimize")
    random = np.random.default_rng(0)
    loads = random.normal(size=(30, 30))
    covariance, returns = loads @ loads.T / 30, random.uniform(0, 1, 30)

    def values(X):
        return np.column_stack([((X @ covariance) * X).sum(axis=1), -X @ returns])

    whole = optimize.LinearConstraint(np.ones(30), 1, 1)

    def weighted_best(weight):
        return optimize.minimize(
            lambda x: weight * x @ covariance @ x - (1 - weight) * x @ returns,
            np.full(30, 1 / 30),
            jac=lambda x: 2 * weight * covariance @ x - (1 - weight) * returns,
            bounds=[(0, 1)] * 30,
            constraints=whole,
            method="SLSQP",
        ).x

    exact = values(np.array([weighted_best(weight) for weight in np.linspace(0, 1, 25) ** 2]))
    result = ed.minimize(values, [(0, 1)] * 30, constraints=whole, budget=20_000, seed=1, **BOWLS)
    reference = exact.max(axis=0) + 0.1 * np.ptp(exact, axis=0)
    volumes = [ed.indicators.hypervolume(front, reference) for front in (result.F, exact)]
    assert volumes[0] > 0.9 * volumes[1]


def test_models_find_the_front_in_sixty_evaluations():
    def solve(algorithm):
        settings = {"budget": 60, "algorithm": algorithm, "seed": 1}
        return bowl_ratio(ed.minimize(two_bowls, [(-2, 3)] * 5, **BOWLS, **settings).F)

    assert solve("auto") > 0.85 > solve(Auto(without="models"))


def test_models_learn_a_constraint_and_where_evaluations_fail():
    def values(X):
        return np.where(X[:, 2:] > 1.5, np.nan, two_bowls(X))

    result = ed.minimize(
        values, [(-2, 3)] * 3, constraints=lambda X: 0.5 - X[:, 1], budget=80, seed=1, **BOWLS
    )
    assert bowl_ratio(result.F - 0.25) > 0.8


@pytest.mark.parametrize("value", [0.0, np.inf, np.nan])
def test_values_without_information_do_not_break_the_models(value):
    result = ed.minimize(lambda x: [value, x[0]], [(0, 1)] * 2, n_obj=2, budget=30, seed=1)
    assert result.nfev == 30


def test_under_noise_the_front_holds_unbiased_means():
    random = np.random.default_rng(0)

    def noisy(X):
        return two_bowls(X) + random.normal(0, 0.1, (len(X), 2))

    result = ed.minimize(noisy, [(-2, 3)] * 3, noisy=True, budget=10_000, seed=1, **BOWLS)
    errors = result.F - two_bowls(result.X)
    assert abs(errors.mean()) < 0.02
    assert np.abs(errors).max() < 0.1
    assert any("fresh evaluations" in note for note in result.notes)


def test_optima_are_the_different_designs_with_the_same_trade_off():
    def in_nine_tiles(X):
        return two_bowls((X + 5) % 10 - 5)

    result = ed.minimize(in_nine_tiles, [(-15, 15)] * 2, optima=20, budget=20_000, seed=1, **BOWLS)
    points = result.optima.X
    assert len({tuple(tile) for tile in np.round(points / 10)}) == 9
    assert np.array_equal(result.optima.fun, in_nine_tiles(points))
    assert np.sqrt(result.optima.fun).sum(axis=1).max() < 1.15


@pytest.mark.parametrize("budget", [1, 60])
def test_known_points_reach_the_front(budget):
    X = np.random.default_rng(0).uniform(-2, 3, (3000, 8))
    X[1234] = [0.5, *[0] * 7]
    settings = {"known": (X, two_bowls(X)), "budget": budget}
    result = ed.minimize(two_bowls, [(-2, 3)] * 8, seed=1, **BOWLS, **settings)
    assert [0.25, 0.25] in result.F.tolist()


@pytest.mark.parametrize(("workers", "budget"), [(8, 100), (1000, 10_000)])
def test_no_worker_waits_and_results_come_in_any_order(workers, budget):
    random = np.random.default_rng(0)
    optimizer = ed.Optimizer([(-2, 3)] * 3, n_obj=2, budget=budget, seed=1)
    running = [optimizer.suggest() for _ in range(workers)]
    for handed_out in range(workers, budget + workers):
        trial = running.pop(random.integers(len(running)))
        optimizer.report(trial.id, two_bowls(trial.x[None])[0])
        if handed_out < budget:
            running.append(optimizer.suggest())
    assert bowl_ratio(optimizer.result().F) > 0.85


@pytest.mark.parametrize(
    "settings",
    [
        {"budget": 40},
        {"budget": 40_000, "optima": 5, "noisy": True},
        {"budget": 40_000, "constrained": True},
    ],
)
def test_a_copy_made_at_any_stage_goes_on_alike(settings):
    def advance(optimizer):
        X = optimizer.ask()
        limits = {"constraints": 0.3 - X[:, 1:]} if "constrained" in settings else {}
        optimizer.tell(two_bowls(X), **limits)

    plain, copied = (ed.Optimizer([(-2, 3)] * 2, n_obj=2, seed=1, **settings) for _ in range(2))
    batches = 0
    while not plain.done:
        advance(plain)
        advance(copied)
        batches += 1
        if batches < 40 or batches % 50 == 0:
            copied = pickle.loads(pickle.dumps(copied))
    assert np.array_equal(plain.result().X, copied.result().X)
