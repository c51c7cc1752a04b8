"""A study's problems: how any process builds one, and what makes two of them the same."""

import functools
import hashlib
import sys
import tempfile
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import evodiv as ed
from evodiv.study.entries import Entry, whole_number
from evodiv.study.noise import Noisy


@dataclass(frozen=True)
class UserCode:
    """An object in a user's file, with the file's text as it was when the study began."""

    path: Path
    attribute: str
    source: bytes
    module: str | None = None

    @classmethod
    def read(cls, reference: str, folder: Path) -> "UserCode":
        """Read ``model.py:name``, with a path from `folder`, or ``module:name``."""
        file, _, attribute = reference.rpartition(":")
        if not file.lower().endswith(".py"):
            ed.problems.load(reference)
            path = Path(getattr(sys.modules[file], "__file__", None) or file)
            return cls(path, attribute, path.read_bytes() if path.is_file() else b"", file)
        path = (folder / Path(file).expanduser()).resolve()
        if not path.is_file():
            raise FileNotFoundError(f"{reference}: there is no file {path}")
        return cls(path, attribute, path.read_bytes())

    @property
    def fingerprint(self) -> str:
        """A fingerprint of the file's text, which ignores its path and its line ends."""
        text = hashlib.sha256(self.source.replace(b"\r\n", b"\n")).hexdigest()[:24]
        return f"{self.attribute}@{text}"

    def load(self) -> Any:
        """Return the object, from a copy of the text if this machine's file differs by now."""
        if self.module or (self.path.is_file() and self.path.read_bytes() == self.source):
            return ed.problems.load(f"{self.module or self.path}:{self.attribute}")
        if self.path.parent.is_dir() and str(self.path.parent) not in sys.path:
            sys.path.append(str(self.path.parent))  # for the neighbours that it imports
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, self.path.name)
            copy.write_bytes(self.source)
            return ed.problems.load(f"{copy}:{self.attribute}")


@dataclass(frozen=True)
class Recipe:
    """What a worker needs to build a problem. Copies compare equal, so each builds it once."""

    name: str = field(compare=False)
    subject: Any = field(compare=False)
    options: dict[str, Any] = field(compare=False)
    token: uuid.UUID = field(default_factory=uuid.uuid4)
    index: int | None = None
    """Which problem is meant, if the subject gives a list."""

    @classmethod
    def of(cls, entry: Entry, folder: Path) -> "Recipe":
        """Prepare the problem of `entry`, reading the user's files that it names."""
        subject, options = entry.value, dict(entry.options)
        if subject is None and ":" in entry.name:
            subject = UserCode.read(entry.name, folder)
        for key in ("constraints", "equalities"):
            if isinstance(options.get(key), str):
                options[key] = UserCode.read(options[key], folder)
        if isinstance(options.get("space"), str):
            options["space"] = ed.Space.load(folder / options["space"])
        return cls(entry.name, subject, options)

    def members(self) -> list["Recipe"]:
        """Return a recipe for each problem, if this one gives a list of them; else none."""
        made = _made(self)
        if isinstance(made, ed.Problem):
            return []
        return [replace(self, name=one.name, index=index) for index, one in enumerate(made)]

    def identity(self, version: Any) -> dict[str, Any]:
        """Return everything about the problem that decides a run's outcome.

        The user's code is represented by `version` if there is one; else a file by its text, and
        an object or a member of a list by its values at fixed points.
        """
        problem = build(self)

        def mark(value: Any) -> Any:
            if not isinstance(value, UserCode):
                return value
            return value.fingerprint if version is None else f"{value.path.name}:{value.attribute}"

        built_in = isinstance(problem, ed.problems.Benchmark)
        # The name of a built-in problem lists its options.
        options = {} if built_in or self.index is not None else self.options
        identity = {key: mark(value) for key, value in options.items()}
        identity |= {"n_var": problem.n_var, "n_obj": problem.n_obj}
        if problem.space is not None:
            identity["space"] = problem.space.core.describe()
        if version is not None:
            identity["version"] = version
        if built_in:
            return identity | {"name": problem.name}
        if isinstance(self.subject, UserCode) and self.index is None:
            return identity | {"name": mark(self.subject)}
        facts = ("bounds", "maximize", "integrality", "equality_tolerance")
        identity |= {"name": self.name} | {fact: getattr(problem, fact) for fact in facts}
        return identity if version is not None else identity | {"values": _probe(problem)}


def build(recipe: Recipe) -> ed.Problem:
    """Return the problem that `recipe` describes."""
    made = _made(replace(recipe, index=None))
    return made if isinstance(made, ed.Problem) else made[recipe.index or 0]


@functools.lru_cache(maxsize=256)
def _made(recipe: Recipe) -> ed.Problem | list[ed.Problem]:
    if recipe.subject is None:
        return ed.problems.get(recipe.name, **recipe.options)
    subject = _loaded(recipe.subject)
    options = {key: _loaded(value) for key, value in recipe.options.items()}
    if isinstance(subject, list | tuple) and not options:
        return _problems(subject, "a list must hold one Problem or more, and nothing else")
    if isinstance(subject, ed.Problem):
        if options:
            raise ValueError(f"it is a complete problem and takes no {', '.join(options)}")
        return subject
    if not callable(subject):
        raise ValueError(f"it must be a Problem or a function, not {type(subject).__name__}")
    if "space" in options:
        return ed.Problem(subject, options.pop("space"), **options)
    if "bounds" in options:
        bounds = _repeated(options.pop("bounds"), options.pop("n_var", None))
        return ed.Problem(subject, bounds, **options)
    hint = "an objective function needs bounds or a space; one without them must return Problems"
    try:
        made = subject(**options)
    except TypeError as error:
        raise ValueError(f"{hint} ({error})") from error
    return made if isinstance(made, ed.Problem) else _problems(made, hint)


def _problems(made: Any, hint: str) -> list[ed.Problem]:
    problems = list(made) if isinstance(made, Iterable) else []
    if not problems or not all(isinstance(problem, ed.Problem) for problem in problems):
        raise ValueError(hint)
    return problems


def _loaded(value: Any) -> Any:
    return value.load() if isinstance(value, UserCode) else value


def _repeated(bounds: Any, n_var: Any) -> Any:
    """Let ``bounds = [-5, 5]`` with `n_var` stand for that pair in every variable."""
    if n_var is None:
        return bounds
    pairs, count = np.atleast_2d(bounds), whole_number(n_var, "n_var", least=1)
    if len(pairs) not in (1, count):
        raise ValueError(f"n_var is {count}, but there are bounds for {len(pairs)} variables")
    return np.broadcast_to(pairs, (count, pairs.shape[1]))


def _probe(problem: ed.Problem) -> list[str]:
    problem = problem.seeded(0) if isinstance(problem, Noisy) else problem
    low, high = np.asarray(problem.bounds, dtype=float).T
    # Multiples of the golden ratio avoid the centre and the diagonal, where problems coincide.
    steps = np.arange(1, 2 * problem.n_var + 1).reshape(2, -1) * (5**0.5 - 1) / 2
    try:
        points = low + steps % 1 * (high - low)
        points = np.where(problem.integrality, points.round(), points)
        if problem.space is not None:
            points = problem.space.core.sample(2, 0)
        values = np.column_stack(problem.assess(points))
    except Exception as error:
        return [type(error).__name__]
    return [f"{value:.9g}" for value in np.ravel(values)]
