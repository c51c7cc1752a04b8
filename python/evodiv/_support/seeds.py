"""Seeds, as users give them."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from evodiv._support.arrays import as_count

# In quotes, since numpy.random is slow to import.
Seed: TypeAlias = "int | np.random.Generator | None"


def draw_seed(seed: Seed) -> int:
    """Return an integer itself, the next draw of a generator, or a fresh seed for None."""
    if not isinstance(seed, int) and (seed is None or isinstance(seed, np.random.Generator)):
        # A spreadsheet or a reader of JSON keeps every digit of a seed this small.
        return int(np.random.default_rng(seed).integers(10**15))
    return as_count(seed, "seed", highest=2**64 - 1)
