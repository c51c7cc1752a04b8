from collections.abc import Sequence
from typing import Protocol, type_check_only

from evodiv._support.arrays import FloatArray, IntArray, OptionValue

@type_check_only
class Operator(Protocol):
    def __call__(
        self,
        points: FloatArray,
        lower: Sequence[float],
        upper: Sequence[float],
        progress: float,
        options: Sequence[tuple[str, OptionValue]],
        seed: int,
    ) -> FloatArray: ...

sbx: Operator
polynomial_mutation: Operator
de_trials: Operator

def tournament(ranks: FloatArray, count: int, seed: int) -> IntArray: ...
