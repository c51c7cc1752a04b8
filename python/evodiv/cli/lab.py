"""`evodiv ask` and `evodiv tell`: experiments that are done by hand, through a table."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

import evodiv as ed
from evodiv._support.arrays import as_count
from evodiv._support.files import atomic_write, require_writable
from evodiv._support.tables import csv_text, read_table, read_text
from evodiv.cli import _reading
from evodiv.cli._lab_file import Lab, LabSettings, read_lab
from evodiv.cli._lab_table import Entry, new_entries, table_of
from evodiv.cli._options import Decimal, Encoding, Separator

EXAMPLES = """\b
Examples:
  evodiv ask lab.evodiv --space space.toml --budget 60 -n 4 --out next.csv
  evodiv tell lab.evodiv next.csv
  evodiv ask lab.evodiv -n 4 --out next.csv
"""

LabFile = Annotated[Path, typer.Argument(metavar="RUN", help="The file that keeps the run.")]


def ask(
    run: LabFile,
    count: Annotated[
        int, Option("-n", "--count", min=1, max=100_000, help="How many experiments.")
    ] = 1,
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FILE", help="The table.  [default: printed]")
    ] = None,
    still_open: Annotated[
        bool, Option("--open", help="List the experiments that are open, and ask for no new ones.")
    ] = False,
    space: Annotated[Path | None, Option(metavar="FILE", help="The variables, as TOML.")] = None,
    bounds: Annotated[
        list[str] | None, Option(metavar="LOW:HIGH,...", help="Plain variables, without --space.")
    ] = None,
    n_var: Annotated[
        int | None, Option(min=1, max=100_000, help="With one pair of bounds.")
    ] = None,
    integer: Annotated[
        str | None, Option(metavar="[WHICH]", help="All variables are whole, or those such as 1,3.")
    ] = None,
    budget: Annotated[
        float | None, Option(metavar="N", help="Experiments in all; it can be raised later.")
    ] = None,
    n_obj: Annotated[int | None, Option(min=1, max=32, help="Objectives: columns f1, ...")] = None,
    n_ineq: Annotated[
        int | None, Option(min=0, max=1000, help="Results that must be at most 0: g1, ...")
    ] = None,
    n_eq: Annotated[
        int | None, Option(min=0, max=1000, help="Results that must be 0: h1, ...")
    ] = None,
    maximize: Annotated[
        str | None, Option(metavar="[WHICH]", help="Maximise all objectives, or those such as 1,3.")
    ] = None,
    noisy: Annotated[bool, Option("--noisy", help="A repeat gives another result.")] = False,
    algorithm: Annotated[str | None, Option("--algorithm", "-a", metavar="NAME")] = None,
    seed: Annotated[int | None, Option(help="Fixes the run.  [default: drawn]")] = None,
) -> None:
    """Write a table of the next experiments to do. The first call describes the run."""
    stored, checkpoint = read_lab(run) if run.exists() else (None, None)
    box = _reading.bounds(bounds or [], n_var)
    if space is not None and (box is not None or integer is not None):
        raise ValueError("--space describes the variables, so leave out --bounds and --integer")
    if space is not None:
        ed.Space.load(space)  # Its mistakes are then named with the user's own file.
    given: dict[str, Any] = {
        "budget": None if budget is None else as_count(budget, "--budget", lowest=1),
        "space": None if space is None else read_text(space).content,
        "bounds": box and [list(pair) for pair in box],
        "integer": _reading.flags(
            integer, len(box or (stored and stored.bounds) or []), "--integer"
        ),
        "n_obj": n_obj,
        "n_ineq": n_ineq,
        "n_eq": n_eq,
        "maximize": _reading.flags(
            maximize, n_obj or (stored.n_obj if stored else 1), "--maximize"
        ),
        "noisy": noisy or None,
        "algorithm": algorithm,
        "seed": seed,
    }
    given = {name: value for name, value in given.items() if value is not None}
    lab = Lab(_settled(run, stored, given), checkpoint)
    if out is not None:
        _require_replaceable(out, run, lab)
    waiting = lab.optimizer.open_trials
    trials = waiting if still_open else list(islice(iter(lab.optimizer.suggest, None), count))
    lab.save(run)
    if trials and out is None:
        typer.echo(table_of(lab, trials), nl=False)
    elif trials and out is not None:
        with atomic_write(out) as stream:
            stream.write(table_of(lab, trials).encode())
        typer.echo(
            f"{out}: {len(trials)} to do. Fill in {', '.join(lab.outputs)}, then run evodiv tell"
        )
    if len(trials) < count and not still_open:
        typer.echo(f"evodiv: {_why_no_more(lab)}", err=True)
    if waiting and not still_open:
        typer.echo(f"evodiv: {len(waiting)} earlier are still open; --open lists them", err=True)


def tell(
    run: LabFile,
    table: Annotated[
        Path | None, typer.Argument(help="The table, filled in. Without it, the state is shown.")
    ] = None,
    trials: Annotated[
        Path | None, Option(metavar="FILE", help="Write every experiment so far, as CSV.")
    ] = None,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Record results. Empty rows stay open; write 'failed' for one that gave none.

    A row without an id is an experiment of your own. Further columns are kept as notes.
    """
    lab = Lab(*read_lab(run))
    if trials is not None:
        _require_replaceable(trials, run, None)
    if table is not None:
        filled = read_table(
            table, known_columns=["id"], separator=separator, decimal=decimal, encoding=encoding
        )
        entries = new_entries(lab, filled)
        for entry in entries:
            _record(lab.optimizer, entry)
        lab.save(run)
        for note in filled.notes:
            typer.echo(f"evodiv: {note}", err=True)
        typer.echo(f"recorded {len(entries)} of the {len(filled.rows)} rows")
    typer.echo(_state_of(lab))
    if trials is not None:
        with atomic_write(trials) as stream:
            columns = lab.optimizer.trials.columns(plain=True)
            cells = [np.array(each, dtype=object).tolist() for each in columns.values()]
            stream.write(csv_text([columns, *zip(*cells, strict=True)]).encode())


