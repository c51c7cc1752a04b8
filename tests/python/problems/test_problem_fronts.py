"""Generated Pareto fronts against known hypervolumes and against the problems themselves."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import evodiv as ed

moocore = pytest.importorskip("moocore")

TABLE = Path(__file__).with_name("data") / "true_hypervolumes.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines()))
SCALABLE = ed.problems.names(n_obj=10)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['problem']}-{row['n_obj']}")
def test_default_front_has_nearly_the_true_hypervolume(row):
    front = ed.problems.get(row["problem"], n_obj=int(row["n_obj"])).pareto_front()
    volume = moocore.hypervolume(front, ref=np.array(row["reference_point"].split(), float))
    is_curve = row["n_obj"] == "2" or row["problem"] in {"wfg3", "dtlz5", "dtlz6"}
    assert (0.999 if is_curve else 0.995) <= volume / float(row["true_hv"]) <= 1.00001
    assert moocore.is_nondominated(front).all()


@pytest.mark.parametrize("n_obj", [2, 3, 4, 6, 10, 32])
@pytest.mark.parametrize("name", SCALABLE)
def test_front_in_any_number_of_objectives(name, n_obj):
    problem = ed.problems.get(name, n_obj=n_obj)
    for points in (1, 2, 7, 300):
        front = problem.pareto_front(points)
        assert front.shape[1] == n_obj
        assert points / 2 <= len(front) <= points
        assert moocore.is_nondominated(front).all()
    if name == "dtlz1":
        assert_allclose(front.sum(1), 0.5)
    if name in {"dtlz2", "dtlz5"}:
        assert_allclose(np.linalg.norm(front, axis=1), 1)
    if name in {"wfg1", "wfg2", "wfg4"}:
        assert_allclose(front.max(0), 2 * np.arange(1, n_obj + 1))
        assert_allclose(front.min(0), 0, atol=1e-15)


@pytest.mark.parametrize("n_obj", [2, 4, 10])
def test_dtlz7_front_is_attained(n_obj):
    problem = ed.problems.get("dtlz7", n_obj=n_obj)
    front = problem.pareto_front(200)
    X = np.hstack([front[:, :-1], np.zeros((len(front), 20))])
    assert_allclose(problem.evaluate(X), front, atol=1e-12)
    positions = front[:, :-1]
    assert ((positions <= 0.2514119) | (abs(positions - 0.7455137) <= 0.1138873)).all()


def test_uf5_front_is_its_21_points():
    front = ed.problems.get("uf5").pareto_front(1000)
    assert_allclose(front, [[i / 20, 1 - i / 20] for i in range(21)], atol=1e-15)


@pytest.mark.parametrize("n_var", [2, 3, 5])
def test_kursawe_front_is_as_good_as_a_search(n_var):
    problem = ed.problems.get("kursawe", n_var=n_var)
    rng = np.random.default_rng(1)
    X = rng.uniform(-1.3, 0, (20_000, n_var)) * rng.integers(0, 2, (20_000, n_var))
    X = np.vstack([X, rng.uniform(-5, 5, X.shape)])
    for step in np.geomspace(0.1, 0.005, 25):
        X = X[moocore.is_nondominated(problem.evaluate(X))]
        parents = X[rng.integers(len(X), size=10_000)]
        children = parents * rng.normal(1, step, parents.shape)
        fresh = rng.uniform(-1.3, 0, parents.shape) * rng.integers(0, 2, parents.shape)
        X = np.vstack([X, np.where(rng.random(parents.shape) < 0.15, fresh, children)])
    found = moocore.filter_dominated(problem.evaluate(X))
    front = problem.pareto_front()
    assert_array_equal(front[0], [-10 * (n_var - 1), 0])
    reference = front.max(0) + 0.1 * np.ptp(front, axis=0)
    volume = moocore.hypervolume(front, ref=reference)
    assert volume == pytest.approx(moocore.hypervolume(found, ref=reference), rel=2e-3)
    assert len(problem.pareto_front(50)) == 50


def test_unknown_fronts_and_bad_sizes_are_refused():
    with pytest.raises(ValueError, match=r"front of kursawe\(n_var=11\) is not known"):
        ed.problems.get("kursawe", n_var=11).pareto_front()
    with pytest.raises(ValueError, match="one objective"):
        ed.problems.get("sphere").pareto_front()
    for points in (0, 2.5, 10**9):
        with pytest.raises(ValueError, match="points must be"):
            ed.problems.get("zdt1").pareto_front(points)


def test_changing_a_front_does_not_change_the_next():
    problem = ed.problems.get("zdt1")
    problem.pareto_front()[:] = 7
    assert problem.pareto_front().max() == 1
