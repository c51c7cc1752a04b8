"""Files that earlier releases wrote still load, and their runs go on."""

import pickle

import numpy as np
import pytest
from conformance import Case
from write_fixtures import CURRENT, FIXTURES, SAVED_AFTER, checkpoint_name, fresh

import evodiv as ed

pytestmark = pytest.mark.fixed_seeds


def stored(pattern):
    paths = sorted(FIXTURES.glob(f"*/{pattern}"))
    assert paths, f"no fixture matches {pattern}"
    return pytest.mark.parametrize(
        "path", paths, ids=lambda path: f"{path.parent.name}/{path.name}"
    )


def assert_holds_together(result):
    case = Case(result.algorithm, result.n_obj)
    assert result.nfev >= SAVED_AFTER
    assert result.seed == 1
    assert np.allclose(result.F, case.values(result.X))
    assert np.allclose(result.population_values, case.values(result.population))


def assert_goes_on(case, optimizer):
    before = optimizer.result()
    assert_holds_together(before)
    asked = optimizer.ask()
    after = case.finish(optimizer)
    assert_holds_together(after)
    assert after.nfev == after.history.nfev[-1] == 310
    # The history that was recorded before the save is still there, and has grown.
    kept = len(before.history) - 1
    assert np.array_equal(after.history.best[:kept], before.history.best[:kept])
    assert len(after.history) > len(before.history)
    assert len(asked) >= 1
    return after


def test_every_algorithm_has_a_fixture(case):
    assert (CURRENT / checkpoint_name(case)).exists(), "run write_fixtures.py"


@stored("*.ckpt")
def test_a_checkpoint(path):
    name, n_obj, _ = path.name.split(".")
    case = Case(name, int(n_obj))
    optimizer = fresh(case)
    assert optimizer.resume(path)
    resumed = assert_goes_on(case, optimizer)
    if name == "auto":
        assert ("older revision 1" in resumed.message) == (path.parent.name == "version-1")
        return
    # A named algorithm goes on exactly as if it had never been saved. The first points came from
    # another machine, whose kernels may round otherwise.
    unbroken = case.finish(fresh(case))
    assert np.allclose(resumed.population, unbroken.population, rtol=0, atol=1e-6)


@stored("auto-stages/*.ckpt")
def test_autos_first_revision_opens_whole_in_each_of_its_stages(path):
    def rastrigin(X):
        return 20 + (X**2 - 10 * np.cos(2 * np.pi * X)).sum(axis=1)

    constrained = "constrained" in path.name
    then = np.load(path.with_suffix(".npz"))
    optimizer = ed.Optimizer([(-5, 4)] * 2, budget=20_000, constrained=constrained)
    optimizer.resume(path)
    opened = optimizer.result()
    assert opened.nfev == then["nfev"]
    assert all(
        np.array_equal(getattr(opened, name), then[name]) for name in ("X", "F", "population")
    )
    assert np.array_equal(optimizer.ask(), then["asked"])
    while not optimizer.done and optimizer.nfev < opened.nfev + 200:
        X = optimizer.ask()
        optimizer.tell(rastrigin(X), constraints=0.5 - X[:, 0] if constrained else None)
    assert optimizer.result().fun <= opened.fun
    assert "older revision" in optimizer.result().message


@stored("auto-optimizer.pickle")
def test_a_pickled_optimizer_of_auto(path):
    assert assert_goes_on(Case("auto", 1), pickle.loads(path.read_bytes())).fun < 1e-3


@stored("objects.pickle")
def test_pickled_problems_and_other_objects(path):
    objects = pickle.loads(path.read_bytes())
    for name in ("problem", "transformed"):
        found = objects["minimize"](objects[name], budget=2000, seed=1)
        assert found.fun == pytest.approx(0.125**0.5, abs=1e-3)
    assert objects["amended"].assess([[1, 2]])[1] == [3]
    assert objects["history"].nfev[-1] == 300
    assert len(list(objects["optima"])) == len(objects["optima"].fun) >= 1
    assert objects["algorithm"].population == 30
    assert isinstance(objects["error"], ed.WorkerError)


@stored("optimizer.pickle")
def test_a_pickled_optimizer(path):
    assert_goes_on(Case("vsd-moea", 2), pickle.loads(path.read_bytes()))


@stored("*.json")
def test_a_saved_result(path):
    result = ed.Result.load(path)
    assert_holds_together(result)
    assert len(result.history or result.optima) >= 1


@stored("result.pickle")
def test_a_pickled_result(path):
    assert_holds_together(pickle.loads(path.read_bytes()))
