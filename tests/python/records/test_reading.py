"""`Trials.load` and `known` read every store and table in one way."""

import csv
import datetime
import enum
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import optuna
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from stored_problems import BOX, bowl

import evodiv as ed

Colour = enum.Enum("Colour", "RED GREEN")
LAB = {"heat": ed.Real(20, 1200), "solvent": ed.Choice(["water", "ethanol"])}
EVERYTHING = {
    "maybe": ed.Choice([None, 3, 5]),
    "sizes": ed.Choice([1, 2, 4, 8], size=2),
    "text": ed.Choice(["007", "1,5", "=A1", "NA", "-3"]),
    "object": ed.Choice([Colour.RED, (1, 2), min, True, 2.5]),
    "method": ed.Choice(["a", "b"]),
    "state": ed.Integer(-3, 3, when={"method": "a"}),
    "rate": ed.Real(1e-6, 1, log=True),
    "route": ed.Permutation(4, when={"method": "b"}),
    "items": ed.Subset(3),
    "mix": ed.Simplex(3),
}


def known(source, space, **options):
    """The trials that a run takes from this source."""
    return ed.Optimizer(space, known=source, trials=True, **options).trials


def through_pandas(frame, **saving):
    frame.to_csv("saved.csv", **saving)
    return "saved.csv"


def through_a_workbook(frame):
    frame.to_excel("saved.xlsx", index=False)
    return "saved.xlsx"


@pytest.mark.parametrize(
    "route",
    [
        lambda result: result,
        lambda result: "t.csv",
        lambda result: "run.ckpt",
        lambda result: result.save("r.json") or "r.json",
        lambda result: pickle.loads(pickle.dumps(ed.Trials.load("t.csv"))),
        lambda result: result.trials.to_frame(),
        lambda result: result.trials.to_frame().set_index("id").iloc[:, ::-1],
        lambda result: (pd.DataFrame(result.trials.x), result.trials.F),
        lambda result: (result.trials.X, result.trials.F),
        lambda result: pd.read_csv("t.csv"),
        lambda result: through_pandas(
            pd.read_csv("t.csv"), sep=";", decimal=",", encoding="utf-16"
        ),
        lambda result: through_a_workbook(pd.read_csv("t.csv")),
    ],
)
def test_every_value_comes_back_by_every_route(route):
    stores = {"trials": "t.csv", "checkpoint": "run.ckpt"}
    result = ed.minimize(lambda x: x["rate"], EVERYTHING, budget=40, seed=1, **stores)
    source = route(result)
    back = known(source, dict(reversed(EVERYTHING.items())))
    assert np.allclose(back.F, result.trials.F, rtol=1e-12, atol=0)
    for ours, theirs in zip(back.x, result.trials.x, strict=True):
        assert ours.keys() == theirs.keys()
        for name in ("maybe", "text", "object", "method", "state"):
            assert (ours.get(name), type(ours.get(name))) == (
                theirs.get(name),
                type(theirs.get(name)),
            )
        for name in ours.keys() & {"sizes", "rate", "route", "items", "mix"}:
            assert ours[name] == pytest.approx(theirs[name], rel=1e-12)


def test_a_store_needs_no_problem_to_be_read_and_keeps_the_methods():
    stores = {"trials": "t.csv", "checkpoint": "run.ckpt"}
    space = {"n": ed.Integer(0, 99), "code": ed.Choice(["007", None, 7.5])}
    result = ed.minimize(lambda x: x["n"], space, budget=30, x0={"n": 5, "code": None}, **stores)
    result.save("r.json")
    frame = result.trials.to_frame()
    assert frame["method"].value_counts().to_dict() == result.methods
    assert frame["method"][0] == "x0"
    for name in ("t.csv", "run.ckpt", "r.json"):
        pd.testing.assert_frame_equal(ed.Trials.load(name).to_frame(), frame)
    for name in ("run.ckpt", "r.json"):
        loaded = ed.Result.load(name)
        assert (loaded.x, loaded.fun, loaded.methods) == (result.x, result.fun, result.methods)
    assert ed.minimize(bowl, BOX, budget=50, algorithm="de").methods == {"de": 50}
    with pytest.raises(ValueError, match=r"t\.csv.*Trials\.load"):
        ed.Result.load("t.csv")


