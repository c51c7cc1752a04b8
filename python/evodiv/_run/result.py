"""What a run gives back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv._support.arrays import FloatArray

if TYPE_CHECKING:
    from evodiv._problem.problem import Problem
    from evodiv._support.files import PathLike


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A run in plain numbers: an entry a generation, but at most one per 0.1 % of the budget.

    Attributes
    ----------
    nfev, elapsed : ndarray of shape (k,)
        Evaluations and seconds spent.
    best : ndarray of shape (k, n_obj)
        The best value in each objective.
    violation : ndarray of shape (k,)
        The least violation of the constraints so far.
    hypervolume : ndarray of shape (k,)
        That of the front at `reference`, estimated beyond four objectives; empty for one.
    diversity, threshold : ndarray of shape (k,)
        The mean distance between members, and the least that replacement asked for.
    reference : ndarray of shape (n_obj,)
        A little past the worst of the first feasible population; empty if there is none.
    """

    nfev: FloatArray
    elapsed: FloatArray
    best: FloatArray
    violation: FloatArray
    hypervolume: FloatArray
    diversity: FloatArray
    threshold: FloatArray
    reference: FloatArray

    def __len__(self) -> int:
        return len(self.nfev)

    def __repr__(self) -> str:
        return f"History({len(self)} entries over {self.nfev[-1]:,.0f} evaluations)"


@dataclass(frozen=True, eq=False)
class Optima:
    """The distinct optima that a run found, from best to worst. All are feasible.

    Attributes
    ----------
    x : ndarray of shape (k, n_var)
    fun : ndarray of shape (k,)
    """

    x: FloatArray
    fun: FloatArray

    def __len__(self) -> int:
        return len(self.fun)

    def __iter__(self) -> Iterator[tuple[FloatArray, float]]:
        return zip(self.x, self.fun.tolist(), strict=True)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a run, or the state that a callback is shown. Its arrays are its own.

    Attributes
    ----------
    X, F : ndarray of shape (k, n_var) and (k, n_obj)
        The best point and value; with several objectives the non-dominated set and its front,
        without repeats. If nothing is feasible, the least violating points.
    violation : float
        By how much these points miss the constraints; 0 if they are feasible.
    success : bool
        Whether a feasible point with usable values was found.
    message : str
        Why the run ended, and what went wrong if it had no success.
    nfev, generation, elapsed, progress
        Evaluations, generations, seconds and the share of the budget spent.
    seed : int
        Repeats the run, also if none was given.
    population, population_values, population_violation : ndarray
        The algorithm's current members.
    threshold : float
        The distance that the latest replacement kept between them.
    history : History or None
    optima : Optima or None
    algorithm, problem : str
    bounds, maximize
        As in the problem.
    """

    X: FloatArray
    F: FloatArray
    violation: float
    success: bool
    message: str
    nfev: int
    generation: int
    elapsed: float
    progress: float
    seed: int
    population: FloatArray
    population_values: FloatArray
    population_violation: FloatArray
    threshold: float
    history: History | None
    algorithm: str
    problem: str
    bounds: FloatArray
    maximize: tuple[bool, ...]
    optima: Optima | None = None

    @property
    def n_obj(self) -> int:
        """The number of objectives."""
        return int(self.F.shape[1])

    @property
    def x(self) -> FloatArray:
        """The best point; with several objectives, `X`."""
        return self.X[0] if self.n_obj == 1 else self.X

    @property
    def fun(self) -> Any:
        """The best value, as a float; with several objectives, `F`."""
        return float(self.F[0, 0]) if self.n_obj == 1 else self.F

    @property
    def feasible(self) -> bool:
        """Whether the returned points meet every constraint."""
        return self.violation == 0

    @property
    def diversity(self) -> float:
        """The mean distance between members of the population, scaled by the bounds."""
        from evodiv.indicators import mean_distance_to_all

        return mean_distance_to_all(self.population, bounds=self.bounds)

    def save(self, path: PathLike) -> None:
        """Write the result as a JSON file, whole or not at all."""
        from evodiv._run.result_format import write_result

        write_result(self, path)

    @staticmethod
    def load(path: PathLike) -> Result:
        """Read a result that `save` wrote, in this release or an earlier one."""
        from evodiv._run.result_format import read_result

        return read_result(path)

    def __reduce__(self) -> tuple[Any, ...]:
        from evodiv._run.result_format import from_document, to_document

        return from_document, (to_document(self),)

    def __repr__(self) -> str:
        if self.n_obj == 1:
            point = np.array2string(self.x, precision=6, threshold=12, prefix=" " * 13)
            found = {"fun": repr(self.fun), "x": point}
            if self.optima is not None:
                found["optima"] = np.array2string(self.optima.fun, precision=6, prefix=" " * 13)
        else:
            spans = [f"{column.min():.6g} to {column.max():.6g}" for column in self.F.T]
            found = {"front": f"{len(self.F)} points; " + ", ".join(spans)}
        lines = {
            "success": self.success,
            "message": self.message,
            **found,
            "nfev": self.nfev,
            "seed": self.seed,
        }
        title = f"Result of {self.algorithm} on {self.problem}"
        return "\n".join([title, *(f"{name:>11}: {value}" for name, value in lines.items())])


def result_from_core(fields: dict[str, Any], problem: Problem) -> Result:
    """Wrap what the compiled optimizer reports."""
    X, F, violations = fields.pop("best")
    population, values, population_violation = fields.pop("population")
    history = fields.pop("history")
    optima = fields.pop("optima")
    return Result(
        X=X,
        F=F,
        violation=float(violations[0]),
        population=population,
        population_values=values,
        population_violation=population_violation,
        history=None if history is None else History(**history),
        optima=None if optima is None else Optima(optima[0], optima[1][:, 0]),
        problem=problem.name,
        bounds=problem.bounds,
        maximize=problem.maximize,
        **fields,
    )
