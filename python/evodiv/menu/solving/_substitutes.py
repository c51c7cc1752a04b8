"""Choosing among the substitutes that would do: few repeats, and one dish for several groups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evodiv.menu.solving.alternatives import misses_of_versions
from evodiv.menu.solving.problem import Problem
from evodiv.menu.solving.quotas import Days, Floats

_MOST_PASSES = 3


@dataclass
class Diner:
    """A group's `days`, the places that are `free` to change, and its limits on repeats."""

    problem: Problem
    days: Days
    free: NDArray[np.bool_]
    servings: Floats
    gap: int

    def choices(self, day: int, slot: int, main: int) -> dict[int, Floats]:
        """Return the dishes that repeat least in a place and miss no limit by more.

        Each comes with how poorly it serves the menu's aim, by two measures.
        """
        problem, today = self.problem, self.days[day]
        dishes = np.array([today[slot], *(d for d in problem.slot_choices[slot] if d not in today)])
        versions = np.tile(today, (len(dishes), 1))
        versions[:, slot] = dishes
        effects = np.array(
            [own for _, own in misses_of_versions(problem, self.days, day, slot, versions)]
        )
        dishes = dishes[(effects <= effects[:, :1] + 1e-9).all(axis=0)]
        others = np.flatnonzero(np.arange(len(self.days)) != day)
        is_served = (self.days[others] == dishes[:, np.newaxis, np.newaxis]).any(axis=2)
        distances = np.abs(others - day)
        excess = np.maximum(is_served.sum(axis=1) + 1 - self.servings[dishes], 0)
        excess += is_served @ np.maximum(1 - distances / self.gap, 0)
        closeness = is_served @ (1 / distances)
        prices = problem.prices[dishes] * (problem.objective == "cost")
        best = np.flatnonzero(excess <= excess.min() + 1e-9).tolist()
        found = {int(dishes[n]): np.array([prices[n], closeness[n]]) for n in best}
        return {main: found[main]} if main in found else found


def share_out(diners: Sequence[Diner], main: Days, is_late: Callable[[], bool]) -> None:
    """Fill each free place with as few different dishes as will do for its groups.

    This is the greedy set cover, place by place, until a pass changes nothing.
    """
    places = sorted({(d, s) for diner in diners for d, s in np.argwhere(diner.free).tolist()})
    for _ in range(_MOST_PASSES):
        before = [diner.days.copy() for diner in diners]
        for place in places:
            if is_late():
                return
            cooked = {int(own.days[place]) for own in diners if not own.free[place]} | {
                int(main[place])
            }
            waiting = [(d, d.choices(*place, int(main[place]))) for d in diners if d.free[place]]
            while waiting:
                takers = Counter(dish for _, choices in waiting for dish in choices)
                dish = min(
                    (
                        own not in cooked,
                        -count,
                        *np.sum([c[own] for _, c in waiting if own in c], 0),
                        own,
                    )
                    for own, count in takers.items()
                )[-1]
                for diner in (diner for diner, choices in waiting if dish in choices):
                    diner.days[place] = dish
                waiting = [(diner, choices) for diner, choices in waiting if dish not in choices]
        if all(map(np.array_equal, before, (diner.days for diner in diners))):
            return
