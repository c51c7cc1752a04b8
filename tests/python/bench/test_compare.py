"""bench/compare.py counts wins rightly, survives bad runs, and compiles CUTEst faithfully."""

import importlib
import math
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

BENCH = Path(__file__).resolve().parents[3] / "bench"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks fork")


@pytest.fixture(scope="module")
def bench():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(BENCH)
        yield importlib.import_module


def share(bench, own, other, tie=1e-9):
    record = bench("suites.records").Record
    runs = ([record("p", "1", 1, *outcome, 0.0) for outcome in side] for side in (own, other))
    return bench("suites.shares").win_share(*runs, tie)


@given(*[st.lists(st.integers(-3, 3), min_size=1, max_size=6)] * 2)
def test_a_win_share_is_the_statistic_of_mann_and_whitney(bench, own, other):
    expected = mannwhitneyu(other, own, method="exact").statistic / (len(own) * len(other))
    found = share(bench, [(v, 0) for v in own], [(v, 0) for v in other])
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("own", "other", "expected"),
    [
        ((-100.009, 0), (-100, 0), 0.5),
        ((-100.02, 0), (-100, 0), 1),
        ((1e-20, 0), (1e-9, 0), 0.5),
        ((5, 0), (1, 1e-12), 1),
        ((1, 0.2), (5, 0.1), 0),
        ((math.inf, math.inf), (1e300, 1e300), 0),
        ((math.inf, math.inf), (math.inf, math.inf), 0.5),
    ],
)
def test_ties_violations_and_failures(bench, own, other, expected):
    assert share(bench, [own], [other], tie=1e-4) == expected
    assert share(bench, [other], [own], tie=1e-4) == 1 - expected


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_run_that_raises_crashes_or_hangs_costs_only_itself(bench):
    tasks = [lambda: 1 / 0, lambda: os._exit(1), lambda: sum(range(10**15)), lambda: (2, 0)]
    outcomes, reasons = zip(*bench("suites.guarded").outcomes(tasks, limit=0.3), strict=True)
    assert [outcome[:2] for outcome in outcomes] == [(math.inf, math.inf)] * 3 + [(2, 0)]
    assert "ZeroDivisionError" in reasons[0]
    assert reasons[1:] == ("it crashed, or took more than 0.3 s",) * 2 + (None,)


def test_a_traced_problem_is_the_published_one(bench, tmp_path, monkeypatch):
    pytest.importorskip("optiprofiler")
    cutest = bench("families.cutest")
    monkeypatch.setattr(cutest, "user_cache_path", lambda *_, **__: tmp_path)
    # Problem 12 of Hock and Schittkowski (1981).
    a, b = (X := np.random.default_rng(1).normal(size=(20, 2))).T
    values, inequalities, _, _ = cutest.problem("HS12", "constrained").examine(X)
    assert np.allclose(values[:, 0], a**2 / 2 + b**2 - a * b - 7 * a - 7 * b)
    assert np.allclose(inequalities[:, 0], 4 * a**2 + b**2 - 25)
