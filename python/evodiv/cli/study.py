"""`evodiv study`: run a study, see how far it is, import other results, and report."""

import dataclasses
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evodiv.cli import _study_results
from evodiv.cli._study_results import AsJson, Folder, Out, warnings_as_notes

if TYPE_CHECKING:
    from evodiv.study import Status

RUNS_FAILED = 1
INTERRUPTED = 130
_ERRORS_SHOWN = 10

EXAMPLES = """\b
Examples:
  evodiv study run study.toml --out results --workers 2
  evodiv study status results
  evodiv study report results
  evodiv study reproduce thesis-5.3 --reduced
"""

app = typer.Typer(
    epilog=EXAMPLES,
    help="Compare algorithms over problems and seeds.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Workers = Annotated[int | None, typer.Option(help="Local processes.  [default: one for each core]")]
Scheduler = Annotated[
    str | None, typer.Option(help="A Dask scheduler to use instead, as tcp://host:8786.")
]
Limit = Annotated[
    int | None, typer.Option(help="Start at most this many runs; 0 only checks the study.")
]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="LABEL", help="Run only this algorithm, or on this problem."),
]


@app.command()
def run(
    file: Annotated[Path, typer.Argument(help="The study, in TOML.")],
    out: Out = Path("results"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    reduced: Annotated[
        bool, typer.Option("--reduced", help="Apply the file's [reduced] table.")
    ] = False,
    limit: Limit = None,
    only: Only = None,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Like --only, but replace the stored runs."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run what the results still lack. Exit status 1 means that some runs failed."""
    from evodiv import study

    with _running(scheduler):
        results = study.run(
            file,
            out,
            workers=workers,
            scheduler=scheduler,
            reduced=reduced,
            limit=limit,
            only=only or (),
            redo=redo or (),
        )
    _print_status(results.status, as_json)
    if results.status.failed:
        raise typer.Exit(RUNS_FAILED)


@app.command()
def reproduce(
    name: Annotated[str | None, typer.Argument(help="A table, such as thesis-5.3.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the tables.")] = False,
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Holds a folder of runs for each experiment.")
    ] = Path("reproductions"),
    reduced: Annotated[
        bool, typer.Option("--reduced", help="Use a setting that takes a minute or so.")
    ] = False,
    seeds: Annotated[int | None, typer.Option(help="Another number of runs.")] = None,
    budget: Annotated[
        float | None, typer.Option(help="Other evaluations a run, or seconds a menu.")
    ] = None,
    only: Only = None,
    data: Annotated[Path | None, typer.Option(help="The folder of the thesis's menu data.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """Run a published table, and print ours beside theirs with a test of the difference."""
    from evodiv import study

    if listing or name is None:
        tables = study.published_tables()
        if as_json:
            typer.echo(json.dumps(list(map(dataclasses.asdict, tables))))
            return
        width = max(len(table.name) for table in tables)
        for table in tables:
            remark = f" (also {table.alias})" if table.alias else "" if table.runs else " (figures)"
            typer.echo(f"{table.name:{width}}  {table.title}{remark}")
        return
    setting: dict[str, Any] = {"seeds": seeds, "budget": budget, "only": only or (), "data": data}
    with _running(scheduler):
        found = study.reproduce(
            name, out, reduced=reduced, **setting, workers=workers, scheduler=scheduler, limit=limit
        )
    if as_json:
        rows = json.loads(found.table.to_json(orient="records"))
        typer.echo(json.dumps({"name": found.published.name, "rows": rows, "notes": found.notes}))
    else:
        typer.echo(str(found))
    if found.results.status.failed:
        raise typer.Exit(RUNS_FAILED)


@contextmanager
def _running(scheduler: str | None) -> Iterator[None]:
    if scheduler is not None:
        import logging

        logging.disable(logging.ERROR)  # Dask logs tracebacks of what is reported here in a line
    try:
        with warnings_as_notes():
            yield
    except KeyboardInterrupt:
        typer.echo("Interrupted. Finished runs are kept; the same command continues.", err=True)
        raise typer.Exit(INTERRUPTED) from None


@app.command()
def status(folder: Folder = Path("results"), as_json: AsJson = False) -> None:
    """Count finished, failed and pending runs, also while the study is running."""
    from evodiv import study

    _print_status(study.load(folder).status, as_json)


app.command()(_study_results.shares)
app.command()(_study_results.report)
app.command()(_study_results.export)
app.command("import")(_study_results.import_results)


def _print_status(status: "Status", as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(dataclasses.asdict(status)))
        return
    lines = [
        f"{status.finished:,} of {status.planned:,} runs finished, {status.failed:,} failed, "
        f"{status.pending:,} pending" + ("; running now" if status.running else "")
    ]
    if status.finished:
        left = f", about {_duration(status.seconds_left or 0)} to go" if status.pending else ""
        lines.append(f"Run time over all workers: {_duration(status.seconds_spent)}{left}")
    if status.imported:
        lines.append(f"Imported runs: {status.imported:,}")
    if status.set_aside:
        lines.append(f"Runs kept from other settings or seeds, not in use: {status.set_aside:,}")
    lines += status.notes
    if status.finished < status.planned:
        width = max(map(len, status.algorithms))
        lines.append(f"\n{'':{width}}  finished    failed   pending")
        for name, counts in status.algorithms.items():
            lines.append(f"{name:{width}}" + "".join(f"{n:10,}" for n in counts.values()))
    if status.errors:
        lines.append("")
    for message, count in list(status.errors.items())[:_ERRORS_SHOWN]:
        lines.append(f"{count} failed: {' '.join(message.split())[:300]}")
    if len(status.errors) > _ERRORS_SHOWN:
        lines.append(f"... and {len(status.errors) - _ERRORS_SHOWN} more; --json lists all")
    typer.echo("\n".join(lines))


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))
