"""What `evodiv run` prints and writes."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import typer

import evodiv as ed
from evodiv._support.files import atomic_write, require_writable

_TABLE_SUFFIXES = ("", ".csv", ".txt", ".dat")
_ROWS_SHOWN = 10
_MOST_OBJECTIVES_SCORED = 4


@dataclass(frozen=True)
class Report:
    """Where the outcome of a run goes. An `out` of ``-`` is standard output."""

    out: str | None
    plot: str | None
    history: str | None
    as_json: bool

    @property
    def is_for_a_program(self) -> bool:
        return self.as_json or self.out == "-"

    def check(self, checkpoint: str | None, trials: str | None) -> None:
        """Refuse now whatever would fail, or be overwritten, after the run."""
        if self.as_json and self.out == "-":
            raise ValueError("--json and --out - both want standard output; choose one")
        if self.out not in (None, "-"):
            _check_name(str(self.out), (*_TABLE_SUFFIXES, ".json"))
        if self.history is not None:
            _check_name(self.history, _TABLE_SUFFIXES)
        if self.plot is not None:
            ed.plot.check_path(self.plot)
        named = (self.out, self.plot, self.history, checkpoint, trials)
        paths = [Path(name).resolve() for name in named if name not in (None, "-") and name]
        if repeated := [path for path in paths if paths.count(path) > 1]:
            raise ValueError(f"{repeated[0]} is named for two outputs")

    def deliver(self, result: ed.Result, problem: ed.Problem) -> None:
        """Write the files and print the outcome; it is printed even if a file fails."""
        try:
            self._write(result, problem)
        finally:
            if self.out == "-":
                typer.echo(_points_text(result, problem), nl=False)
            elif self.as_json:
                typer.echo(json.dumps(_document(result, problem), allow_nan=False))
            else:
                typer.echo(self._summary(result, problem))

    def _write(self, result: ed.Result, problem: ed.Problem) -> None:
        if self.out is not None and self.out.lower().endswith(".json"):
            result.save(self.out)
        elif self.out is not None and self.out != "-":
            _write_text(self.out, _points_text(result, problem))
        if self.history is not None and result.history is not None:
            _write_text(self.history, _history_text(result.history))
        if self.plot is not None:
            ed.plot.save(ed.plot.result(result, problem), self.plot)

    def _summary(self, result: ed.Result, problem: ed.Problem) -> str:
        count = len(problem.space or problem.bounds)
        facts = {
            "problem": f"{result.problem}, {count} variable{'s' * (count > 1)}",
            "algorithm": f"{result.algorithm}, seed {result.seed}",
            "outcome": f"{result.message} ({result.elapsed:.3g} s)",
        }
        if result.n_obj == 1:
            spread = "" if result.error is None else f" (standard error {result.error:.2g})"
            facts["best value"] = f"{result.fun!r}{spread}"
            facts["at"] = _point_text(result.x)
            for number, (point, value) in enumerate(result.optima or (), start=1):
                facts[f"optimum {number}"] = f"{value!r} at {_point_text(point)}"
        else:
            if (ratio := _hypervolume_ratio(result, problem)) is not None:
                facts["hypervolume ratio"] = f"{ratio:.4f}"
            facts["front"] = f"{len(result.F)} point{'s' * (len(result.F) > 1)}"
            if self.out is None:
                facts["front"] += "; --out front.csv keeps them all, with their variables"
        if written := [name for name in (self.out, self.history, self.plot) if name]:
            facts["files"] = ", ".join(written)
        width = max(map(len, facts)) + 2
        lines = [f"{name + ':':<{width}}{fact}" for name, fact in facts.items()]
        if result.n_obj > 1 and self.out is None:
            shown = np.unique(np.linspace(0, len(result.F) - 1, _ROWS_SHOWN).round().astype(int))
            lines.append("".join(f"{name:>14}" for name in _names("f", result.n_obj)))
            lines += ["".join(f"{value:>14.6g}" for value in result.F[row]) for row in shown]
        return "\n".join(lines)


def _check_name(name: str, suffixes: tuple[str, ...]) -> None:
    require_writable(name)
    if Path(name).suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {name}: its name must end in {', '.join(suffixes[1:])}")


def _write_text(path: str, text: str) -> None:
    with atomic_write(path) as stream:
        stream.write(text.encode())


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


def _point_text(point: Any) -> str:
    if isinstance(point, dict):
        return "; ".join(f"{name} = {_point_text(value)}" for name, value in point.items())
    if isinstance(point, np.ndarray):
        return ", ".join(map(_point_text, point.tolist()))
    return repr(point).removesuffix(".0") if isinstance(point, float) else str(point)


def _points_text(result: ed.Result, problem: ed.Problem) -> str:
    from evodiv._support.tables import csv_text

    violation = [result.violation] if problem.constrained else []
    space = problem.space
    names = _names("x", problem.n_var) if space is None else space.headers
    rows: list[list[Any]] = [_names("f", result.n_obj) + names]
    rows[0] += ["violation"] * len(violation)
    F, X = result.F, result.X
    if result.optima:
        F, X = result.optima.fun.reshape(-1, result.n_obj), result.optima.X
    if space is not None:
        lines = zip(F.tolist(), *space.table(X, plain=True).values(), strict=True)
        return csv_text([*rows, *([*values, *cells, *violation] for values, *cells in lines)])
    for values, point in zip(F.tolist(), X.tolist(), strict=True):
        typed = zip(point, problem.integrality, strict=True)
        rows.append([*values, *(int(x) if whole else x for x, whole in typed), *violation])
    return csv_text(rows)


def _history_text(history: ed.History) -> str:
    from evodiv._support.tables import csv_text

    n_obj = history.best.shape[1]
    columns = {
        "nfev": history.nfev.astype(int),
        "elapsed": history.elapsed,
        **dict(zip(_names("best_f", n_obj), history.best.T, strict=True)),
        **({"hypervolume": history.hypervolume} if n_obj > 1 else {}),
        "violation": history.violation,
        "diversity": history.diversity,
        "threshold": history.threshold,
    }
    return csv_text([columns, *zip(*(each.tolist() for each in columns.values()), strict=True)])


def _hypervolume_ratio(result: ed.Result, problem: ed.Problem) -> float | None:
    if not result.success or not 1 < result.n_obj <= _MOST_OBJECTIVES_SCORED:
        return None
    try:
        return float(ed.indicators.hypervolume_ratio(result.F, problem))
    except ValueError:
        return None  # The front is not known.


def _document(result: ed.Result, problem: ed.Problem) -> dict[str, Any]:
    facts = ("problem", "algorithm", "seed", "nfev", "elapsed", "success", "feasible", "message")
    return {
        **{name: getattr(result, name) for name in facts},
        "hypervolume_ratio": _hypervolume_ratio(result, problem),
        **{
            name: _finite_or_null(getattr(result, name))
            for name in (
                "violation",
                "fun",
                "x",
                "F",
                "X",
                "error",
                "constraints",
                "extras",
                "failures",
            )
        },
        "optima": None
        if result.optima is None
        else [
            {"fun": _finite_or_null(value), "x": _finite_or_null(x)} for x, value in result.optima
        ],
    }


def _finite_or_null(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): _finite_or_null(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite_or_null(entry) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)
