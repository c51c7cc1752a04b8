"""The menu of each group: the main one with the fewest substitutions."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evodiv.menu._data import Substitution
from evodiv.menu._text import MenuError, Text
from evodiv.menu.rules import values
from evodiv.menu.rules.values import Group
from evodiv.menu.solving.assessed import GroupMenu
from evodiv.menu.solving.budget import Budget
from evodiv.menu.solving.changes import fewest_changes
from evodiv.menu.solving.problem import Problem
from evodiv.menu.solving.quotas import Days

SECONDS_PER_GROUP = 3.0
_MOST_STEPS = 300
_LIFTED: dict[str, Any] = {
    **dict.fromkeys(("pins", "on", "together", "needs", "groups"), ()),
    **dict.fromkeys(("max_repeats", "max_same_day", "max_day_cost", "max_week_cost")),
    "min_gap": 1,
}


class Effort(NamedTuple):
    """The most time for each group's search, and the clock that measures it."""

    seconds: float = SECONDS_PER_GROUP
    clock: Callable[[], float] = time.monotonic


def group_problem(main: Problem, group: Group) -> Problem:
    """Return what a group's menu must meet: the limits, and the rules that forbid something.

    Rules that ask for a dish, such as fish once a week, may be just what the group cannot eat.
    Limits on repeats and caps on cost would only add substitutions.
    """
    rules = main.rules

    def maximums(counts: values.Counts) -> list[tuple[str, int, int]]:
        return [(name, 0, high) for name, _, high in values.counts(counts) if high is not None]

    own = replace(
        rules.for_group(group, main.tables),
        weekly=maximums(rules.weekly),
        daily=maximums(rules.daily),
        **_LIFTED,
    )
    try:
        problem = Problem(main.tables, main.days, main.objective, own)
        problem.require_choices()
    except MenuError as error:
        raise MenuError(Text("group '{name}': {what}", name=group.name, what=error)) from None
    return problem


def serve_groups(
    main: Problem,
    days: Days,
    known: Iterable[Substitution],
    effort: Effort,
) -> tuple[GroupMenu, ...]:
    """Return the menu of each group. `known` substitutions stay unless fewer will do."""
    known = list(known)
    menus = []
    for group in main.rules.eaters:
        problem = group_problem(main, group)
        start = days.copy()
        for old in (old for old in known if old.group == group.name and old.day <= len(days)):
            place = (old.day - 1, old.slot)
            named = set(main.tables.named(old.dish)) & set(problem.slot_choices[old.slot])
            if named and main.tables.dishes[days[place]].name == old.instead_of:
                start[place] = min(named)
        budget = Budget(effort.seconds, _MOST_STEPS, effort.clock, None)
        # The seed is fixed, so that a menu gives the same substitutions whenever it is checked.
        findings = fewest_changes(
            problem, days, budget, 0, None if np.array_equal(start, days) else start
        )
        menus.append(GroupMenu(problem, problem.as_days(budget.plan), group, days, findings))
    return tuple(menus)
