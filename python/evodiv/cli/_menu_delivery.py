"""What the commands of `evodiv menu` do around a search: checking paths, watching, printing."""

import json
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from evodiv.cli._menu_options import OutputOptions

if TYPE_CHECKING:
    from evodiv.menu import Menu, Progress

NOT_FEASIBLE = 3


def _is_for_groups(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".ics")


def check_output(output: OutputOptions, inputs: Iterable[Path | None]) -> None:
    """Raise now if a file could not be written after the search, or would replace an input."""
    from evodiv import menu

    targets = list(output.out or ())
    for path in targets:
        menu.check_destination(path)
    if output.group_sheets and not any(map(_is_for_groups, targets)):
        raise ValueError("--group-sheets needs --out with an .html or .ics file")
    if output.shopping:
        menu.check_destination(output.shopping, shopping=True)
        if output.shopping.resolve() in map(Path.resolve, targets):
            raise ValueError(f"--out and --shopping both name {output.shopping}")
        targets.append(output.shopping)
    for source in filter(None, inputs):
        for out in targets:
            in_folder = out.resolve().parent == source.resolve() and menu.is_table_name(out.name)
            if in_folder or (out.exists() and source.exists() and out.samefile(source)):
                raise ValueError(
                    f"--out would replace {out}, which is an input; choose another name"
                )


@contextmanager
def watching() -> Iterator[Callable[["Progress"], bool]]:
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


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return `rows` as lines whose columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def save(result: "Menu", output: OutputOptions, tag: str = "") -> Exception | None:
    """Write every file, with `tag` after its name, and return the error of one that failed."""
    failure = None
    writers: list[tuple[Callable[[Path, str], None], Path]] = [
        (result.save, path) for path in output.out or ()
    ]
    writers += [(result.save_shopping_list, output.shopping)] if output.shopping else []
    for n, own in enumerate(result.groups if output.group_sheets else (), start=1):
        name = "-".join([str(n), *re.findall(r"\w+", own.group.name[:60])])
        for path in filter(_is_for_groups, output.out or ()):
            writers.append(
                (partial(result.save, group=own.group.name), path.with_stem(f"{path.stem}-{name}"))
            )
    for write, path in writers:
        try:
            write(path.with_stem(path.stem + tag), output.language)
        except (OSError, ValueError) as error:
            failure = error
    return failure


def _day_rows(result: "Menu", day: int, label: str) -> Iterator[list[str]]:
    """Yield a day's dishes, and below them each group's substitutes. Excluded ones are marked."""
    main = result.days[day - 1]
    for name, own in ((label, result), *((f"   {g.group.name}", g) for g in result.groups)):
        excluded = {slot for n, slot in own.excluded_places if n == day} if own.broken_rules else ()
        row = [
            f"(!) {dish}" if slot in excluded else dish * (own is result or dish != main[slot])
            for slot, dish in enumerate(own.days[day - 1])
        ]
        if any(row):
            yield [name, *row]


def deliver(result: "Menu", output: OutputOptions, *, show_days: bool) -> None:
    """Save and print a menu, and end with the status that it deserves."""
    # A file may be open in a spreadsheet; the menu is then printed rather than lost.
    failure = save(result, output)
    document = result.to_dict(output.language)
    if output.as_json:
        typer.echo(json.dumps(document))
        if result.unverified or not result.feasible:
            typer.echo(document["summary"][0], err=True)
    else:
        dates = document.get("dates") or [""] * len(result.days)
        labels = (f"{n:<2} {date}".strip() for n, date in enumerate(dates, start=1))
        rows = [
            row for n, label in enumerate(labels, start=1) for row in _day_rows(result, n, label)
        ]
        table = [*aligned([["", *document["slots"]], *rows]), ""] if show_days or failure else []
        typer.echo("\n".join([*table, *document["summary"]]))
    if failure:
        raise failure
    if not result.feasible:
        raise typer.Exit(NOT_FEASIBLE)
