"""Spaces in files: the TOML that users write, and the record inside a saved result."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Mapping
from typing import Any

from evodiv import _core
from evodiv._problem.spaces.choice import Choice
from evodiv._problem.spaces.numbers import Integer, Real
from evodiv._problem.spaces.permutation import Permutation
from evodiv._problem.spaces.simplex import Simplex
from evodiv._problem.spaces.space import LONE_NAME, Space, _blamed
from evodiv._problem.spaces.subset import Subset
from evodiv._problem.spaces.variable import Variable

MAX_BYTES = 16 * 2**20
_TYPES: dict[str, type[Variable]] = {
    kind.__name__.lower(): kind for kind in (Real, Integer, Choice, Permutation, Subset, Simplex)
}
_OTHER_NAMES = {"float": "real", "int": "integer", "categorical": "choice"}
_NUMBERS = ("low", "high", "step", "start", "scale")
_EXAMPLE = 'such as rate = {type = "real", low = 0, high = 1}'


def read_space(path: str | os.PathLike[str]) -> Space:
    """Read a TOML file with a table for each variable: its `type`, and that type's arguments."""
    import tomllib

    from evodiv._support.tables.decoding import read_text

    text = read_text(path, max_bytes=MAX_BYTES)
    with _blamed(text.name):
        try:
            tables = tomllib.loads(text.content)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"this is not valid TOML: {error}{_hint(text.content)}") from None
        except RecursionError:
            raise ValueError("its lists or tables are nested too deeply") from None
        if not tables:
            raise ValueError(f"it has no variables; give a table for each, {_EXAMPLE}")
        try:
            return _space_of(tables)
        except TypeError as error:
            raise ValueError(error) from None


def space_record(space: Space) -> dict[str, Any]:
    """Return a space as plain data for JSON. An option that JSON cannot hold becomes its label."""
    tables = {}
    for name, variable in space.items():
        table = {"type": type(variable).__name__.lower()} | variable._settings()
        if isinstance(variable, Choice):
            table["options"] = _stored_options(variable)
        for key in _NUMBERS:
            if key in table:
                table[key] = _stored_number(table[key])
        when = {parent: space._allowed(parent, wanted) for parent, wanted in variable.when.items()}
        tables[name] = table | {"when": when}
    return {"lone": space.lone, "variables": tables}


def space_from_record(record: Mapping[str, Any]) -> Space:
    """The reverse of `space_record`, whose conditions name options by their numbers."""
    tables = {name: dict(table) for name, table in record["variables"].items()}
    for table in tables.values():
        if "options" in table:
            table["options"] = [_restored(option) for option in table["options"]]
        table.update({key: _restored_number(table[key]) for key in _NUMBERS if key in table})
    for table in tables.values():
        table["when"] = {
            parent: [tables[parent]["options"][int(value)] for value in values]
            if "options" in tables[parent]
            else values
            for parent, values in table["when"].items()
        }
    space = _space_of(tables)
    return Space(space[LONE_NAME]) if record["lone"] else space


def _space_of(tables: Mapping[str, Any]) -> Space:
    variables = {}
    for name, table in tables.items():
        with _blamed(f"variable {name!r}"):
            variables[name] = _variable_of(table)
    return Space(variables)


def _variable_of(table: Any) -> Variable:
    if not isinstance(table, dict):
        raise ValueError(f"it must be a table, {_EXAMPLE}; got {table!r:.80}")
    settings = {key.strip().lower(): value for key, value in table.items()}
    if len(settings) < len(table):
        raise ValueError("it has two keys that differ only in letter case")
    if "type" not in settings:
        nested = [key for key, value in table.items() if isinstance(value, dict) and key != "when"]
        advice = f"; if {nested[0]!r} is a variable, head it [{nested[0]}]" if nested else ""
        raise ValueError(f"it needs a type, one of {', '.join(_TYPES)}{advice}")
    label = str(settings.pop("type")).strip().lower()
    names = list(_TYPES)
    kind = _TYPES[names[_core.find_name("type", _OTHER_NAMES.get(label, label), names)]]
    parameters = inspect.signature(kind).parameters
    keys = list(parameters)
    arguments = {keys[_core.find_name("key", key, keys)]: value for key, value in settings.items()}
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise ValueError(f"the type {label} needs the key {key}")
    for key in _NUMBERS:
        if isinstance(arguments.get(key), str | bool):
            raise ValueError(
                f"{key} must be a number, without quotes or comma; got {arguments[key]!r:.80}"
            )
    return kind(**arguments)


def _hint(content: str) -> str:
    """Name the usual reasons why a file that was typed by hand is not TOML."""
    if any(quote in content for quote in "“”‘’„"):  # noqa: RUF001
        return '. It has curly quotes; use straight ones, as in "real"'
    if "\N{NO-BREAK SPACE}" in content:
        return ". It has no-break spaces, as text from a web page does; type plain ones"
    if content.lstrip().startswith("```"):
        return ". Remove the lines of backticks around it"
    return ". Texts need quotes, numbers a decimal point, and true and false small letters"


def _stored_options(choice: Choice) -> list[Any]:
    def stored(option: Any) -> Any:
        if type(option) in (tuple, list):
            return {type(option).__name__: [stored(entry) for entry in option]}
        if type(option) is dict:
            return {"dict": [stored(pair) for pair in option.items()]}
        if type(option) is float and not math.isfinite(option):
            return {"float": str(option)}
        if option is None or type(option) in (bool, int, float, str):
            return option
        raise TypeError

    options = []
    for option, label in zip(choice.options, choice._labels, strict=True):
        try:
            options.append(stored(option))
        except TypeError:
            options.append(label)
    return options


def _restored(option: Any) -> Any:
    if not isinstance(option, dict):
        return option
    ((kind, content),) = option.items()
    if kind == "float":
        return float(content)
    return {"tuple": tuple, "list": list, "dict": dict}[kind](map(_restored, content))


def _stored_number(number: Any) -> Any:
    if isinstance(number, list):
        return [_stored_number(entry) for entry in number]
    return number if math.isfinite(number) else str(number)


def _restored_number(number: Any) -> Any:
    return [float(entry) for entry in number] if isinstance(number, list) else float(number)
