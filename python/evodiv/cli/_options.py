"""Options that several commands share."""

from typing import Annotated

import typer

Separator = Annotated[
    str | None, typer.Option(help="One character, 'tab' or 'space'.  [default: detected]")
]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, for numbers such as 1,500.")]
Encoding = Annotated[
    str | None, typer.Option(help="The file's encoding, such as cp1251.  [default: detected]")
]


def assignments(given: list[str] | None, option: str) -> dict[str, str]:
    """Return repeated ``NAME=VALUE`` options as a mapping."""
    found = {}
    for text in given or []:
        name, equals, value = text.partition("=")
        if not (name and equals and value):
            raise ValueError(f"{option} takes NAME=VALUE, got {text!r}")
        found[name.strip()] = value.strip()
    return found
