"""The default algorithm with several objectives."""

import numpy as np
import pytest

import evodiv as ed


def ratio(problem, budget, algorithm="auto"):
    result = ed.minimize(problem, budget=budget, algorithm=algorithm, seed=1)
    return ed.indicators.hypervolume_ratio(result.F, problem)


@pytest.mark.parametrize("budget", [3000, 30_000])
@pytest.mark.parametrize("name", ["zdt1", "wfg4", "dtlz2"])
def test_it_beats_the_published_algorithms_on_small_budgets(name, budget):
    problem = ed.problems.get(name)
    peers = [ratio(problem, budget, peer) for peer in ("vsd-moea", "nsga-ii")]
    assert ratio(problem, budget) > max(peers)


def test_a_linear_front_is_covered_almost_as_well_as_100_points_can():
    def fun(X):
        return np.column_stack([X[:, 0], 1 - X[:, 0]]) + (X[:, 1:] - 0.3) ** 2

    result = ed.minimize(fun, [(0, 1)] * 2, n_obj=2, vectorized=True, budget=20_000, seed=1)
    evenly_spaced = 1.21 - 0.5 - 0.5 / 99
    assert len(result.F) == 100
    assert ed.indicators.hypervolume(result.F, [1.1, 1.1]) > evenly_spaced - 3e-4


@pytest.mark.parametrize("n_obj", [5, 10])
def test_many_objectives_converge_and_spread(n_obj):
    result = ed.minimize(ed.problems.get("dtlz2", n_obj=n_obj), budget=15_000, seed=1)
    assert len(result.F) == 100
    assert np.median(np.linalg.norm(result.F, axis=1)) < 1.02
    assert (result.F.max(axis=0) > 0.9).all()


def test_a_degenerate_front_of_many_objectives_keeps_its_length():
    F = ed.minimize(ed.problems.get("wfg3", n_obj=8), budget=30_000, seed=1).F
    assert np.ptp(F[:, -1]) > 12


def test_scaling_an_objective_by_a_power_of_two_changes_nothing():
    problem = ed.problems.get("dtlz2")
    settings = {"n_obj": 3, "vectorized": True, "budget": 3000, "seed": 1}
    plain = ed.minimize(problem.evaluate, problem.bounds, **settings)
    scaled = ed.minimize(
        lambda X: problem.evaluate(X) * [1, 1024, 0.125], problem.bounds, **settings
    )
    assert np.array_equal(plain.X, scaled.X)


@pytest.mark.parametrize("population", [10, 150])
def test_the_population_is_also_the_size_of_the_front(population):
    algorithm = ed.algorithms.Auto(population=population)
    result = ed.minimize("dtlz2", budget=10_000, algorithm=algorithm, seed=1)
    assert len(result.F) == len(result.population) == population


def test_binary_variables_find_every_point_of_the_front():
    def leading_ones_and_trailing_zeros(X):
        ones, zeros = np.cumprod(X, axis=1), np.cumprod(1 - X[:, ::-1], axis=1)
        return np.column_stack([ones.sum(axis=1), zeros.sum(axis=1)])

    settings = {"n_obj": 2, "vectorized": True, "integrality": True, "maximize": True}
    result = ed.minimize(
        leading_ones_and_trailing_zeros, [(0, 1)] * 15, budget=10_000, seed=1, **settings
    )
    assert sorted(result.F.tolist()) == [[ones, 15 - ones] for ones in range(16)]


@pytest.mark.parametrize(
    ("part", "n_obj"),
    {
        "diversity": 2,
        "operators": 2,
        "adaptation": 2,
        "redrawing": 2,
        "elites": 2,
        "closing": 4,
    }.items(),
)
def test_leaving_out_a_part_changes_the_front_and_still_finds_a_good_one(part, n_obj):
    problem = ed.problems.get("wfg4", n_obj=n_obj)
    whole, without = (
        ed.minimize(problem, budget=20_000, algorithm=algorithm, seed=1).F
        for algorithm in ("auto", ed.algorithms.Auto(without=part))
    )
    assert not np.array_equal(whole, without)
    reference = 2.2 * np.arange(1, n_obj + 1)
    volumes = [ed.indicators.hypervolume(front, reference) for front in (whole, without)]
    assert volumes[1] > 0.8 * volumes[0]


def test_the_bounds_do_not_trap_a_long_run():
    """WFG9 has a local front, at a ratio of 0.8, where all its distance variables are on bounds."""
    runs = [ed.minimize("wfg9", budget=250_000, seed=seed).F for seed in range(1, 6)]
    assert np.median([ed.indicators.hypervolume_ratio(F, "wfg9") for F in runs]) > 0.9
