"""The default algorithm with one objective."""

import pickle

import numpy as np
import pytest

import evodiv as ed


def solve(fun, bounds, budget, **options):
    return ed.minimize(fun, bounds, budget=budget, vectorized=True, **{"seed": 1} | options)


def rotated(n_var):
    """Coordinates around an optimum that is neither central nor aligned with the axes."""
    random = np.random.default_rng(n_var)
    rotation = np.linalg.qr(random.normal(size=(n_var, n_var)))[0]
    optimum = random.uniform(-4, 4, n_var)
    return lambda X: (X - optimum) @ rotation


def rastrigin(Z):
    return (Z**2 + 10 - 10 * np.cos(2 * np.pi * Z)).sum(axis=1)


@pytest.mark.parametrize("n_var", [1, 2, 10, 150])
def test_a_bowl_is_solved_with_a_hundred_evaluations_a_variable(n_var):
    around = rotated(n_var)
    assert solve(lambda X: (around(X) ** 2).sum(axis=1), [(-5, 5)] * n_var, 100 * n_var).fun < 1e-10


def test_a_longer_run_reaches_full_precision():
    around = rotated(5)
    assert solve(lambda X: (around(X) ** 2).sum(axis=1), [(-5, 5)] * 5, 10_000).fun < 1e-24


@pytest.mark.parametrize("power", [2, 1], ids=["smooth", "kinked"])
def test_rotation_and_bad_conditioning_do_no_harm(power):
    around, scales = rotated(8), np.logspace(0, 3, 8)

    def fun(X):
        return (np.abs(around(X) * scales) ** power).sum(axis=1)

    assert solve(fun, [(-5, 5)] * 8, 16_000).fun < 1e-7


def test_many_local_optima_are_passed():
    around = rotated(5)
    assert solve(lambda X: rastrigin(around(X)), [(-5, 5)] * 5, 100_000).fun < 1e-8


def test_an_optimum_in_a_corner_is_reached_exactly():
    assert solve(lambda X: X @ [1, -2, 3], [(0, 1)] * 3, 300).x.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("n_var", "highest", "budget"), [(60, 1, 3000), (200, 1, 8000), (20, 50, 8000)]
)
def test_integers_cross_their_plateaus(n_var, highest, budget):
    wanted = np.random.default_rng(1).integers(0, highest + 1, n_var)
    box = [(0, highest)] * n_var
    assert solve(lambda X: np.abs(X - wanted).sum(axis=1), box, budget, integrality=True).fun == 0


def test_an_optimum_on_a_curved_constraint_is_reached():
    def outside_ball(X):
        return (X**2).sum(axis=1) - 1

    result = solve(lambda X: X.sum(axis=1), [(-2, 3)] * 4, 20_000, constraints=outside_ball)
    assert result.fun == pytest.approx(-2, abs=1e-6)


def test_most_evaluations_come_in_batches_of_the_chosen_population():
    sizes = []

    def fun(X):
        sizes.append(len(X))
        return rastrigin(X)

    solve(fun, [(-4, 6)] * 5, 20_000, algorithm=ed.algorithms.Auto(population=64))
    assert sum(size for size in sizes if size >= 64) > 0.75 * 20_000


def test_a_time_limit_alone_solves_an_easy_problem():
    result = solve(
        lambda X: ((X - 1) ** 2).sum(axis=1), [(-5, 5)] * 3, None, time_limit=30, target=1e-12
    )
    assert result.fun <= 1e-12
    assert result.nfev < 2000


@pytest.mark.parametrize(
    ("n_var", "budget", "pause", "limit"),
    [(2, 12_000, 3, None), (101, 9000, 11, None), (2, 4000, 3, lambda X: X[:, 0] + 1)],
)
def test_every_stage_can_be_saved_and_restored(n_var, budget, pause, limit):
    box = [(-4, 6)] * n_var
    optimizer = ed.Optimizer(box, budget=budget, seed=1, constrained=bool(limit))
    steps = 0
    while not optimizer.done:
        X = optimizer.ask()
        if (steps := steps + 1) % pause == 0:
            optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(rastrigin(X), constraints=limit and limit(X))
        if steps % pause == 1:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    assert np.array_equal(
        optimizer.result().population, solve(rastrigin, box, budget, constraints=limit).population
    )


def test_a_raised_budget_brings_back_the_global_stages(tmp_path):
    around = rotated(4)
    short, long = (
        solve(lambda X: rastrigin(around(X)), [(-5, 5)] * 4, budget, checkpoint=tmp_path / "run")
        for budget in (60, 200_000)
    )
    assert long.fun < 1e-8 < short.fun


@pytest.mark.parametrize("part", ["diversity", "covariance", "local_search", "success_rate"])
def test_the_other_stages_make_up_for_one_that_is_left_out(part):
    box, algorithm = [(-4, 6)] * 3, ed.algorithms.Auto(without=part)
    result = solve(rastrigin, box, 30_000, algorithm=algorithm)
    assert result.fun < 1e-6
    assert not np.array_equal(result.population, solve(rastrigin, box, 30_000).population)


def test_a_vertex_where_many_constraints_meet_is_reached():
    around = rotated(10)
    result = solve(lambda X: -around(X).sum(axis=1), [(-5, 5)] * 10, 40_000, constraints=around)
    assert result.feasible
    assert result.fun < 1e-3
