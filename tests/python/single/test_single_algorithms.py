import pickle

import numpy as np
import pytest

import evodiv as ed

ADAPTIVE = ["l-shade", "jso", "l-shade-epsin", "umoeas-ii", "ebo-cmar"]
ROTATION = np.linalg.qr(np.random.default_rng(1).normal(size=(5, 5)))[0]


def ellipsoid(X):
    return ((X - 1.5) @ ROTATION) ** 2 @ np.logspace(0, 6, 5)


def batches(algorithm, n_var, budget):
    optimizer = ed.Optimizer([(-5, 5)] * n_var, algorithm=algorithm, budget=budget, seed=1)
    while not optimizer.done:
        X = optimizer.ask()
        yield optimizer, X
        optimizer.tell(((X - 1) ** 2).sum(axis=1))


@pytest.mark.parametrize("name", ADAPTIVE)
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_a_rotated_ellipsoid_is_solved_in_any_units(name, scale):
    result = ed.minimize(
        lambda X: ellipsoid(X / scale),
        [(-5 * scale, 5 * scale)] * 5,
        vectorized=True,
        algorithm=name,
        budget=25_000,
        seed=1,
    )
    assert result.fun < 1e-8


@pytest.mark.parametrize(("name", "first"), [("l-shade", 180), ("jso", 182)])
def test_the_population_shrinks_linearly(name, first):
    seen = [(optimizer.nfev, len(X)) for optimizer, X in batches(name, 10, 10_000)]
    assert seen[0] == (0, first)
    for spent, size in seen[1:-1]:
        assert abs(size - (first + (4 - first) * spent / 10_000)) <= 0.5 + 1e-9


def test_the_gaussian_walk_runs_once():
    sizes = [len(X) for _, X in batches("l-shade-epsin", 2, 30_000)]
    start = sizes.index(10)
    assert sizes[start - 1] == 21
    assert sizes[start : start + 252] == [10] * 252
    assert sizes[start + 252] > 10


@pytest.mark.parametrize("name", ["l-shade-epsin", "umoeas-ii", "ebo-cmar"])
def test_every_stage_can_be_saved(name):
    options = {} if name == "l-shade-epsin" else {"cycle": 3, "local_search_share": 0.1}
    settings = ed.algorithms.get(name, **options)
    copy = ed.Optimizer([(-5, 5)] * 2, algorithm=settings, budget=4000, seed=1)
    for _, X in batches(settings, 2, 4000):
        copy.ask()
        copy = pickle.loads(pickle.dumps(copy))
        assert np.array_equal(copy.ask(), X)
        copy.tell(((X - 1) ** 2).sum(axis=1))


@pytest.mark.parametrize("name", ["de", "ga"])
@pytest.mark.parametrize("strategy", ed.replacement.names())
def test_any_replacement_makes_progress(name, strategy):
    settings = ed.algorithms.get(name, population=21, replacement=strategy)
    result = ed.minimize(
        lambda X: ((X - 1) ** 2).sum(axis=1),
        [(-5, 5)] * 4,
        vectorized=True,
        algorithm=settings,
        budget=6000,
        seed=1,
        history=True,
    )
    # Random search reaches about 0.5, and three strategies never let DE's population converge.
    stays_spread = name == "de" and strategy in ("rmddc", "clearing", "generational")
    assert result.fun < (0.4 if stays_spread else 0.02)
    assert result.population_values.min() == result.fun
    assert result.history.threshold.any() == (strategy in ("bnp", "rmddc"))


def test_de_edm_ii_is_bnp_over_targets_and_trials():
    settings, box = ed.algorithms.DEEDMII(population=10), [(-5, 5)] * 3
    expected = None
    for optimizer, X in batches(settings, 3, 500):
        if optimizer.nfev == 0:
            expected = X
            continue
        assert np.array_equal(optimizer.result().population, expected)
        pool = np.vstack([expected, X])
        threshold = max(0.3 * (1 - 1.1 * optimizer.progress), 0)
        values = ((pool - 1) ** 2).sum(axis=1)
        expected = pool[ed.replacement.select(pool, values, 10, bounds=box, threshold=threshold)]


def test_limits_are_named():
    with pytest.raises(ValueError, match="final_population"):
        ed.algorithms.JSO(population=10, final_population=11)
    with pytest.raises(ValueError, match="covariance"):
        ed.Optimizer([(0, 1)] * 2001, algorithm="ebo-cmar")
