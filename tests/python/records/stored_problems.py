"""The problems of the files in `fixtures`, which earlier releases wrote. Never change them."""

import evodiv as ed

BOX = [(0, 10)] * 2
SPACE = {
    "heat": ed.Real(20, 90),
    "salt": ed.Choice([None, "007", 3]),
    "grams": ed.Integer(1, 9, when={"salt": 3}),
}


def bowl(x):
    return x @ x


def at_least(total):
    return lambda x: total - x.sum()


def brew(x):
    if x["heat"] > 85:
        raise RuntimeError("it boiled over")
    extras = {"F1": 0.8, "State": "solid", "f2": 2.5, "method": "by eye", "curve": [1, 2]}
    value = abs(x["heat"] - 60) + x.get("grams", 0)
    return ed.Outcome(value, constraints=[30 - x["heat"]], extras=extras)
