import pickle

import numpy as np
import pytest

import evodiv as ed

HIMMELBLAU = np.array([[3, 2], [-2.8051, 3.1313], [-3.7793, -3.2832], [3.5844, -1.8481]])
SQUARE = [(-5, 5)] * 2


def himmelblau(X):
    x, y = X.T
    return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2


def run(fun=himmelblau, bounds=SQUARE, **options):
    usual = {"vectorized": True, "budget": 20_000, "seed": 1, "algorithm": "de-edm", "optima": 10}
    return ed.minimize(fun, bounds, **usual | options)


@pytest.mark.parametrize("algorithm", ["de-edm", "de", "ga"])
def test_exactly_the_four_minima_of_himmelblau(algorithm):
    result = run(algorithm=algorithm)
    gaps = np.linalg.norm(result.optima.x[:, None] - HIMMELBLAU, axis=2)
    assert sorted(gaps.argmin(axis=1)) == [0, 1, 2, 3]
    assert gaps.min(axis=1).max() < 0.5  # the minima are 3.9 apart or more
    assert np.array_equal(result.optima.fun, np.sort(himmelblau(result.optima.x)))
    assert result.optima.fun[0] == result.fun


@pytest.mark.parametrize("n_var", [1, 2, 8])
@pytest.mark.parametrize("algorithm", ["de-edm", "jso"])
def test_slopes_do_not_count(algorithm, n_var):
    result = run(lambda X: (X**2).sum(axis=1), [(-5, 5)] * n_var, algorithm=algorithm)
    assert len(result.optima) == 1


def test_the_best_of_many_peaks():
    result = run(
        lambda X: np.cos(2 * np.pi * X[:, 0]) - X[:, 0] / 1e3,
        [(0.5, 12.5)],
        maximize=True,
        optima=3,
        optima_distance=0.03,
    )
    assert [x[0] for x, _ in result.optima] == pytest.approx([1, 2, 3], abs=0.01)


def test_optima_are_feasible_and_whole():
    result = run(integrality=[True, False], constraints=lambda X: X[:, 0], optima_distance=0.15)
    assert sorted(result.optima.x[:, 0]) == [-4, -3]


def test_watching_changes_nothing():
    plain = run(optima=None, budget=3000)
    assert plain.optima is None
    assert np.array_equal(plain.population, run(budget=3000).population)


def test_a_resumed_run_has_the_same_optima(tmp_path):
    path = tmp_path / "run.checkpoint"
    run(checkpoint=path, callback=lambda state: state.nfev > 7000)
    for change in ({"optima": None}, {"optima_distance": 0.2}):
        with pytest.raises(ValueError, match="optima"):
            run(checkpoint=path, **change)
    assert np.array_equal(run(checkpoint=path).optima.x, run().optima.x)


@pytest.mark.parametrize(("fun", "count"), [(himmelblau, 4), (lambda X: X[:, 0] * np.nan, 0)])
def test_optima_are_saved_with_the_result(tmp_path, fun, count):
    result = run(fun)
    result.save(tmp_path / "result.json")
    for copy in (ed.Result.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert copy.optima.x.shape == (count, 2)
        assert np.array_equal(copy.optima.x, result.optima.x)


def test_bad_settings_are_named():
    for change in ({"optima": 0}, {"optima": 1001}, {"optima_distance": np.nan}):
        with pytest.raises(ValueError, match="optima"):
            run(**change)
    with pytest.raises(ValueError, match="only 'auto'"):
        ed.minimize("zdt1", algorithm="nsga-ii", optima=3)
