"""Carries out a drawn case, and keeps its own log of the objective's calls."""

import math
import pickle
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import numpy as np
from drawing import is_active

import evodiv as ed


class Experiment:
    """A case's functions. Here every point is a dict, whatever the form of the space."""

    def __init__(self, case):
        self.case = case
        self.log = []
        self._interruptions = []
        self._lock = threading.Lock()

    # What is true of a point.

    def features(self, point):
        numbers = [
            number
            for name, variable in self.case.variables.items()
            for number in (variable.numbers(point[name]) if name in point else [-1.0])
        ]
        return [math.asinh(number) for number in numbers]

    def is_flawed(self, point):
        return math.sin(5 * sum(self.features(point)) + 1) > 0.6

    def fails(self, point):
        return self.case.flaw == "error" and self.is_flawed(point)

    def values(self, point):
        features, flaw = list(enumerate(self.features(point))), self.case.flaw
        values = [
            sum((each - math.cos(2 * objective + place)) ** 2 for place, each in features)
            for objective in range(self.case.n_obj)
        ]
        if flaw not in (None, "flat") and self.is_flawed(point):
            cost = math.nan if flaw == "error" else flaw
            return [-cost if each else cost for each in self.maximized()]
        return [float(round(each)) for each in values] if flaw == "flat" else values

    def curve(self, point):
        return math.cos(3 * sum(self.features(point))) - 0.3

    def maximized(self):
        return self.case.options.get("maximize", [False] * self.case.n_obj)

    # Between these points and the library's.

    def given(self, point):
        if self.case.form == "box":
            return np.array(list(point.values()), dtype=float)
        return point["x"] if self.case.form == "lone" else point

    def taken(self, x):
        if self.case.form == "box":
            return dict(zip(self.case.variables, x.tolist(), strict=True))
        return {"x": x} if self.case.form == "lone" else dict(x)

    def taken_from_columns(self, X):
        if self.case.form == "box":
            return [self.taken(x) for x in X]
        columns = {"x": X} if self.case.form == "lone" else X
        points = [{} for _ in next(iter(columns.values()))]
        for name, variable in self.case.variables.items():
            for point, value in zip(points, columns[name], strict=True):
                if is_active(variable, point):
                    point[name] = value.item() if isinstance(value, np.generic) else value
        return points

    # The calls.

    def call(self, points):
        with self._lock:
            if self._interruptions and len(self.log) + len(points) > self.case.stop_after:
                raise self._interruptions.pop()
            self.log += points

    def outcome(self, point):
        if self.fails(point):
            raise ArithmeticError("it diverged")
        case = self.case
        is_own = case.curved == "outcome" or case.by_hand
        sides = {"equalities" if case.curved == "equality" else "constraints": [self.curve(point)]}
        sides = sides if case.curved and is_own else {}
        extras = {"curve": self.curve(point)} if case.extras else None
        values = self.values(point)
        return ed.Outcome(values, **sides, extras=extras) if sides or extras else values

    def objective(self, x):
        self.call([self.taken(x)])
        return self.outcome(self.taken(x))

    def batch_objective(self, X):
        points = self.taken_from_columns(X)
        self.call(points)
        curves = [self.curve(point) for point in points]
        return ed.Outcome(
            [self.values(point) for point in points],
            constraints=curves if self.case.curved == "outcome" else None,
            extras={"curve": curves} if self.case.extras else None,
        )

    def constraint(self, x):
        if self.case.driver == "vectorized":
            return [self.curve(point) for point in self.taken_from_columns(x)]
        return self.curve(self.taken(x))

    # The arguments.

    def arguments(self):
        case, variables = self.case, self.case.variables
        arguments = {"n_obj": case.n_obj, "equality_tolerance": 0.3, **case.options}
        if case.form == "box":
            arguments["bounds"] = [(each.low, each.high) for each in variables.values()]
            arguments["integrality"] = [each.kind == "integer" for each in variables.values()]
        else:
            arguments["bounds"] = self.given({name: v.build() for name, v in variables.items()})
        arguments["constraints"] = [self._written(*row) for row in case.rows]
        if case.starts:
            arguments["x0"] = self._listed(case.starts)
        if known := self.known():
            arguments["known"] = (self._listed(known), [self.values(each) for each in known])
            if case.curved == "outcome" or (case.curved and case.by_hand):
                curves = [[self.curve(each)] for each in known]
                arguments["known"] += (None, curves) if case.curved == "equality" else (curves,)
        return arguments

    def known(self):
        return [point for point in self.case.known if not self.fails(point)]

    def _listed(self, points):
        return [self.given(point) for point in points]

    def _written(self, coefficients, lower, upper):
        case = self.case
        if case.notation == "dict":
            return ed.LinearConstraint(coefficients, lower, upper)
        if case.notation == "matrix" and all(v.kind != "flags" for v in case.variables.values()):
            numbers = {name: each for name, each in case.variables.items() if each.counts}
            row = [coefficients.get(name, [0] * (v.size or 1)) for name, v in numbers.items()]
            return ed.LinearConstraint(np.concatenate(row), lower, upper)
        terms = " ".join(
            f"{factor:+} {self._header(name, entry)}"
            for name, factors in coefficients.items()
            for entry, factor in enumerate(factors)
        )
        if lower == upper:
            return f"{terms} = {upper}"
        return " <= ".join(
            str(side) for side in (lower, terms, upper) if side not in (-math.inf, math.inf)
        )

    def _header(self, name, entry):
        if self.case.variables[name].size is None:
            return name
        return f"x{entry + 1}" if self.case.form == "lone" else f"{name}[{entry}]"

    # The runs.

    def run(self, folder=None):
        """Return the result. With a folder, the run is stored there, interrupted and resumed."""
        if self.case.by_hand:
            return self._run_by_hand(folder)
        case, stores = self.case, {}
        if folder is not None:
            stores = {"checkpoint": folder / "run.ckpt", "trials": folder / "run.csv"}
            stores = stores if case.store == "both" else {case.store: stores[case.store]}
            self._interruptions += [KeyboardInterrupt] * (case.stop_by == "interrupt")
            with suppress(KeyboardInterrupt):
                self._minimize(**stores, callback=lambda so_far: so_far.nfev > case.stop_after)
            self._interruptions.clear()
        return self._minimize(**stores)

    def _minimize(self, **more):
        case, arguments = self.case, self.arguments() | more
        if case.curved == "function":
            arguments["constraints"].append(self.constraint)
        with ExitStack() as stack:
            workers = map if case.driver == "map" else 1
            if case.driver in ("threads", "asynchronous"):
                workers = stack.enter_context(ThreadPoolExecutor(3))
            return ed.minimize(
                self.batch_objective if case.driver == "vectorized" else self.objective,
                equalities=self.constraint if case.curved == "equality" else None,
                vectorized=case.driver == "vectorized",
                workers=workers,
                asynchronous=case.driver == "asynchronous",
                on_error="skip" if case.flaw == "error" else "raise",
                **arguments,
            )

    def _run_by_hand(self, folder):
        case, order = self.case, random.Random(0)
        optimizer = ed.Optimizer(constrained=bool(case.curved), **self.arguments())
        while not optimizer.done or optimizer.open_trials:
            if case.driver == "ask":
                optimizer.ask()
            else:
                for _ in range(3 if case.driver == "overlap" else 1):
                    optimizer.suggest()
            if folder is not None and len(self.log) >= case.stop_after:
                optimizer, folder = self._stored_and_loaded(optimizer, folder), None
            if case.driver == "ask" and not optimizer.done:
                self._tell(optimizer, [self.taken(x) for x in optimizer.ask()])
            elif trials := optimizer.open_trials:
                trial = order.choice(trials)
                try:
                    optimizer.report(trial.id, self.objective(trial.x))
                except ArithmeticError as error:
                    optimizer.fail(trial.id, error)
        return optimizer.result()

    def _tell(self, optimizer, points):
        self.call(points)
        side = "equalities" if self.case.curved == "equality" else "constraints"
        sides = {side: [self.curve(point) for point in points]} if self.case.curved else {}
        optimizer.tell([self.values(point) for point in points], **sides)

    def _stored_and_loaded(self, optimizer, folder):
        if self.case.store == "pickle":
            return pickle.loads(pickle.dumps(optimizer))
        optimizer.save(folder / "run.ckpt")
        fresh = ed.Optimizer(constrained=bool(self.case.curved), **self.arguments())
        assert fresh.resume(folder / "run.ckpt")
        return fresh
