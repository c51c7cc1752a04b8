"""Seeds for the parts that are called once a generation from a user's own loop."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from evodiv._arrays import as_count

Seed: TypeAlias = int | np.random.Generator | None


def draw_seed(seed: Seed) -> int:
    """Return an integer itself, the next draw of a generator, or a fresh seed for None."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    return as_count(seed, "seed", highest=2**64 - 1)
