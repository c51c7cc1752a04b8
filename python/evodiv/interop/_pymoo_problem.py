"""The subclass behind `to_pymoo`, apart because defining it imports pymoo."""

from typing import Any

from pymoo.core.problem import Problem

from evodiv._support.arrays import FloatArray
from evodiv.interop._exporting import Exported


class PymooProblem(Problem):  # type: ignore[misc]
    """One of our problems, for pymoo's algorithms."""

    def __init__(self, exported: Exported) -> None:
        self._exported = exported
        super().__init__(
            n_var=exported.problem.n_var,
            n_obj=exported.problem.n_obj,
            n_ieq_constr=int(exported.problem.constrained),
            xl=exported.lower,
            xu=exported.upper,
            vtype=int if exported.integral.all() else float,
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
