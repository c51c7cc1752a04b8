"""The files in `fixtures` stand for users' files: they open whole, and their runs go on."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stored_problems import BOX, SPACE, at_least, bowl, brew

import evodiv as ed

pytestmark = pytest.mark.fixed_seeds


@pytest.fixture(autouse=True)
def copies(in_an_empty_folder):
    shutil.copytree(Path(__file__).with_name("fixtures") / "release-0.1", ".", dirs_exist_ok=True)


def run(total=2, **options):
    algorithm = ed.algorithms.get("de", population=10)
    return ed.minimize(
        bowl, BOX, constraints=at_least(total), algorithm=algorithm, seed=1, **options
    )


@pytest.mark.parametrize(
    ("store", "spent"),
    [
        ({"trials": "box.csv"}, 30),
        ({"checkpoint": "box.ckpt"}, 30),
        ({"checkpoint": "killed.ckpt"}, 25),
    ],
)
def test_a_run_goes_on(store, spent):
    result = run(budget=60, **store)
    assert f"{spent} evaluations were resumed" in result.message
    assert result.nfev == 60
    if spent == 30:
        assert result.fun <= ed.Result.load("box.json").fun
        return
    # The killed run had this budget from its start, and so ends as an unbroken one.
    assert result.population == pytest.approx(run(budget=60).population)


def test_old_rows_stay_as_they_were():
    before = pd.read_csv("box.csv")
    run(budget=35, trials="box.csv")
    pd.testing.assert_frame_equal(pd.read_csv("box.csv")[list(before)][:40], before)


def test_a_tightened_constraint_is_noticed_in_old_stores_too():
    for going_on in ({"trials": "box.csv"}, {"known": "box.csv"}, {"known": "box.json"}):
        assert run(12, budget=30, **going_on).x.sum() >= 12
    with pytest.raises(ValueError, match="constraint g1 changed"):
        run(12, checkpoint="box.ckpt")


def test_an_old_checkpoint_says_what_it_is_and_opens_once_it_was_resumed():
    with pytest.raises(ValueError, match="is a checkpoint that does not describe"):
        ed.Result.load("box.ckpt")
    assert run(budget=30, checkpoint="box.ckpt").fun == ed.Result.load("box.ckpt").fun
    assert np.array_equal(ed.Trials.load("box.ckpt").X, ed.Result.load("box.json").trials.X)


def test_typed_trials_and_their_extras():
    saved = ed.Result.load("typed.json").trials
    pickled = [
        pickle.loads(Path(f"typed-{name}.pickle").read_bytes()) for name in ("result", "trials")
    ]
    resumed = ed.minimize(
        brew, SPACE, budget=18, seed=1, trials="typed.csv", on_error="skip"
    ).trials
    for trials in (pickled[0].trials, pickled[1], resumed, ed.Trials.load("typed.csv", SPACE)):
        assert (trials.x[:16], trials.extras[:16]) == (saved.x, saved.extras)
        assert np.array_equal(trials.constraints[:16], saved.constraints, equal_nan=True)
        assert set(trials.to_frame()["method"].dropna()) == {"by eye"}
    assert set(pd.read_csv("typed.csv")["method"].dropna()) == {"by eye"}


def test_a_pickled_optimizer_can_be_corrected():
    optimizer = pickle.loads(Path("typed-optimizer.pickle").read_bytes())
    assert optimizer.trials.state == ("known", "done", "running", "running")
    optimizer.correct(1, 0.5)
    optimizer.report(2, 3.0)
    assert (optimizer.result().fun, optimizer.nfev, len(optimizer.open_trials)) == (0.5, 2, 1)


def test_a_run_by_hand(evodiv):
    assert ed.Trials.load("lab.evodiv").state == (
        "done",
        "failed",
        "failed",
        "running",
        "running",
        "known",
        "known",
    )
    assert "recorded 0 of the 6 rows\n3 of 12 done, 2 open" in evodiv(
        "tell lab.evodiv lab-told.csv"
    )
    Path("mended.csv").write_text("id,f1\n0,87.5\n3,1\n")
    assert "4 of 12 done, 1 open\nbest: 87.5" in evodiv("tell lab.evodiv mended.csv --correct")
    assert ed.Result.load("lab.evodiv").extras == {"note": "cloudy"}
