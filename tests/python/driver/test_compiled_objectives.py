import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, c_double, c_float, c_int, c_ssize_t, c_void_p

import numpy as np
import pytest

import evodiv as ed

DOUBLES = POINTER(c_double)


def run(fun, **changes):
    return ed.minimize(fun, [(-1, 2)] * 2, **{"budget": 300, "seed": 1} | changes)


def bowl(n, x):
    return x[0] * x[0] + x[n - 1] * x[n - 1]


def assert_finds_the_bowl(result):
    assert np.array_equal(result.population, run(lambda x: bowl(2, x)).population)


@pytest.mark.parametrize("size", [c_int, c_ssize_t])
def test_ctypes_functions_of_each_form(size):
    def fill(n, x, values, data):
        values[0], x[0] = bowl(n, x), np.nan

    assert_finds_the_bowl(run(CFUNCTYPE(c_double, size, DOUBLES)(bowl)))
    assert_finds_the_bowl(run(CFUNCTYPE(c_double, DOUBLES, size)(lambda x, n: bowl(n, x))))
    assert_finds_the_bowl(run(CFUNCTYPE(None, size, DOUBLES, DOUBLES, c_void_p)(fill)))


def test_a_numba_cfunc_runs_with_no_python_in_the_loop():
    numba = pytest.importorskip("numba")
    compiled = numba.cfunc("float64(intc, CPointer(float64))")(bowl)
    assert_finds_the_bowl(run(compiled))
    assert_finds_the_bowl(run(compiled, workers=3))
    limited = {"constraints": lambda x: 0.5 - x[0], "budget": 60}
    expected = run(lambda x: bowl(2, x), **limited)
    assert np.array_equal(run(compiled, workers=3, **limited).population, expected.population)

    def python_calls(budget):
        calls = []
        sys.setprofile(lambda frame, event, argument: calls.append(event))
        try:
            run(compiled, budget=budget, progress=False)
        finally:
            sys.setprofile(None)
        return len(calls)

    assert python_calls(50_000) <= python_calls(100) + 50


def test_a_low_level_callable_gets_its_data():
    from scipy import LowLevelCallable

    def shifted(n, x, data):
        return (x[0] - ctypes.cast(data, DOUBLES)[0]) ** 2

    centre = c_double(0.25)
    function = CFUNCTYPE(c_double, c_int, DOUBLES, c_void_p)(shifted)
    callable_ = LowLevelCallable(function, ctypes.cast(ctypes.pointer(centre), c_void_p))
    assert run(callable_, budget=2000).x[0] == pytest.approx(0.25, abs=0.01)


def test_several_objectives_and_constraints():
    @CFUNCTYPE(None, c_int, DOUBLES, DOUBLES)
    def pair(n, x, values):
        values[0], values[1] = x[0], -x[0]

    assert len(run(pair, n_obj=2).F) > 5
    assert 0 <= ed.minimize(ed.Problem(pair, [(-1, 2)], n_ineq=1), budget=900, seed=1).fun < 0.01
    assert "NaN" in run(pair, n_obj=3).message


@pytest.mark.parametrize(
    ("fun", "changes", "cause"),
    [
        (CFUNCTYPE(c_double, c_double)(abs), {}, r"got double \(double\)"),
        (CFUNCTYPE(c_double, c_int, POINTER(c_float))(bowl), {}, r"got double \(int, float \*\)"),
        (CFUNCTYPE(c_int, c_int, DOUBLES)(bowl), {}, "got int"),
        (CFUNCTYPE(None, c_int, DOUBLES)(bowl), {}, "got void"),
        (CFUNCTYPE(c_double, c_int, DOUBLES)(bowl), {"n_obj": 2}, "with 2 values"),
        (CFUNCTYPE(c_double, c_int, DOUBLES)(bowl), {"args": (1,)}, "no args"),
        (CFUNCTYPE(c_double, c_int, DOUBLES)(), {}, "null pointer"),
        (ctypes.pythonapi["Py_IsInitialized"], {}, "argtypes"),
    ],
)
def test_a_wrong_signature_is_refused(fun, changes, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        run(fun, **changes)
