"""`evodiv menu`: plan, check, template and app."""

import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from evodiv.menu import Menu, Progress, Rules

NOT_FEASIBLE = 3

EXAMPLES = """\b
Examples:
  evodiv menu app
  evodiv menu template tables.xlsx
  evodiv menu plan tables.xlsx --days 20 --exclude fish --min-gap 3 --out menu.xlsx
  evodiv menu check menu.xlsx tables.xlsx
"""

app = typer.Typer(
    epilog=EXAMPLES, no_args_is_help=True, help="Plan menus from tables of dishes and limits."
)

Dishes = Annotated[
    Path, typer.Argument(help="Table of dishes (xlsx or CSV), or a folder with the tables.")
]
Limits = Annotated[
    Path | None, typer.Option(help="Table of limits, unless the dishes' workbook has it.")
]
Meals = Annotated[Path | None, typer.Option(help="Table of meals, with options and priorities.")]
Layout = Annotated[str | None, typer.Option(help="Published meals: cafeteria or cianna.")]
Objective = Annotated[
    str | None, typer.Option(help="cost or variety. Default: cost if the dishes have prices.")
]
Exclude = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A dish or tag to leave out. Repeatable.")
]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="TAG", help="A tag that every dish must have. Repeatable."),
]
Pin = Annotated[
    list[str] | None, typer.Option(metavar="DAY=DISH", help="Serve a dish on a day. Repeatable.")
]
MaxRepeats = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[NAME=]N",
        help="Most servings of any dish, or of the named meal's or dish. Repeatable.",
    ),
]
MaxSameDay = Annotated[int | None, typer.Option(help="Most servings of the same whole day.")]
MinGap = Annotated[int, typer.Option(help="Fewest days from one serving of a dish to the next.")]
Out = Annotated[Path | None, typer.Option("--out", "-o", help="Write .xlsx, .csv or .json.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Language = Annotated[str, typer.Option(help="Language of the output: en or es.")]
Encoding = Annotated[str | None, typer.Option(help="Encoding of CSV files, if it is misread.")]
Decimal = Annotated[str | None, typer.Option(help="Decimal mark of the tables, if it is unclear.")]


@app.command()
def plan(
    dishes: Dishes,
    limits: Limits = None,
    meals: Meals = None,
    layout: Layout = None,
    days: Annotated[int, typer.Option(help="Days to plan.")] = 20,
    objective: Objective = None,
    exclude: Exclude = None,
    only: Only = None,
    pin: Pin = None,
    max_repeats: MaxRepeats = None,
    max_same_day: MaxSameDay = None,
    min_gap: MinGap = 1,
    time_limit: Annotated[float | None, typer.Option(help="Seconds. Default: 60.")] = None,
    iterations: Annotated[
        int | None, typer.Option(help="Steps of the search; with --seed they fix the result.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the search.")] = None,
    solver: Annotated[str, typer.Option(help="auto, or memetic for the published one.")] = "auto",
    replacement: Annotated[str | None, typer.Option(help="Memetic only. Default: bnp.")] = None,
    crossover: Annotated[str | None, typer.Option(help="Memetic only: sx or ux.")] = None,
    out: Out = None,
    as_json: AsJson = False,
    language: Language = "en",
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Plan a menu. Ctrl-C keeps the best so far. Exit status 3: no feasible menu was found."""
    began = time.monotonic()
    from evodiv import menu

    _check_output(out, language, dishes, limits, meals)
    settings: dict[str, Any] = {"replacement": replacement, "crossover": crossover}
    settings = {name: value for name, value in settings.items() if value is not None}
    if settings and solver.lower() != "memetic":
        raise ValueError(f"--{next(iter(settings))} needs --solver memetic")
    rules = _rules(exclude, only, pin, max_repeats, max_same_day, min_gap)
    tables = menu.read(
        dishes, limits, meals=meals, layout=layout, encoding=encoding, decimal=decimal
    )
    if time_limit is None and iterations is None:
        time_limit = 60.0
    if time_limit is not None and time_limit > 0:
        # The limit is for the whole command: starting, reading and writing come out of it.
        cells = max(days, 0) * (len(tables.slots) + 2 * len(tables.limits))
        overhead = time.monotonic() - began + 0.6 + (0.3 + 1e-4 * cells if out else 0.0)
        time_limit = max(time_limit - overhead, time_limit / 3)
    with _watching() as callback:
        result = menu.plan(
            tables,
            days=days,
            objective=objective,
            rules=rules,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            solver=menu.Memetic(**settings) if settings else solver,
            callback=callback,
        )
    _deliver(result, out, as_json, language, show_days=out is None)


@app.command()
def check(
    menu_file: Annotated[Path, typer.Argument(metavar="MENU", help="xlsx, CSV or JSON.")],
    dishes: Dishes,
    limits: Limits = None,
    meals: Meals = None,
    layout: Layout = None,
    objective: Objective = None,
    exclude: Exclude = None,
    only: Only = None,
    pin: Pin = None,
    max_repeats: MaxRepeats = None,
    max_same_day: MaxSameDay = None,
    min_gap: MinGap = 1,
    out: Out = None,
    as_json: AsJson = False,
    language: Language = "en",
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Score a menu edited by hand. Exit status 3: it misses a limit or breaks a rule."""
    from evodiv import menu

    _check_output(out, language, dishes, limits, meals, menu_file)
    result = menu.check(
        menu_file,
        menu.read(dishes, limits, meals=meals, layout=layout, encoding=encoding, decimal=decimal),
        objective=objective,
        rules=_rules(exclude, only, pin, max_repeats, max_same_day, min_gap),
        encoding=encoding,
    )
    _deliver(result, out, as_json, language, show_days=False)


@app.command()
def template(
    path: Annotated[Path, typer.Argument(help="An .xlsx file, or a folder for CSV files.")] = Path(
        "menu-template.xlsx"
    ),
    language: Language = "en",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")] = False,
) -> None:
    """Write example tables, with illustrative values, to fill in with your own dishes."""
    from evodiv import menu

    for file in menu.template(path, language, overwrite=overwrite):
        typer.echo(file)


@app.command("app")
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in the web browser.")] = True,
) -> None:
    """Open the planner as a page in the browser. It is reachable from this computer only."""
    import webbrowser

    from evodiv.menu.app import Server

    with Server(port) as server:
        typer.echo(f"The menu planner is at {server.url} (Ctrl-C closes it)")
        if browser:
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        server.run()


def _check_output(out: Path | None, language: str, *inputs: Path | None) -> None:
    from evodiv import menu

    menu.check_language(language)
    if out is None:
        return
    menu.check_destination(out)
    for source in filter(None, inputs):
        in_folder = out.resolve().parent == source.resolve() and menu.is_table_name(out.name)
        if in_folder or (out.exists() and source.exists() and out.samefile(source)):
            raise ValueError(f"--out would replace {out}, which is an input; choose another name")


def _rules(
    exclude: list[str] | None,
    only: list[str] | None,
    pins: list[str] | None,
    max_repeats: list[str] | None,
    max_same_day: int | None,
    min_gap: int,
) -> "Rules":
    from evodiv.menu import Rules

    pairs = []
    for pin in pins or ():
        day, _, dish = pin.partition("=")
        if not day.strip().isdecimal() or not dish.strip():
            raise ValueError(f"--pin takes DAY=DISH, as in 3=Paella, got {pin!r}")
        pairs.append((int(day), dish.strip()))
    repeats = {}
    for entry in max_repeats or ():
        name, _, count = entry.rpartition("=")
        if not count.strip().isdecimal():
            raise ValueError(f"--max-repeats takes N or NAME=N, as in Dessert=5, got {entry!r}")
        repeats[name.strip() or "*"] = int(count)
    return Rules(
        exclude=exclude or (),
        only=only or (),
        pins=pairs,
        max_repeats=repeats,
        max_same_day=max_same_day,
        min_gap=min_gap,
    )


@contextmanager
def _watching() -> Iterator[Callable[["Progress"], bool]]:
    """Yield a callback that draws progress on a terminal, and stops the search on Ctrl-C."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    interrupted = threading.Event()
    console = Console(stderr=True)
    bar = Bar(console=console, transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task("planning", total=1.0)

    def callback(state: "Progress") -> bool:
        best = f"best {state.score:.10g}" if state.feasible else "no feasible menu yet"
        bar.update(task, completed=state.progress, description=best)
        return interrupted.is_set()

    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = (
        signal.signal(signal.SIGINT, lambda *_: interrupted.set()) if in_main_thread else None
    )
    try:
        if not bar.disable:
            bar.start()
        yield callback
    finally:
        if not bar.disable:
            bar.stop()
        if previous is not None:
            signal.signal(signal.SIGINT, previous)


def _deliver(
    result: "Menu", out: Path | None, as_json: bool, language: str, *, show_days: bool
) -> None:
    failure = None
    if out:
        try:
            result.save(out, language)
        except OSError as error:
            # The file may be open in a spreadsheet; the menu is then printed rather than lost.
            failure, show_days = error, True
    document = result.to_dict(language)
    if as_json:
        typer.echo(json.dumps(document))
        if not result.feasible:
            typer.echo(document["summary"][0], err=True)
    else:
        rows = [["", *document["slots"]], *([str(n), *day] for n, day in enumerate(result.days, 1))]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        typer.echo("\n".join([*([*table, ""] if show_days else []), *document["summary"]]))
    if failure:
        raise failure
    if not result.feasible:
        raise typer.Exit(NOT_FEASIBLE)
