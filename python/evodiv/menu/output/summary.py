"""A menu in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from evodiv.menu._text import Text, say, some
from evodiv.menu.solving.assessed import AssessedMenu
from evodiv.menu.solving.assessment import Miss, Repeats

_MOST_RULES_TOLD = 12


def in_words(menu: AssessedMenu, language: str) -> str:
    """Return the verdict, the faults and the facts, a line each."""
    return "\n".join(say(line, language) for line in (verdict(menu), *faults(menu), *facts(menu)))


def verdict(menu: AssessedMenu) -> Text:
    """Return the sentence that says whether the menu can be used."""
    if menu.feasible:
        return Text("This menu meets every limit.")
    if menu.run is None:
        return Text("This menu is NOT feasible: it does not meet every limit.")
    if menu.run.conflicts:
        return Text(
            "No feasible menu exists. This is the closest found; it does NOT meet every limit."
        )
    return Text(
        "No feasible menu was found in the time given. This is the closest found; it does NOT "
        "meet every limit."
    )


def faults(menu: AssessedMenu) -> Iterator[Text]:
    """Yield what conflicts, which limits are missed and by how much, and which rules are broken."""
    if menu.run and (conflicts := menu.run.conflicts):
        if len(conflicts) == 1:
            yield Text("These dishes and rules cannot give: {wish}.", wish=conflicts[0])
        else:
            yield Text("These cannot all be met together: {wishes}.", wishes=list(conflicts))
    for limit in dict.fromkeys(miss.limit for miss in menu.misses):
        own = [miss for miss in menu.misses if miss.limit == limit]
        worst = _describe_miss(max(own, key=lambda miss: abs(miss.amount)), menu)
        days = list(dict.fromkeys(miss.day for miss in own))
        if not limit.daily:
            yield Text(
                "Missed: {limit}. The average is {miss}.", limit=limit.describe(), miss=worst
            )
        elif len(days) == 1:
            yield Text(
                "Missed: {limit}. Day {day} has {miss}.",
                limit=limit.describe(),
                day=days[0],
                miss=worst,
            )
        else:
            yield Text(
                "Missed: {limit}, on days {days}. The worst has {miss}.",
                limit=limit.describe(),
                days=some(days),
                miss=worst,
            )
    yield from menu.broken_rules[:_MOST_RULES_TOLD]
    if (more := len(menu.broken_rules) - _MOST_RULES_TOLD) > 0:
        yield Text("Further broken rules: {n}.", n=more)


def facts(menu: AssessedMenu) -> Iterator[Text | str]:
    """Yield the cost, how each meal repeats, and any notes."""
    run = menu.run
    if menu.cost is not None:
        yield Text(
            "It costs {total} in all, {daily} a day.",
            total=f"{menu.cost:.2f}",
            daily=f"{menu.cost / len(menu.days):.2f}",
        )
    if menu.proved:
        yield Text("It is proved that no menu within the limits is cheaper.")
    elif run and run.bound is not None and menu.feasible:
        yield Text(
            "No menu within the limits can cost less than {bound}.", bound=f"{run.bound:.2f}"
        )
    yield from map(_describe_repeats, menu.repeats)
    if menu.most_same_days > 1:
        yield Text("The same whole day is served up to {n} times.", n=menu.most_same_days)
    if run and run.stopped:
        yield Text("The search was stopped early.")
    yield from menu.notes


def _describe_miss(miss: Miss, menu: AssessedMenu) -> Text:
    if miss.amount < 0:
        text = Text(
            "{intake}, which is {amount} too little", intake=miss.intake, amount=-miss.amount
        )
    else:
        text = Text("{intake}, which is {amount} too much", intake=miss.intake, amount=miss.amount)
    several = menu.intakes.shape[1] > 1
    return Text("{miss} (option {n})", miss=text, n=miss.option) if several else text


def _describe_repeats(repeats: Repeats) -> Text:
    meal, gap = repeats.meal.label, repeats.smallest_gap
    if gap is None:
        return Text("{meal}: no dish is repeated.", meal=meal)
    soonest = {0: Text("on the same day"), 1: Text("the next day")}
    return Text(
        "{meal}: different dishes: {n}. At the soonest a dish returns {when}; the commonest, "
        "'{name}', is served {servings} times.",
        meal=meal,
        n=repeats.different,
        when=soonest.get(gap, Text("after {n} days", n=gap)),
        name=repeats.commonest,
        servings=repeats.servings,
    )