PLAIN = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
NAMES = [
    "F1",
    "f1",
    "f2",
    "g1",
    "h1",
    "State",
    "Run",
    "run",
    "X1",
    "x3",
    "method",
    "id",
    "extras.a",
]


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(extras=st.dictionaries(st.sampled_from(NAMES), PLAIN | st.lists(PLAIN, max_size=2)))
def test_extras_of_any_name_and_value_come_back_from_a_file(extras):
    Path("t.csv").unlink(missing_ok=True)
    for budget in (2, 3):
        result = ed.minimize(
            lambda x: ed.Outcome(x[0], extras=extras), BOX, budget=budget, seed=1, trials="t.csv"
        )
    loaded = ed.Trials.load("t.csv")
    assert repr([sorted(each.items()) for each in loaded.extras]) == repr(
        [sorted(extras.items())] * 3
    )
    assert (loaded.F.shape, loaded.constraints.shape) == ((3, 1), (3, 0))
    assert loaded.method == result.trials.method
    from_frame = known(result.trials.to_frame(), BOX)
    assert from_frame.constraints.size == 0
    assert np.array_equal(from_frame.F, loaded.F)


def test_the_columns_of_plain_variables_are_matched_by_name():
    frame = pd.DataFrame({"x2": [1.0, 2], "f1": [7, 8], "X1": [3.0, 4]})
    for source in (frame, frame.to_dict("list"), (frame[["x2", "X1"]], frame["f1"])):
        assert known(source, BOX).X.tolist() == [[3, 1], [4, 2]]
    assert ed.Optimizer(BOX, x0=frame[["x2", "X1"]]).suggest().x.tolist() == [3, 1]


def test_numbers_that_may_be_options_or_their_places_are_not_guessed():
    space = {"n": ed.Choice([1, 2, 4, 8]), "r": ed.Real(0, 1)}
    assert [x["n"] for x in known((np.array([[2, 0.5], [8, 0]]), [1, 2]), space).x] == [2, 8]
    assert known((np.array([[2, 1]]), [1]), space).x[0]["n"] == 2
    with pytest.raises(ValueError, match="could be its options, or their places"):
        known((np.array([[2, 0.5]]), [1]), space)
    result = ed.minimize(lambda x: abs(x["n"] - 4), space, budget=20, seed=1)
    assert known((result.X, result.F), space).x == [result.x]


