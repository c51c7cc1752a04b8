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


@pytest.mark.parametrize(
    ("n_var", "levels", "gain"), [(2, 700, 1e-3), (3, 90, 2e-3), (5, 12, 0.02)]
)
def test_kursawe_front_matches_an_exhaustive_search(n_var, levels, gain):
    problem = ed.problems.get("kursawe", n_var=n_var)
    values = [0, *np.linspace(-1.153, -0.48, levels)]
    grid = np.stack(np.meshgrid(*[values] * n_var), -1).reshape(-1, n_var)
    anywhere = np.random.default_rng(1).uniform(-5, 5, (100_000, n_var))
    found = problem.evaluate(np.vstack([grid, anywhere]))
    front = problem.pareto_front()
    assert_array_equal(front[0], [-10 * (n_var - 1), 0])
    reference = front.max(0) + 0.1 * np.ptp(front, axis=0)
    ratio = moocore.hypervolume(front, ref=reference) / moocore.hypervolume(found, ref=reference)
    assert 0.999 < ratio < 1 + gain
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
