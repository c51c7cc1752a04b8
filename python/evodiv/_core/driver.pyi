from collections.abc import Callable, Sequence
from typing import Any

from evodiv._core import Bound, Problem
from evodiv._problem.calling import Attempt
from evodiv._support.arrays import FloatArray, OptionValue
from evodiv._support.files import PathLike

unbounded: int
default_budget: int

class Description(metaclass=Bound):
    def __init__(
        self,
        lower: Sequence[float],
        upper: Sequence[float],
        n_obj: int,
        name: str,
        integrality: Sequence[bool],
        maximize: Sequence[bool],
        constrained: bool,
    ) -> None: ...

class Optimizer(metaclass=Bound):
    def __init__(
        self,
        description: Description,
        algorithm: str,
        options: Sequence[tuple[str, OptionValue]],
        budget: int | None,
        time_limit: float | None,
        seed: int | None,
        target: Sequence[float],
        x0: FloatArray,
        history: bool,
        archive: int,
        optima: int,
        optima_distance: float,
    ) -> None: ...
    @property
    def done(self) -> bool: ...
    @property
    def intact(self) -> bool: ...
    @property
    def waiting(self) -> int: ...
    @property
    def nfev(self) -> int: ...
    @property
    def seed(self) -> int: ...
    @property
    def progress(self) -> float: ...
    def ask(self) -> FloatArray: ...
    def tell(self, objectives: FloatArray, violations: FloatArray) -> None: ...
    def result(self) -> dict[str, Any]: ...
    def save(self) -> bytes: ...
    def restore(self, saved: bytes) -> None: ...
    def save_checkpoint(self, path: PathLike) -> None: ...
    def resume_checkpoint(self, path: PathLike) -> bool: ...
    def drive(
        self,
        evaluator: Problem | Callable[[FloatArray], Attempt],
        whole_batches: bool,
        workers: int,
        threads: int,
        callback: Callable[[dict[str, Any]], bool] | None,
        monitor: Callable[[float, int, FloatArray], None] | None,
        checkpoint: PathLike | None,
        checkpoint_interval: float | None,
    ) -> None: ...
