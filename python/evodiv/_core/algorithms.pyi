from collections.abc import Sequence

from evodiv._support.arrays import OptionValue

def names(n_obj: int) -> list[str]: ...
def options(
    name: str, changes: Sequence[tuple[str, OptionValue]]
) -> list[tuple[str, OptionValue]]: ...
