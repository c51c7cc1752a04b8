"""Files that earlier releases wrote still load, and their runs go on."""

import pickle

import numpy as np
import pytest
from conformance import Case
from write_fixtures import CURRENT, FIXTURES, SAVED_AFTER, checkpoint_name, fresh

import evodiv as ed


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
    after = case.finish(optimizer)
    assert_holds_together(after)
    assert after.nfev == after.history.nfev[-1] == 310
    assert (after.F.min(axis=0) <= before.F.min(axis=0)).all()


def test_every_algorithm_has_a_fixture(case):
    assert (CURRENT / checkpoint_name(case)).exists(), "run write_fixtures.py"


@stored("*.ckpt")
def test_a_checkpoint(path):
    name, n_obj, _ = path.name.split(".")
    case = Case(name, int(n_obj))
    optimizer = fresh(case)
    assert optimizer.resume(path)
    assert_goes_on(case, optimizer)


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