def _settled(run: Path, stored: LabSettings | None, given: dict[str, Any]) -> LabSettings:
    if stored is None:
        if "budget" not in given or not given.keys() & {"space", "bounds"}:
            raise ValueError(f"{run} is a new run, so it needs --budget, and --space or --bounds")
        return LabSettings(**given)
    wanted = replace(stored, **given)
    for name in given.keys() - {"budget"}:
        is_same = getattr(wanted, name) == getattr(stored, name)
        if not is_same and not (name == "space" and Lab(wanted).space == Lab(stored).space):
            raise ValueError(
                f"{run} began with another --{name.replace('_', '-')}; only --budget can change"
            )
    return wanted


def _require_replaceable(out: Path, run: Path, lab: Lab | None) -> None:
    """Refuse to overwrite the run, or a table with results that it has not been told."""
    require_writable(out)
    if out.resolve() == run.resolve():
        raise ValueError(f"{out} is the run itself; name another file")
    if lab is None or not out.is_file() or out.stat().st_size == 0:
        return
    try:
        untold = new_entries(lab, read_table(out, known_columns=["id"]))
    except ValueError as error:
        raise ValueError(f"{out} exists, and may hold results; name another ({error})") from None
    if untold:
        raise ValueError(f"{out} holds results that were not told; run evodiv tell {run} {out}")


def _record(optimizer: ed.Optimizer, entry: Entry) -> None:
    if entry.id is not None and isinstance(entry.outcome, str):
        optimizer.fail(entry.id, entry.outcome)
    elif entry.id is not None and entry.point is None:
        optimizer.report(entry.id, entry.outcome)
    elif not isinstance(entry.outcome, str):
        optimizer.add(entry.point, entry.outcome)
        if entry.id is not None:
            optimizer.fail(entry.id, "it was carried out at other settings")
            typer.echo(
                f"trial {entry.id} is recorded at the settings in its row, which were changed"
            )


def _why_no_more(lab: Lab) -> str:
    optimizer, budget = lab.optimizer, lab.settings.budget
    if optimizer.nfev + len(optimizer.open_trials) >= budget:
        return f"the budget of {budget} is all handed out; a larger --budget gives more"
    if optimizer.done:
        return optimizer.result().message
    return "there are no more until the open experiments are told"


def _state_of(lab: Lab) -> str:
    optimizer = lab.optimizer
    lines = [f"{optimizer.nfev} of {lab.settings.budget} done, {len(optimizer.open_trials)} open"]
    if not {"done", "known"} & set(optimizer.trials.state):
        return lines[0]
    result = optimizer.result()
    chosen = result.pick()
    cells = lab.space.table(result.X[[chosen.index]], plain=True)
    point = ", ".join(f"{name} = {cell}" for name, (cell,) in cells.items() if cell is not None)
    values = ", ".join(map(repr, result.F[chosen.index].tolist()))
    title = "best" if result.n_obj == 1 else f"of {len(result.F)} trade-offs, a balanced one"
    lines.append(f"{title}: {values} at {point}")
    return "\n".join([*lines, *(result.notes if result.success else [result.message])])
