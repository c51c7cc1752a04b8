"""`evodiv study`: run a study, see how far it is, import other results, and report."""

import dataclasses
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evodiv.cli._options import Decimal, Encoding, Separator, assignments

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

Folder = Annotated[Path, typer.Argument(help="The folder of the study's results.")]
Out = Annotated[Path, typer.Option("--out", "-o", help="The folder of the study's results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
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
def _warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: typer.echo(f"evodiv: {message}", err=True)
        yield


@contextmanager
def _running(scheduler: str | None) -> Iterator[None]:
    if scheduler is not None:
        import logging

        logging.disable(logging.ERROR)  # Dask logs tracebacks of what is reported here in a line
    try:
        with _warnings_as_notes():
            yield
    except KeyboardInterrupt:
        typer.echo("Interrupted. Finished runs are kept; the same command continues.", err=True)
        raise typer.Exit(INTERRUPTED) from None


@app.command()
def status(folder: Folder = Path("results"), as_json: AsJson = False) -> None:
    """Count finished, failed and pending runs, also while the study is running."""
    from evodiv import study

    _print_status(study.load(folder).status, as_json)


@app.command()
def shares(
    folder: Folder = Path("results"),
    of: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Whose wins to count.  [default: the first algorithm]"),
    ] = None,
    indicator: Annotated[
        str | None, typer.Option(help="What decides.  [default: each problem's first]")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(help="Rows: budget, problem, family, n_var or n_obj.  [default: budget]"),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="The relative difference of a tie.  [default: 1e-9]")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print win shares against each rival, and feasibility rates if a run ended infeasible."""
    from evodiv import study

    results, rows = study.load(folder), by or ["budget"]
    ties = {} if tolerance is None else {"tolerance": tolerance}
    tables = {
        f"Win shares of {name}": results.win_shares(name, indicator, by=rows, **ties)
        for name in of or list(results.table["algorithm"][:1])
    }
    if not tables:
        raise ValueError("the study has no finished runs yet")
    if results.runs["feasible"].eq(False).any():
        tables["Feasibility rates"] = results.feasibility_rates(by=rows)
    if as_json:
        typer.echo(
            json.dumps({k: json.loads(t.to_json(orient="index")) for k, t in tables.items()})
        )
        return
    for title, table in tables.items():
        typer.echo(f"{title}\n{table.to_string(float_format='{:.3f}'.format, na_rep='')}\n")
    if missing := results.status.failed + results.status.pending:
        typer.echo(f"Failed or pending runs, left out: {missing:,}")


@app.command()
def report(
    folder: Folder = Path("results"),
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The HTML file.  [default: FOLDER/report.html]"),
    ] = None,
    test: Annotated[str, typer.Option(help="mann-whitney or anova.")] = "mann-whitney",
    alpha: Annotated[float, typer.Option(help="The significance level.")] = 0.05,
    figures: Annotated[str, typer.Option(help="The most figures to draw, or 'all'.")] = "60",
    baseline: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="Mark the others against it.  [default: the first]"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a report as HTML and LaTeX, with its tables and figures, and print the totals."""
    if figures != "all" and not figures.isdecimal():
        raise ValueError(f"--figures must be a whole number or 'all', got {figures!r}")
    from evodiv import study

    limit = None if figures == "all" else int(figures)
    path, comparisons, remarks = study.write_report(
        folder, out, test=test, alpha=alpha, figures=limit, baseline=baseline
    )
    if as_json:
        sections = [
            {
                "title": heading,
                "indicator": comparison.indicator,
                "totals": json.loads(comparison.totals.to_json(orient="index")),
                "notes": remarks[heading],
            }
            for heading, comparison in comparisons.items()
        ]
        typer.echo(json.dumps({"report": str(path), "comparisons": sections}))
        return
    for heading, comparison in comparisons.items():
        typer.echo(comparison.text(heading) + "\n")
    typer.echo(f"For a paper: {path.with_name(f'{path.stem}-paper')}\nReport: {path}")


@app.command()
def export(
    folder: Folder = Path("results"),
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="A folder or a .zip.  [default: FOLDER/ioh.zip]"),
    ] = None,
    indicator: Annotated[
        str | None, typer.Option(help="The value to export.  [default: each problem's first]")
    ] = None,
) -> None:
    """Write the runs and their samples for IOHanalyzer."""
    from evodiv import study

    results = study.load(folder)
    typer.echo(
        f"Exported: {study.export_ioh(results, out or results.folder / 'ioh.zip', indicator)}"
    )
    if results.samples.empty:
        typer.echo("evodiv: the study has no samples, so each run has only its end", err=True)


@app.command("import")
def import_results(
    file: Annotated[Path, typer.Argument(help="CSV with problem, algorithm and indicators.")],
    out: Out = Path("results"),
    algorithm: Annotated[
        str | None, typer.Option(help="The algorithm, if the file has no such column.")
    ] = None,
    indicator: Annotated[
        str | None, typer.Option(help="The indicator, if each algorithm has a column.")
    ] = None,
    rename: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="Rename a column.")
    ] = None,
    higher: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="An indicator to maximise.")
    ] = None,
    lower: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="An indicator to minimise.")
    ] = None,
    remove: Annotated[
        bool, typer.Option("--remove", help="Take the file's results out again.")
    ] = False,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Add the results of another tool, to be compared in the report."""
    from evodiv import study

    if remove:
        study.remove_import(file, out)
        typer.echo(f"Removed the results of {file}.")
        return
    with _warnings_as_notes():
        count = study.import_csv(
            file,
            out,
            better=dict.fromkeys(higher or [], "higher") | dict.fromkeys(lower or [], "lower"),
            rename=assignments(rename, "--rename"),
            algorithm=algorithm,
            indicator=indicator,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
        )
    typer.echo(f"Runs imported into {out}: {count:,}")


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
