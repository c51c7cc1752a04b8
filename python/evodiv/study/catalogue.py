"""Which of the stored runs make up a study, and under which labels."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from evodiv.study.store import Store


@dataclass(frozen=True)
class Cell:
    """One algorithm on one problem at one budget: a run for every seed."""

    configuration: str
    problem: str
    algorithm: str
    budget: int | None
    family: str
    swept: dict[str, Any]
    settings: dict[str, Any]
    moments: list[float]
    per_variable: int | None = None
    revision: int = 1
    earlier: bool = False
    """Whether the revision is not the installed one, so that no further run can be made."""

    def key(self, seed: int) -> str:
        """Return the name of the run with this seed in the store."""
        return f"{self.configuration}/{seed}"


@dataclass(frozen=True)
class ProblemFacts:
    """The facts about a problem that are needed to read results without its code."""

    label: str
    name: str
    n_var: int
    n_obj: int
    maximize: list[bool]
    swept: dict[str, Any]
    settings: dict[str, Any]
    measures: list[dict[str, Any]]
    family: str = ""
    constrained: bool = False
    reference_point: list[float] | None = None
    """The point that hypervolumes are measured from by default, if the true front is known."""


@dataclass(frozen=True)
class Catalogue:
    """A study as it was last run."""

    title: str = "Study"
    seeds: list[int] = field(default_factory=list)
    problems: list[ProblemFacts] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    time_limit: float | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, store: Store) -> "Catalogue":
        """Return the catalogue of `store`, which is empty if it only holds imported results."""
        stored = store.description()
        if stored is None:
            return cls()
        problems = [ProblemFacts(**problem) for problem in stored["problems"]]
        cells = [Cell(**cell) for cell in stored["cells"]]
        stored.update(problems=problems, cells=cells)
        return cls(**stored)

    def description(self) -> dict[str, Any]:
        """Return the catalogue as plain values."""
        return asdict(self)

    def runs(self) -> Iterator[tuple[Cell, int, str]]:
        """Yield the cell, seed and key of every run, cell by cell."""
        for cell in self.cells:
            for seed in self.seeds:
                yield cell, seed, cell.key(seed)
