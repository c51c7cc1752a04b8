"""The subclass behind `to_pymoo`. It has its own module because defining it imports pymoo."""

from typing import Any

from pymoo.core import variable
from pymoo.core.problem import Problem

from evodiv._problem.spaces import Choice, Integer, Real
from evodiv._support.arrays import FloatArray
from evodiv.interop._exporting import Exported


class PymooProblem(Problem):  # type: ignore[misc]
    """One of our problems, for pymoo's algorithms."""

    def __init__(self, exported: Exported) -> None:
        self._exported = exported
        space = exported.problem.space
        variables: dict[str, Any] = {
            "n_var": exported.problem.n_var,
            "xl": exported.lower,
            "xu": exported.upper,
            "vtype": int if exported.integral.all() else float,
        }
        if space is not None and not space.lone:
            variables = {"vars": {name: _as_theirs(name, each) for name, each in space.items()}}
        super().__init__(
            **variables,
            n_obj=exported.problem.n_obj,
            n_ieq_constr=int(exported.problem.constrained),
        )

    def name(self) -> str:
        return self._exported.problem.name

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], violation = self._exported.assess(x)
        if self.n_ieq_constr:
            out["G"] = violation

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        problem, signs = self._exported.problem, self._exported.signs
        if problem.optimum is not None:
            return signs * problem.optimum
        try:
            return signs * problem.pareto_front()
        except ValueError:
            return None


def _as_theirs(name: str, ours: Any) -> Any:
    if isinstance(ours, Choice | Integer | Real) and ours.size is None:
        if isinstance(ours, Choice):
            return variable.Choice(options=list(ours.options))
        if isinstance(ours, Integer) and ours.step in (None, 1):
            return variable.Integer(bounds=(ours.low, ours.high))
        if isinstance(ours, Real) and ours.step is None and None not in (ours.low, ours.high):
            return variable.Real(bounds=(ours.low, ours.high))
    raise ValueError(f"pymoo has no variable like {name!r}: {ours!r}")