@pytest.mark.parametrize("n_obj", [1, 2])
def test_optunas_table_loads_as_it_is(n_obj):
    def objective(trial):
        value = trial.suggest_float("heat", 20, 90)
        if trial.suggest_categorical("depth", [None, 3]) == 3:
            value += trial.suggest_int("leaves", 1, 4)
        trial.set_user_attr("fold", 2)
        if trial.number in (1, 2):
            raise (optuna.TrialPruned, ArithmeticError)[trial.number - 1]
        return [value] * n_obj

    study = optuna.create_study(directions=["minimize"] * n_obj)
    study.optimize(objective, n_trials=12, catch=ArithmeticError)
    complete = [trial for trial in study.trials if trial.state.name == "COMPLETE"]
    space = {"heat": ed.Real(20, 90), "depth": ed.Choice([None, 3])}
    space["leaves"] = ed.Integer(1, 4, when={"depth": 3})
    frame = study.trials_dataframe()
    for source in (frame, through_pandas(frame), ed.Trials.load("saved.csv")):
        trials = known(source, space, n_obj=n_obj)
        assert trials.x == [trial.params for trial in complete]
        assert trials.F.tolist() == [trial.values for trial in complete]
        assert trials.extras[0] == {"fold": 2}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("heat,solvent,yield\n60.5,water,85\n1100,ethanol,7.5\n", None),
        ("id,heat,solvent,f1\n,60.5,water,85\n,1100,ethanol,7.5\n", None),
        ('heat,solvent,f1\n60.5,water,85\n"1,100.0",ethanol,7.5\n', None),
        ("Screen 3\n\nRun;ID;Heat (°C);Solvent;Yield [%];State\n1;A-1;60,5;Water;85;oil\n"
         ";;;;;\n2;A-2;1100;ETHANOL;7,5;solid\n3;A-3;70;water;;\n4;A-4;80;water;failed;\n",
         "yield"),
        ("yield,batch,solvent,heat\n85%,1,water,60.5\n7.5 %,2,ethanol,1100\n", ["yield"]),
    ],
)  # fmt: skip
def test_a_laboratorys_own_table(text, values):
    Path("lab.csv").write_text(text, encoding="utf-8")
    trials = known(ed.Trials.load("lab.csv", values=values) if values else "lab.csv", LAB)
    assert trials.x == [{"heat": 60.5, "solvent": "water"}, {"heat": 1100, "solvent": "ethanol"}]
    assert trials.F.tolist() == [[85], [7.5]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("heat,solvent,yield,purity\n60,water,85,99\n", "values="),
        ("heat,solvent,f1\n60,water,85%\n70,water,0.8\n", "line 2.*without the sign"),
        ("heat,solvent,f1\nhot,water,1\n70,water,lots\n", "'lots' is not a number.*'hot' is not"),
        ("heat,solvent,f1\n60,water,1\n,water,2\n", "line 3, column 'heat'.*missing"),
        ("heat,solvent,f1\n60,water,#DIV/0!\n", "line 2.*an error"),
        ("heat,solvent,f1,f1\n60,water,1,2\n", "more than one column"),
        ("heat,solvent,f1\n60,water,12,5\n70,water,13,5\n", "line 2: 4 cells.*header has 3"),
        (
            "id,heat,solvent,f1\n0,60,water,12,5\n1,70,water,3,5\n2,80,water,1,5\n",
            "line 2: 5 cells",
        ),
        ("60,water,1\n70,water,2\n", "no header"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(text, words):
    Path("lab.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        known("lab.csv", LAB)


def test_a_misspelt_option_is_set_aside_with_a_warning():
    table = {"heat": [60, 70], "solvent": ["water", "etanol"], "f1": [1, 0]}
    with pytest.warns(UserWarning, match="1 of the 2 trials.*'etanol'"):
        assert ed.Optimizer(LAB, known=table).result().fun == 1


@pytest.mark.parametrize(
    ("option", "cells"),
    [
        ("1:2", ["01:02:00", "1:02", "1:02:00 AM", datetime.time(1, 2)]),
        ("10%", ["0.1", "0,1", "10.00%", 0.1]),
        ("007", ["7", 7]),
        ("1e3", ["1.00E+03", 1000]),
        ("3/4", ["04-Mar", "03/04/2026", "2026-04-03", datetime.datetime(2026, 3, 4)]),
        ("true", ["TRUE", True]),
    ],
)
def test_options_that_a_spreadsheet_has_retyped(option, cells):
    space = {"kind": ed.Choice(["1:2", "1:3", "10%", "20%", "007", "1e3", "3/4", "1/4", "true"])}
    book = openpyxl.Workbook()
    with Path("saved.csv").open("w", newline="") as file:
        for row in [["kind", "f1"], *([cell, 1] for cell in cells)]:
            book.active.append(row)
            csv.writer(file).writerow(row)
    book.save("saved.xlsx")
    for name in ("saved.csv", "saved.xlsx"):
        assert known(name, space).x == [{"kind": option}] * len(cells)


def test_two_options_that_a_spreadsheet_makes_alike_are_refused():
    with pytest.raises(ValueError, match="could be '007' or '07'"):
        known({"kind": [7], "f1": [1]}, {"kind": ed.Choice(["007", "07"])})


def test_the_command_reads_known_tables_alike(evodiv):
    Path("space.toml").write_text(
        'celsius = {type = "real", low = 20.5, high = 1200}\n'
        'new = {type = "integer", low = 0, high = 5}'
    )
    Path("k.csv").write_text('celsius,batch,loss\n"1,100.5",1,"-1,200.25"\n60.25,2,"2,300"\n')
    Path("model.py").write_text("def f(x):\n    return 0")
    line = "run model.py:f --space space.toml --budget 3 --known k.csv --values loss"
    assert "--fill new=VALUE" in evodiv(line, 2)
    assert "-1200.25\nat:         celsius = 1100.5; new = 2" in evodiv(f"{line} --fill new=2")
