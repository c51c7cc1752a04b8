"""CUTEst problems (Gould, Orban and Toint, 2015), compiled, from their own starting points.

    cd bench && python -m families.cutest TABLE    # draws cutest.csv anew

TABLE has the columns problem, kind, variables and use. The draw goes through its rows of up to 20
variables in random order, and takes the first 25 of each kind and use that can be compiled.
"""

import csv
import ctypes
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from families.tracing import Untraceable, evaluator_class, traced
from platformdirs import user_cache_path

import evodiv as ed

DRAWN = Path(__file__).with_suffix(".csv")
SEED, COUNT, MAX_VARIABLES = 2015, 25, 20
INFINITE = 1e20  # CUTEst's own mark for a missing bound
# Tight enough that using the tolerance gains a solver less than a tie.
EQUALITY_TOLERANCE = 1e-6


class Original:
    """A problem's Python evaluator, as a function of the variables that are not fixed."""

    def __init__(self, name, kind):
        self.kind, self.evaluator = kind, evaluator_class(name)()
        given = (self.evaluator.xlower, self.evaluator.xupper, self.evaluator.x0)
        lower, upper, start = (np.ravel(part).astype(float) for part in given)
        self.free, self.whole_start = lower < upper, start.clip(lower, upper)
        self.start = self.whole_start[self.free]
        self.bounds = np.c_[lower, upper][self.free].clip(-INFINITE, INFINITE)
        self.low, self.high = (
            np.ravel(getattr(self.evaluator, side, [])) for side in ("clower", "cupper")
        )
        self.level = self.low == self.high
        self.above, self.below = (~self.level & (abs(b) < INFINITE) for b in (self.low, self.high))

    def outputs(self, evaluator, x):
        """The objective, the inequalities and the equalities. A fit's is their sum of squares."""
        point = self.whole_start.astype(x.dtype)
        point[self.free] = x
        if not len(self.low):
            return [evaluator.fx(point)]
        sides = evaluator.cx(point).ravel()
        equalities = sides[self.level] - self.low[self.level]
        if self.kind == "fit":
            return [equalities @ equalities, *equalities]
        above = self.low[self.above] - sides[self.above]
        return [
            evaluator.fx(point),
            *above,
            *sides[self.below] - self.high[self.below],
            *equalities,
        ]

    def check(self, function):
        """Compare compiled code with the evaluator, at the start and at random points around it."""
        steps = np.random.default_rng(0).normal(size=(5, len(self.start)))
        steps *= np.c_[[0, 0.01, 0.1, 0.3, 1]] * np.maximum(abs(self.start), 0.1)
        for x in (self.start + steps).clip(*self.bounds.T):
            with np.errstate(all="ignore"):
                expected = np.array(self.outputs(self.evaluator, x), dtype=float)
            found = np.empty_like(expected)
            function(len(x), x, found)
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def _loaded(library):
    function = ctypes.CDLL(str(library)).evaluate
    array = np.ctypeslib.ndpointer(float, flags="C")
    function.argtypes, function.restype = (ctypes.c_int, array, array), None
    return function


def compiled(name, kind):
    """The function and the facts of a problem, from the user's cache once they are checked."""
    stem = user_cache_path("evodiv-cutest", ensure_exists=True) / name
    library, facts = stem.with_suffix(".so"), stem.with_suffix(".npz")
    if not facts.exists():
        original = Original(name, kind)
        source = traced(original.evaluator, len(original.start), original.outputs)
        options = ["-O1", "-ffp-contract=off", "-shared", "-fPIC", "-xc", "-", "-lm", "-o", library]
        subprocess.run([os.environ.get("CC", "cc"), *options], input=source, text=True, check=True)
        original.check(_loaded(library))
        counts = [original.above.sum() + original.below.sum(), original.level.sum()]
        np.savez(facts, start=original.start, bounds=original.bounds, counts=counts)
    return _loaded(library), np.load(facts)


def problem(name, kind):
    """The problem as the manual advises to state it.

    Its `x0` is the starting point, and `plain` is the same problem in a box, for other solvers.
    A fit has the function `residuals`.
    """
    function, facts = compiled(name, kind)
    start, bounds, (n_ineq, n_eq) = facts["start"], facts["bounds"], facts["counts"].tolist()
    options = {"n_ineq": n_ineq, "n_eq": n_eq, "equality_tolerance": EQUALITY_TOLERANCE}

    def values(x):
        found = np.empty(1 + n_eq)
        function(len(x), np.ascontiguousarray(x, dtype=float), found)
        return found

    objective, options = (lambda x: values(x)[0], {}) if kind == "fit" else (function, options)
    missing = abs(bounds) >= INFINITE
    low, high = np.where(missing, [-np.inf, np.inf], bounds).T
    variables = ed.Real(low, high, start=start) if missing.any() else bounds
    stated = ed.Problem(objective, variables, name=name, **options)
    stated.plain = ed.Problem(objective, bounds, name=name, **options)
    stated.x0 = stated.plain.x0 = start
    if kind == "fit":
        stated.residuals = lambda x: values(x)[1:]
    return stated


def problems(kind, use):
    """`kind` is smooth, constrained or fit, and `use` is tune or validate."""
    with DRAWN.open() as file:
        rows = [row for row in csv.DictReader(file) if (row["kind"], row["use"]) == (kind, use)]
    return [problem(row["problem"], kind) for row in rows]


def draw(table):
    with table.open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["variables"]) <= MAX_VARIABLES]
    groups = {}
    for place in np.random.default_rng(SEED).permutation(len(rows)):
        name, kind, use = (rows[place][column] for column in ("problem", "kind", "use"))
        if len(group := groups.setdefault((kind, use), [])) < COUNT:
            try:
                compiled(name, kind)
                group.append(f"{name},{kind},{use}\n")
            except Untraceable as reason:
                print(f"{name} ({kind}, {use}) is left out: {reason}")
    lines = [line for key in sorted(groups) for line in sorted(groups[key])]
    DRAWN.write_text("problem,kind,use\n" + "".join(lines))


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
