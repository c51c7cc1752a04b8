"""Objective values against the original programs, other libraries and the other kernel path."""

import csv
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import evodiv as ed

TOLERANCES = {
    "multiobjective": 1e-9,
    "multiobjective_variants": 1e-8,
    "cec2014": 1e-9,
    "cec2017": 1e-9,
}
HAS_CEC_DATA = find_spec("minionpy") is not None
NAMES = [name for name in ed.problems.names() if HAS_CEC_DATA or not name.startswith("cec")]


def uniform(problem, count, seed=0):
    lower, upper = problem.bounds.T
    return np.random.default_rng(seed).uniform(lower, upper, (count, problem.n_var))


def check_vectors(folder, suite):
    if suite.startswith("cec") and not HAS_CEC_DATA:
        pytest.skip("needs the [cec] extra")
    rows = list(csv.DictReader((folder / f"{suite}.csv").read_text().splitlines()))
    assert rows
    columns = {"n_var": "n_var", "dimension": "n_var", "n_obj": "n_obj", "k": "k"}
    columns["bias_ratio"] = "bias"
    for row in rows:
        name = row.get("problem") or f"{suite}-f{row['function']}"
        options = {option: float(row[key]) for key, option in columns.items() if row.get(key)}
        expected = np.array((row.get("f") or row["value"]).split(), float)
        actual = ed.problems.get(name, **options).evaluate(np.array(row["x"].split(), float))[0]
        limit = TOLERANCES[suite] * np.maximum(1, abs(expected))
        assert (abs(actual - expected) <= limit).all(), (name, options, actual, expected)


@pytest.mark.parametrize("suite", TOLERANCES)
def test_sample_of_reference_values(suite):
    check_vectors(Path(__file__).with_name("data"), suite)


@pytest.mark.parametrize("suite", TOLERANCES)
def test_all_reference_values(suite, shared_data):
    check_vectors(shared_data / "vectors", suite)


PYMOO_CASES = [
    *[(f"zdt{i}", {"n_var": n}) for i in (1, 2, 3, 4, 6) for n in (2, 101)],
    *[(f"dtlz{i}", {"n_var": m + 6, "n_obj": m}) for i in range(1, 8) for m in (2, 3, 10)],
    *[
        (f"wfg{i}", {"n_var": n, "n_obj": m, "k": k})
        for i in range(1, 10)
        for n, m, k in ((6, 2, 4), (25, 4, 15), (100, 10, 18))
    ],
    *[(name, {"n_var": 7}) for name in ("rosenbrock", "rastrigin", "ackley", "griewank")],
    ("kursawe", {}),
]


@pytest.mark.parametrize(("name", "options"), PYMOO_CASES)
def test_agrees_with_pymoo(name, options):
    peer = pytest.importorskip("pymoo.problems").get_problem(name, **options)
    problem = ed.problems.get(name, **options)
    X = np.vstack([uniform(problem, 9), problem.bounds.T])
    assert_allclose(problem.evaluate(X), peer.evaluate(X), rtol=1e-10, atol=1e-10)
    if name not in {"rosenbrock", "rastrigin"}:
        assert_array_equal(problem.bounds.T, [peer.xl, peer.xu])


@pytest.mark.parametrize("n_var", [5, 6, 7, 30, 301])
@pytest.mark.parametrize("number", range(1, 11))
def test_uf_agrees_with_pygmo(number, n_var):
    pygmo = pytest.importorskip("pygmo")
    peer = pygmo.problem(pygmo.cec2009(number, False, n_var))
    problem = ed.problems.get(f"uf{number}", n_var=n_var)
    X = np.vstack([uniform(problem, 9), problem.bounds.T])
    assert_array_equal(problem.bounds.T, peer.get_bounds())
    assert_allclose(problem.evaluate(X), [peer.fitness(x) for x in X], rtol=1e-11, atol=1e-11)


def test_sphere_and_schwefel_agree_with_their_definitions():
    X = uniform(ed.problems.get("schwefel"), 20)
    assert_allclose(ed.problems.get("sphere").evaluate(X)[:, 0], (X**2).sum(1), rtol=1e-14)
    expected = (418.9828872724338 - X * np.sin(np.sqrt(abs(X)))).sum(1)
    assert_allclose(ed.problems.get("schwefel").evaluate(X)[:, 0], expected, rtol=1e-13)


@pytest.mark.parametrize(
    "name", ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank", "schwefel"]
)
def test_classic_optimum_is_attained(name):
    problem = ed.problems.get(name)
    solution = {"rosenbrock": 1.0, "schwefel": 420.9687462275036}.get(name, 0.0)
    assert problem([solution] * problem.n_var) == pytest.approx(problem.optimum, abs=1e-11)


def test_wfg1_stays_as_far_from_its_front_as_in_the_toolkit():
    problem = ed.problems.get("wfg1")
    x = problem.bounds[:, 1] * 0.35
    x[:4] = 0
    assert_allclose(problem(x), [0.0694639535, 4.0694639535], atol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_a_row_does_not_depend_on_its_batch(name):
    problem = ed.problems.get(name)
    X = np.vstack([uniform(problem, 7), problem.bounds.T, problem.bounds.mean(1)])
    alone = np.vstack([problem.evaluate(x) for x in X])
    assert np.isfinite(alone).all()
    wild = np.outer([np.nan, np.inf, -1e300], np.ones(problem.n_var))
    for first in range(4):
        together = problem.evaluate(np.vstack([wild[:first], X]))
        assert_array_equal(together[first:], alone)
    assert np.isnan(problem.evaluate(wild[0])).all()
    assert problem.evaluate(X[:0]).shape == (0, problem.n_obj)


def test_threads_share_a_problem():
    problem = ed.problems.get("wfg9", shift=1, rotate=2)
    batches = [uniform(problem, 2000, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        for X, F in zip(batches, pool.map(problem.evaluate, batches), strict=True):
            assert_array_equal(F, problem.evaluate(X))


def test_baseline_path_agrees():
    problems = [*map(ed.problems.get, NAMES), ed.problems.get("sphere", n_var=23, rotate=1)]
    cases = [(problem, uniform(problem, 50)) for problem in problems]
    program = (
        "import pickle, sys, evodiv;"
        "assert evodiv._core.kernel_path == 'baseline';"
        "pickle.dump([p.evaluate(X) for p, X in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    finished = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps(cases),
        env={**os.environ, "EVODIV_KERNELS": "baseline"},
        stdout=subprocess.PIPE,
        check=True,
    )
    for (problem, X), F in zip(cases, pickle.loads(finished.stdout), strict=True):
        assert_allclose(problem.evaluate(X), F, rtol=1e-10, atol=1e-10, err_msg=problem.name)
