"""Which column of a table holds what. Exact names come first, and then those that are alike."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import count, takewhile
from typing import Any

from evodiv._problem.spaces import Space
from evodiv._run.records.sheet import Sheet
from evodiv._run.trials import METHOD, STATES, numbered
from evodiv._support.tables import column_key, is_number

PROBLEM = "evodiv.problem"
VALUE_NAMES = ("f", "value", "result", "objective", "y", "valor", "resultado")
KNOWN_COLUMNS = ("id", "f1", "x1", "state", *VALUE_NAMES)
OPTUNA_STATES = {"complete": "done", "fail": "failed", "pruned": "pruned"}
_UNIT = re.compile(r"\s*(\(.*\)|\[\D*\]|/.*)$")
_KEYS: tuple[Callable[[str], str], ...] = (
    str,
    column_key,
    lambda title: column_key(_UNIT.sub("", title)),
)


class Layout:
    """The roles of a sheet's columns.

    Attributes
    ----------
    variables : dict
        The column of each of the space's headers that the sheet has. An array that fills one
        cell is listed under the variable's name.
    others : dict
        The columns of variables that the table's writer had, and the space has not.
    values, below, level : list of int
        The objectives, inequalities and equalities.
    fixed : dict
        Our own columns, such as ``id`` and ``state``.
    extras : dict
        The name of each remaining column.
    """

    def __init__(
        self, sheet: Sheet, space: Space | None, values: Sequence[str] | None, n_obj: int | None
    ) -> None:
        self._sheet, self._free = sheet, dict(enumerate(sheet.header))
        self.notes: list[str] = []
        self.fixed: dict[str, int] = {}
        self.variables: dict[str, int] = {}
        self._extra_zone = self._find_extra_zone()
        self.is_optunas = not self._extra_zone and any(
            title.startswith("params_") for title in sheet.header
        )
        self.values = [self._require(name) for name in values or ()]
        self._claim_variables(space, exact=True)
        self._claim_fixed()
        self._claim_variables(space, exact=False)
        if values is None:
            self.values = self._find_values(n_obj, may_guess=space is not None)
        self.below, self.level = self._numbered("g"), self._numbered("h")
        self.others = self._claim_other_variables(space)
        self.extras = {
            at: re.sub(r"^(extras\.|user_attrs_)" if self.is_optunas else r"^extras\.", "", title)
            or f"column {at + 1}"
            for at, title in self._free.items()
            if not self._is_bookkeeping(at, title)
        }

    @staticmethod
    def of_points(sheet: Sheet, space: Space) -> Layout:
        """Return the layout of a sheet whose columns are all variables."""
        layout = Layout.__new__(Layout)
        layout._sheet, layout._free, layout._extra_zone = (
            sheet,
            dict(enumerate(sheet.header)),
            range(0),
        )
        layout.variables, layout.extras = {}, {}
        for exact in (True, False):
            layout._claim_variables(space, exact=exact)
        layout.others = {title.removeprefix("x."): at for at, title in layout._free.items()}
        return layout

    @property
    def is_ours(self) -> bool:
        """Whether a run wrote this table, so that no digit in it was rounded by hand."""
        return bool(self._extra_zone) or "format" in self.fixed

    def _find_extra_zone(self) -> range:
        """In our tables, extras follow ``seconds``. They may have any name, even ``g1``."""
        header = self._sheet.header
        start = header.index("seconds") + 1 if "seconds" in header else 0
        if (
            header[start - 3 : start] != ("state", "reason", "seconds")
            or "f1" not in header[:start]
        ):
            return range(0)
        return range(start, header.index("run") + 1 if "run" in header else len(header) + 1)

    def _claim(self, *names: str, exact: bool = False, anywhere: bool = False) -> int | None:
        free = {
            at: title for at, title in self._free.items() if anywhere or at not in self._extra_zone
        }
        for key in _KEYS[: 1 if exact else None]:
            for name in names:
                wanted = name if key is str else column_key(name)
                found = [at for at, title in free.items() if wanted and key(title) == wanted]
                if len(found) > 1:
                    raise ValueError(f"{self._sheet.name} has more than one column named {name!r}")
                if found:
                    del self._free[found[0]]
                    return found[0]
        return None

    def _require(self, name: str) -> int:
        column = self._claim(name, anywhere=True)
        if column is None:
            raise ValueError(f"{self._sheet.name} has no column named {name!r} ({self._listed()})")
        return column

    def _listed(self) -> str:
        return f"its columns are {', '.join(self._sheet.header):.300}"

    def _claim_variables(self, space: Space | None, *, exact: bool) -> None:
        # A look-up by title keeps this quick for thousands of variables.
        places = {title: at for at, title in self._free.items()}
        for name in space or ():
            headers = space._headers_of(name) if space else []
            for header in headers:
                if header in self.variables:
                    continue
                if exact and len(places) == len(self._sheet.header) and header in places:
                    column: int | None = places[header]
                    self._free.pop(places[header], None)
                elif exact:
                    column = self._claim(header, exact=True, anywhere=True)
                else:
                    spellings = (header, name) if len(headers) == 1 else (header,)
                    column = self._claim(*spellings, *(f"params_{each}" for each in spellings))
                if column is not None:
                    self.variables[header] = column
            lacks_all = len(headers) > 1 and not self.variables.keys() & set(headers)
            if not exact and lacks_all and (column := self._claim(name)) is not None:
                self.variables[name] = column

    def _claim_fixed(self) -> None:
        """A laboratory's own ``Run``, ``State`` or ``ID`` is told from ours by what it holds."""
        sheet = self._sheet

        def claim(role: str, *names: str, fits: str = "", **how: bool) -> bool:
            column = self._claim(*names or (role,), **how)
            if column is None:
                return False
            cells = set(sheet.texts(column)) - {""} if fits else set()
            if cells and not any(re.fullmatch(fits, cell, re.IGNORECASE) for cell in cells):
                self._free = dict(sorted((self._free | {column: sheet.header[column]}).items()))
                return False
            self.fixed[role] = column
            return True

        claim("id", "number" if self.is_optunas else "id", fits=r"[\d.,]+")
        claim("violation")
        if self.is_optunas:
            claim("constraints", "system_attrs_constraints")
        if not claim("state", fits="|".join([*STATES, *OPTUNA_STATES])) or self.is_optunas:
            return
        claim("reason")
        claim("seconds")
        ours: dict[str, Any] = {"exact": bool(self._extra_zone), "anywhere": True}
        if claim("format", fits=r"\d+([.,]0+)?", **ours):
            claim("run", **ours)
        claim(PROBLEM, **ours)
        # The first format had no methods, so there a column of that name is an extra.
        is_first = set(sheet.texts(self.fixed.get("format"))) - {""} == {"1"}
        if not claim("method", METHOD, **ours) and not is_first:
            claim("method", **ours)

    def _numbered(self, letter: str, most: int | None = None) -> list[int]:
        numbers = count(1) if most is None else range(1, most + 1)
        found = (self._claim(f"{letter}{number}") for number in numbers)
        return [at for at in takewhile(lambda at: at is not None, found) if at is not None]

    def _find_values(self, n_obj: int | None, *, may_guess: bool) -> list[int]:
        sheet = self._sheet
        found = self._numbered("f", n_obj)
        if not found and self.is_optunas:
            titles = [title for title in self._free.values() if title.startswith("values_")]
            found = [self._require(title) for title in titles]
        if not found and n_obj in (None, 1) and (at := self._claim(*VALUE_NAMES)) is not None:
            found = [at]
        if not found and n_obj in (None, 1) and may_guess:
            numeric = [
                at
                for at, title in self._free.items()
                if not self._is_bookkeeping(at, title)
                and any(is_number(cell.rstrip("% ")) for cell in sheet.texts(at))
            ]
            if len(numeric) == 1 and numeric[0] > max(
                self.variables.values(), default=len(sheet.header)
            ):
                found = numeric
                self.notes.append(f"the column {self._free.pop(found[0])!r} was read as the result")
        if not found or len(found) != (n_obj or len(found)):
            wanted = ", ".join(numbered("f", n_obj or 1))
            raise ValueError(
                f"{sheet.name} has no column named 'f{len(found) + 1}' ({self._listed()}). Head "
                f"the results {wanted}, or name their columns by --values, or in Python by "
                "ed.Trials.load(table, values=...)"
                if len(found) < (n_obj or 1)
                else f"{sheet.name} has {len(found)} objectives, and the problem {n_obj}"
            )
        return found

    def _claim_other_variables(self, space: Space | None) -> dict[str, int]:
        first_value = min(self.values, default=len(self._sheet.header))
        free = {at: t for at, t in self._free.items() if not self._is_bookkeeping(at, t)}
        if self.is_optunas:
            others = {at: title for at, title in free.items() if title.startswith("params_")}
        elif self.is_ours:
            others = {at: title for at, title in free.items() if at < first_value}
        else:
            numbers_them = space is None or "x1" in self.variables
            others = {at: t for at, t in free.items() if numbers_them and re.fullmatch(r"x\d+", t)}
            if space is None and not others:
                others = {at: title for at, title in free.items() if at < first_value} or free
        for at in others:
            del self._free[at]
        prefix = "params_" if self.is_optunas else "x."
        return {
            title.removeprefix(prefix) or f"column {at + 1}": at for at, title in others.items()
        }

    def _is_bookkeeping(self, at: int, title: str) -> bool:
        """Whether it is the index of a frame, or what Optuna notes for itself."""
        if self.is_optunas and title.startswith(("system_attrs_", "datetime_", "duration")):
            return True
        return at == 0 and title in ("", "Unnamed: 0", "index")
