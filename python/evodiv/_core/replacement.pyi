from collections.abc import Callable, Sequence
from typing import TypeAlias

from evodiv._support.arrays import FloatArray, IntArray, OptionValue

_Space: TypeAlias = Callable[[int, int], float] | tuple[FloatArray, list[float], list[float]]

def names() -> list[str]: ...
def select(
    space: _Space,
    values: FloatArray,
    violations: FloatArray,
    count: int,
    threshold: float,
    lineage: Sequence[int],
    options: Sequence[tuple[str, OptionValue]],
    seed: int,
) -> IntArray: ...
def vsd_moea(
    space: _Space,
    values: FloatArray,
    violations: FloatArray,
    count: int,
    threshold: float,
    density: str,
    normalize: bool,
    seed: int,
) -> IntArray: ...
def nsga_ii(values: FloatArray, violations: FloatArray, count: int) -> IntArray: ...
def thresholds(progress: FloatArray, options: Sequence[tuple[str, OptionValue]]) -> FloatArray: ...
