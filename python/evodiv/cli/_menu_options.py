"""The options that the commands of `evodiv menu` share, each declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evodiv.cli._options import assignments

if TYPE_CHECKING:
    from evodiv.menu import Rules, Tables

Names = list[str] | None


def repeatable(metavar: str, text: str, *flags: str) -> Any:
    """Return an option that may be given several times."""
    return typer.Option(*flags, metavar=metavar, help=f"{text} Repeatable.")


@dataclass
class TableOptions:
    """The tables beside the dishes, and how to read them."""

    limits: Annotated[
        Path | None, typer.Option(help="Table of limits, unless the dishes' workbook has it.")
    ] = None
    meals: Annotated[
        Path | None, typer.Option(help="Table of meals, with options and priorities.")
    ] = None
    rules: Annotated[Path | None, typer.Option(help="Table of rules.")] = None
    groups: Annotated[Path | None, typer.Option(help="Table of groups with exclusions.")] = None
    ingredients: Annotated[Path | None, typer.Option(help="Table of ingredients.")] = None
    allergens: Annotated[
        Path | None, typer.Option(help="Table of each dish's allergens, or the corrected matrix.")
    ] = None
    column: Annotated[
        Names, repeatable("NAME=HEADER", "The column of Dish, Meal, Price, a nutrient, ...")
    ] = None
    portion: Annotated[
        float | None, typer.Option(help="Grams in every serving, for values per 100 g.")
    ] = None
    layout: Annotated[str | None, typer.Option(help="Published meals: cafeteria or cianna.")] = None
    encoding: Annotated[
        str | None, typer.Option(help="Encoding of CSV files, if it is misread.")
    ] = None
    decimal: Annotated[
        str | None, typer.Option(help="Decimal mark of the tables, if it is unclear.")
    ] = None

    @property
    def files(self) -> list[Path]:
        """The files that were named."""
        return [value for value in vars(self).values() if isinstance(value, Path)]

    def read(self, dishes: Path, *, need_limits: bool = True) -> "Tables":
        """Read `dishes` and the other tables."""
        from evodiv import menu

        options: dict[str, Any] = dict(vars(self), need_limits=need_limits)
        return menu.read(dishes, columns=assignments(options.pop("column"), "--column"), **options)


@dataclass
class RuleOptions:
    """The fields of `menu.Rules`, and the previous menu."""

    exclude: Annotated[Names, repeatable("NAME", "An allergen, dish or tag to leave out.")] = None
    only: Annotated[Names, repeatable("TAG", "A tag that every dish must have.")] = None
    pin: Annotated[Names, repeatable("DAY=DISH", "Serve a dish on a day or a date.")] = None
    max_repeats: Annotated[
        Names, repeatable("[NAME=]N", "Most servings of any dish, or of the named meal's or dish.")
    ] = None
    max_same_day: Annotated[
        int | None, typer.Option(help="Most servings of the same whole day.")
    ] = None
    min_gap: Annotated[
        int, typer.Option(help="Fewest days from one serving of a dish to the next.")
    ] = 1
    auto_repeats: Annotated[
        bool | None, typer.Option(help="Limit repeats to suit the dishes.", show_default=False)
    ] = None
    weekly: Annotated[Names, repeatable("RULE", "Servings a week: fish>=1, fried<=2, egg=1.")] = (
        None
    )
    daily: Annotated[Names, repeatable("RULE", "Servings a day, written alike.")] = None
    on: Annotated[Names, repeatable("NAME=DAYS", "Serve it on these weekdays: fish=fri.")] = None
    never_on: Annotated[Names, repeatable("NAME=DAYS", "Not on these weekdays.")] = None
    only_on: Annotated[Names, repeatable("NAME=DAYS", "On no other weekdays.")] = None
    together: Annotated[Names, repeatable("A+B", "A day has both or neither.")] = None
    needs: Annotated[Names, repeatable("A+B", "A day that has A has B.")] = None
    apart: Annotated[Names, repeatable("A+B", "No day has both.")] = None
    seasons: Annotated[
        Names, repeatable("NAME=MONTHS", "Serve it only then: Melon=jun-sep.", "--season")
    ] = None
    max_day_cost: Annotated[float | None, typer.Option(help="Most cost a head in a day.")] = None
    max_week_cost: Annotated[float | None, typer.Option(help="Most cost a head in a week.")] = None
    start: Annotated[str | None, typer.Option(metavar="DATE", help="First day: 2027-01-11.")] = None
    weekdays: Annotated[str | None, typer.Option(help="Days served: mon-fri. Default: all.")] = None
    holidays: Annotated[
        Names, repeatable("DATE[..DATE]", "Days that are skipped.", "--holiday")
    ] = None
    previous: Annotated[
        Path | None, typer.Option(help="The menu before this one, so that gaps hold across both.")
    ] = None
    heads: Annotated[int | None, typer.Option(help="People who eat the main menu.")] = None
    group: Annotated[
        Names, repeatable("NAME:HEADS:EXCLUDE", "People with exclusions: 'Coeliacs:12:gluten'.")
    ] = None

    def to_rules(self) -> "Rules":
        """Return the rules that the options state."""
        from evodiv.menu import Rules

        repeats = {}
        for entry in self.max_repeats or ():
            name, _, count = entry.rpartition("=")
            if not count.strip().isdecimal():
                raise ValueError(f"--max-repeats takes N or NAME=N, as in Dessert=5, got {entry!r}")
            repeats[name.strip() or "*"] = int(count)
        pins = [day_and_name(pin, "--pin takes DAY=DISH, as in 3=Paella") for pin in self.pin or ()]
        others = {
            name: value
            for name, value in vars(self).items()
            if value is not None and name not in ("pin", "max_repeats", "previous", "group")
        }
        return Rules(pins=pins, max_repeats=repeats, groups=self.group or (), **others)


@dataclass
class SearchOptions:
    """The budget of a search."""

    time_limit: Annotated[float | None, typer.Option(help="Seconds. Default: 60.")] = None
    iterations: Annotated[
        int | None, typer.Option(help="Steps of the search; with --seed they fix the result.")
    ] = None
    seed: Annotated[int | None, typer.Option(help="Seed of the search.")] = None


@dataclass
class OutputOptions:
    """Where a menu goes."""

    out: Annotated[
        list[Path] | None,
        repeatable("PATH", "Write .xlsx, .csv, .json, .html (wall) or .ics.", "--out", "-o"),
    ] = None
    shopping: Annotated[
        Path | None, typer.Option(help="Write the shopping list: .xlsx or .csv.")
    ] = None
    group_sheets: Annotated[
        bool, typer.Option("--group-sheets", help="Write each .html and .ics for each group too.")
    ] = False
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False
    language: Annotated[str, typer.Option(help="Language of the output: en or es.")] = "en"


def day_and_name(entry: str, usage: str) -> tuple[str, str]:
    """Return the two sides of ``3=Paella`` or ``2027-01-13=Paella``."""
    day, _, name = (side.strip() for side in entry.partition("="))
    if not day[:1].isdecimal() or not name:
        raise ValueError(f"{usage}, got {entry!r}")
    return day, name


_GROUPS = (TableOptions, RuleOptions, SearchOptions, OutputOptions)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each group of options in place of the parameter of its type.

    A mistake that the command raises is told in the language that the options ask for.
    """
    own = inspect.signature(command).parameters.values()
    groups = {p.name: p.annotation for p in own if p.annotation in _GROUPS}
    shown = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for p in own
        for parameter in (
            inspect.signature(p.annotation).parameters.values() if p.name in groups else [p]
        )
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        from evodiv import menu

        language = menu.check_language(given["language"])
        for name, group in groups.items():
            fields = inspect.signature(group).parameters
            given[name] = group(**{field: given.pop(field) for field in fields})
        try:
            command(**given)
        except ValueError as error:
            raise ValueError(menu.say(error, language)) from None

    vars(run)["__signature__"] = inspect.Signature(shown)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return run
