from collections.abc import Sequence

from evodiv._core import Bound

max_days: int
max_slots: int
replacement_names: list[str]

class Score(metaclass=Bound):
    def __init__(self, *args: object, **kwargs: object) -> None: ...
    @property
    def daily(self) -> float: ...
    @property
    def broken_rules(self) -> int: ...
    @property
    def overall(self) -> float: ...
    @property
    def objective(self) -> float: ...
    @property
    def feasible(self) -> bool: ...
    def better_than(self, other: Score) -> bool: ...

class Model(metaclass=Bound):
    def __init__(
        self,
        days: int,
        cost: bool,
        dishes: Sequence[tuple[Sequence[float], float, Sequence[int], bool, int]],
        meals: Sequence[tuple[Sequence[int], int, int]],
        daily: Sequence[tuple[float, float, float]],
        overall: Sequence[tuple[float, float, float]],
        pins: Sequence[int],
        min_gap: int,
        max_same_day: int,
        quotas: Sequence[
            tuple[
                Sequence[tuple[int, float]],
                Sequence[int],
                Sequence[tuple[float, float, float]],
                int,
            ]
        ] = (),
        pairings: Sequence[tuple[Sequence[int], Sequence[int], bool]] = (),
        reference: Sequence[int] = (),
    ) -> None: ...
    def list_days(self, max_days: int, max_work: int) -> tuple[list[int], bool]: ...
    def evaluate(self, plan: Sequence[int]) -> Score: ...
    def fitness(self, score: Score) -> float: ...

class Search(metaclass=Bound):
    def __init__(self, *args: object, **kwargs: object) -> None: ...
    def step(self, progress: float) -> Score: ...
    def best(self) -> list[int]: ...

def annealing(
    model: Model, days: Sequence[int], start: Sequence[int], seed: int, reorder: bool = False
) -> Search: ...
def sequencer(model: Model, days: Sequence[int], start: Sequence[int], seed: int) -> Search: ...
def memetic(
    model: Model,
    population: int,
    uniform: bool,
    crossover_rate: float,
    replacement: str,
    itv: float,
    seed: int,
) -> Search: ...
