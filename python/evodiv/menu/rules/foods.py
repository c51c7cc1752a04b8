"""Whether a piece of text names a food, says that it is absent, or says nothing of it."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from typing import NamedTuple

from evodiv.menu._words import phrase_pattern, plain, word_forms

_CLAUSE_BREAK = re.compile(r"[,;|/\n.()\[\]+&•·*]|\s[-\u2013\u2014]|[-\u2013\u2014]\s")
_JOINED_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{3})(?=\d)|(?<=\d)(?=[A-Za-z]{3})")
_ABSENT_LIST = re.compile(
    r"\b(?:free from|libre de|does not contain|no contiene)\s*:"
    r"(?:(?!\b(?:contain|contiene|may|puede|but|pero|with|con|tra[cz]))[^.;:\n()])*(?=$|[.;\n])",
    re.IGNORECASE,
)
_WITHOUT = (
    r"(?<!: )\b(?:free from|free of|libres? de|exent[oa] de|does not contain|contains no|"
    r"no contiene|no lleva|without|sin|sans|no|non)"
)
_FREE = r"(?: ?free\b(?! (?:range|run|from|of)\b)|less\b|(?: :)? (?:no|none|false)$)"
# With one of these words, "egg-free" is a variant or a doubt, and the dish itself may have egg.
_DOUBT = re.compile(
    r"\b(?:(?<!does )not|isn t|cannot|can t|can be|never|almost|nearly|mostly|usually|maybe|except|"
    r"unless|if|options?|optional|available|request|versions?|alternative|no es|no esta|no apt[oa]|"
    r"no se|no garantiza\w*|casi|salvo|excepto|opcion\w*|disponible|peticion|pedido|alternativa)\b"
)
_PLANT_BASED = re.compile(r"\b(?:vegan[oa]?s?|plant based)\b")
_TRACES = re.compile(r"\b(?:may|might|traces?|trazas?|puede|pueden|posible|possible)\b")
_ABSENT = "§"  # stands where a clause says that the food is absent


class Reading(NamedTuple):
    """What a text says of a food. A hint is a dish that usually contains it, such as bread."""

    named: bool = False
    hinted: bool = False
    denied: bool = False


@dataclass(frozen=True, eq=False)
class Food:
    """The words for one food; foods.toml explains the fields."""

    names: tuple[str, ...]
    kinds: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    broader: tuple[str, ...] = ()
    vague: tuple[str, ...] = ()
    unrelated: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()
    includes: tuple[str, ...] = ()
    allergen: bool = False
    animal: bool = False
    covers_kinds: bool = False

    def read(self, text: str) -> Reading:
        """Return what `text` says. Where its wording is unclear, the food counts as named."""
        clauses, doubtful = _clauses(text)
        if not any(map(self._beginnings.occur_in, clauses)):
            vegan = self.animal and any(map(_PLANT_BASED.fullmatch, clauses))
            return Reading(denied=vegan and not doubtful)
        named = hinted = denied = False
        for clause in clauses:
            clause = self._unrelated.sub("_", clause)
            if not doubtful:
                clause = self._without_denials(clause)
            denied |= _ABSENT in clause
            named |= self._sure.search(clause) is not None
            hinted |= self._hint.search(clause) is not None
        return Reading(named, hinted, denied)

    def resembles(self, text: str) -> bool:
        """Tell whether a word of `text` looks like a misspelling of one of the names."""
        names = [name for name in map(plain, self.names) if " " not in name]
        return any(
            word[0] == name[0]
            and not is_food_word(word)
            and (
                _undoubled(word) in word_forms(_undoubled(name))
                or (len(name) > 4 and difflib.SequenceMatcher(None, word, name).ratio() >= 0.8)
            )
            for clause in _clauses(text)[0]
            for word in self._unrelated.sub("", clause).split()[:200]
            for name in names
            if not self._beginnings.occur_in(word)
        )

    def _without_denials(self, clause: str) -> str:
        """Drop what is said to be absent, and the dish that this qualifies: "egg-free mayo"."""

        def mark(denial: re.Match[str]) -> str:
            return _ABSENT if self._whole.search(denial[0]) else "_"

        clause = self._denial.sub(mark, clause)
        if self.absent:
            clause = re.sub(phrase_pattern(self.absent), _ABSENT, clause)
        if self.animal:
            clause = _PLANT_BASED.sub(_ABSENT, clause)
        return self._qualified.sub(_ABSENT, clause) if _ABSENT in clause else clause

    @cached_property
    def _kinds(self) -> list[str]:
        return [name for kind in self.kinds for name in kind.split("|")]

    @cached_property
    def _whole(self) -> re.Pattern[str]:
        words = phrase_pattern((*self.names, *self.broader)).removesuffix(r"\b")
        return re.compile(rf"{words}(?:free|less)?\b")

    @cached_property
    def _words(self) -> str:
        return phrase_pattern((*self.names, *self.broader, *self._kinds))

    @cached_property
    def _sure(self) -> re.Pattern[str]:
        parts = "|".join(rf"\b{part}|{part}(?:e?s)?\b" for part in self.parts)
        return re.compile(f"{self._words}|{parts}" if parts else self._words)

    @cached_property
    def _hint(self) -> re.Pattern[str]:
        return re.compile(phrase_pattern(self.hints))

    @cached_property
    def _beginnings(self) -> _Beginnings:
        return _Beginnings(
            (*self.names, *self.broader, *self._kinds, *self.hints, *self.absent), self.parts
        )

    @cached_property
    def _unrelated(self) -> re.Pattern[str]:
        return re.compile(phrase_pattern(self.unrelated))

    @cached_property
    def _denial(self) -> re.Pattern[str]:
        word = self._words.removesuffix(r"\b")
        # "No milk or egg" denies both. "No milk and egg" may not, so "and" needs "free from".
        others = r"(?:\w+ (?:or|nor|ni|o) )*"
        before = rf"(?:{_WITHOUT} {others}|\b(?:free from|libres? de) \w+ (?:and|y) )"
        chain = rf"(?: (?:or|nor|ni|o) {word}\b)*"
        return re.compile(rf"{before}{word}\b{chain}(?! (?::|yes\b|si\b))|{word}{_FREE}")

    @cached_property
    def _qualified(self) -> re.Pattern[str]:
        dish = phrase_pattern((*self._kinds, *self.hints))
        return re.compile(f"{_ABSENT} {dish}|{dish} {_ABSENT}")


class _Beginnings:
    """A quick test that spares most cells the patterns, which are slow to compile and to run."""

    def __init__(self, phrases: Iterable[str], parts: Iterable[str]) -> None:
        openings = (plain(phrase).partition(" ")[0] for phrase in phrases)
        forms = {form for word in openings if word for form in word_forms(word)}
        self._forms = {form + ending for form in forms for ending in ("", "free", "less")}
        self._parts = tuple(parts)

    def occur_in(self, clause: str) -> bool:
        found = not self._forms.isdisjoint(clause.split())
        return found or any(part in clause for part in self._parts)


@lru_cache(maxsize=2**16)
def _clauses(text: str) -> tuple[tuple[str, ...], bool]:
    """Return the clauses of `text` in plain words, and whether it casts doubt on its denials."""

    def each_denied(listed: re.Match[str]) -> str:
        names = re.split(r",|\band\b|\bor\b|\by\b|\bni\b", listed[0].partition(":")[2])
        return "".join(f", without {name}" for name in names)

    doubtful = "?" in text or _DOUBT.search(plain(text)) is not None
    text = _ABSENT_LIST.sub(each_denied, _JOINED_WORDS.sub(" ", text))
    clauses = (" : ".join(map(plain, part.split(":"))) for part in _CLAUSE_BREAK.split(text))
    return tuple(clause.strip() for clause in clauses if clause), doubtful


def _undoubled(word: str) -> str:
    return re.sub(r"(.)\1", r"\1", word)


def is_only_possible(text: str) -> bool:
    """Tell whether `text` speaks of traces, or of what a dish may contain."""
    return _TRACES.search(plain(text)) is not None


@cache
def families() -> dict[str, Food]:
    """Return the families of foods.toml."""
    content = files("evodiv.menu").joinpath("rules", "foods.toml").read_text(encoding="utf-8")
    found = {}
    for key, fields in tomllib.loads(content).items():
        for name, value in fields.items():
            if not isinstance(value, bool):
                listed = value.split(",") if isinstance(value, str) else value
                fields[name] = tuple(word.strip() for word in listed)
        found[key] = Food(**fields)
    return found


@cache
def _index() -> dict[str, tuple[Food, tuple[str, ...] | None]]:
    """Return for each known phrase its family and, unless it is a name, the words of its kind."""
    found: dict[str, tuple[Food, tuple[str, ...] | None]] = {}
    for family in families().values():
        for kind in family.kinds:
            words = tuple(kind.split("|"))
            found.update(dict.fromkeys(map(plain, words), (family, words)))
    for family in families().values():
        found.update(dict.fromkeys(map(plain, family.names), (family, None)))
    return found


def _look_up(name: str) -> tuple[Food, tuple[str, ...] | None] | None:
    words = re.sub(r"^(?:productos?|derivados?) (?:del? )?| products?$", "", plain(name)).split()
    if not words:
        return None
    spellings = [" ".join([*words[:-1], form]) for form in sorted(word_forms(words[-1]))]
    spellings += [" ".join(word + "s" if len(word) > 2 else word for word in words)]
    return next((_index()[key] for key in (" ".join(words), *spellings) if key in _index()), None)


def is_food_word(name: str) -> bool:
    """Tell whether `name` is one of the families, or a kind of one."""
    return _look_up(name) is not None


def synonyms(name: str) -> tuple[str, ...]:
    """Return `name` with the other words for just the same thing."""
    family, kind = _look_up(name) or (None, None)
    return (name, *(kind or (family.names if family else ())))


def with_included(family: Food) -> list[Food]:
    """Return `family` and the families that go with it."""
    return [family, *(families()[key] for key in family.includes)]


def foods_called(name: str) -> list[Food]:
    """Return the foods that excluding `name` rules out. An unknown name stands for itself."""
    family, kind = _look_up(name) or (None, (name,))
    if family and kind is None:
        return with_included(family)
    broader = (*family.names, *family.broader) if family and family.covers_kinds else ()
    return [Food(kind or (), broader=broader, unrelated=family.unrelated if family else ())]
