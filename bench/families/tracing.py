"""Turns the Python evaluator of a CUTEst problem into straight-line C, by running it on symbols.

The evaluators are those of S2MPJ (Gratton and Toint, 2024), which optiprofiler ships.
"""

import builtins
import importlib.util
import math
from pathlib import Path

import numpy as np

MAX_OPERATIONS = 20_000
FUNCTIONS = {
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")},
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "log10": "log10",
}


class Untraceable(Exception):
    """The evaluator branches on the point, or is too long."""


def in_c(value):
    if isinstance(value, Symbol):
        return value.name
    if not math.isfinite(value):
        raise Untraceable(f"it has the constant {value}")
    return f"({float(value)!r})"


def _operator(template, neutral=None):
    def apply(self, other):
        if isinstance(other, np.ndarray):
            return NotImplemented
        if not isinstance(other, Symbol) and other == neutral:
            return self
        return self.derived(template.format(self.name, in_c(other)))

    return apply


class Symbol:
    """A number in C. Each operation on it adds a line to `lines`, unless that line is there."""

    def __init__(self, name, lines):
        self.name, self.lines = name, lines

    def derived(self, expression):
        if len(self.lines) > MAX_OPERATIONS:
            raise Untraceable(f"it takes more than {MAX_OPERATIONS} operations")
        return Symbol(self.lines.setdefault(expression, f"t{len(self.lines)}"), self.lines)

    __add__ = __radd__ = _operator("{} + {}", neutral=0)
    __sub__, __rsub__ = _operator("{} - {}", neutral=0), _operator("{1} - {0}")
    __truediv__, __rtruediv__ = _operator("{} / {}", neutral=1), _operator("{1} / {0}")
    __pow__, __rpow__ = _operator("pow({}, {})", neutral=1), _operator("pow({1}, {0})")
    _times = _operator("{} * {}", neutral=1)

    def __mul__(self, other):
        # The linear parts come as dense rows, which are mostly 0.
        return 0.0 if np.isscalar(other) and other == 0 else self._times(other)

    __rmul__ = __mul__

    def __neg__(self):
        return self.derived(f"-{self.name}")

    def __pos__(self):
        return self

    def __abs__(self):
        return self.derived(f"fabs({self.name})")

    def __getattr__(self, name):
        """numpy applies a function to an object by calling the method of that name."""
        if name not in FUNCTIONS:
            raise AttributeError(name)
        return lambda *rest: self.derived(
            f"{FUNCTIONS[name]}({', '.join(map(in_c, (self, *rest)))})"
        )

    def _branch(self, *_):
        raise Untraceable("it branches on the point")

    __bool__ = __float__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _branch


class NumpyForSymbols:
    """numpy, but with arrays of zeros that can hold symbols."""

    def zeros(self, shape):
        return np.full(shape, 0.0, dtype=object)

    def __getattr__(self, name):
        return getattr(np, name)


def evaluator_class(name, numpy=np):
    """Run the files of a problem and of its library, in which `numpy` stands for that package."""
    package = Path(importlib.util.find_spec("optiprofiler").origin).parent
    folder = package / "problem_libs" / "s2mpj" / "src"

    def importing(module, *arguments):
        stand_ins = {"numpy": numpy, "s2mpjlib": builtins}
        return stand_ins.get(module) or __import__(module, *arguments)

    names = {"__builtins__": vars(builtins) | {"__import__": importing}}
    exec((folder / "s2mpjlib.py").read_text(), names)
    exec((folder / "python_problems" / f"{name}.py").read_text(), names)
    if numpy is not np:
        names["to_scalar"] = lambda value: np.ravel(value)[0]
    return names[name]


def traced(evaluator, n_var, outputs):
    """The C source of `outputs(evaluator, x)`, as void evaluate(int n, double *x, double *out)."""
    twin = object.__new__(evaluator_class(type(evaluator).__name__, NumpyForSymbols()))
    vars(twin).update(vars(evaluator))
    if hasattr(twin, "H"):
        twin.H = twin.H.toarray()
    lines = {}
    values = outputs(twin, np.array([Symbol(f"x[{place}]", lines) for place in range(n_var)]))
    return "\n".join(
        [
            "#include <math.h>",
            "void evaluate(int n, const double *x, double *out) {",
            *(f"const double {name} = {expression};" for expression, name in lines.items()),
            *(f"out[{place}] = {in_c(value)};" for place, value in enumerate(values)),
            "}\n",
        ]
    )
