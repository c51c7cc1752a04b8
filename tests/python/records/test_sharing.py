"""Other runs, readers and programs use a run's files while it writes them."""

import errno
import io
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stored_problems import BOX, bowl

import evodiv as ed


def run(fun=bowl, **options):
    algorithm = ed.algorithms.get("de", population=10)
    return ed.minimize(fun, BOX, **{"budget": 40, "seed": 1, "algorithm": algorithm} | options)


def refuse_writing(monkeypatch, name, code):
    """As Windows does for a file that Excel has open, or any system for a full disk."""
    opening = io.open

    def guarded(file, mode="r", *arguments, **options):
        if "a" in mode and Path(file).name == name:
            raise OSError(code, "it cannot be written")
        return opening(file, mode, *arguments, **options)

    monkeypatch.setattr(io, "open", guarded)


@pytest.mark.parametrize("store", ["trials", "checkpoint"])
def test_a_second_writer_is_told_and_readers_are_welcome(store):
    def meanwhile(state):
        assert len(ed.Trials.load("run")) == state.nfev
        if state.nfev == 20:
            with pytest.raises(BlockingIOError, match="run is in use"):
                run(seed=2, **{store: "run"})

    run(**{"trials": True, store: "run"}, callback=meanwhile)
    assert ed.Trials.load("run").id.tolist() == list(range(40))
    assert [path.name for path in Path().iterdir()] == ["run"]


@pytest.mark.parametrize("store", ["trials", "checkpoint"])
def test_a_store_is_whole_at_whatever_moment_it_is_read(store):
    began, enough = threading.Event(), threading.Event()
    options = {"trials": True, store: "run", "budget": 1500, "checkpoint_interval": 0}
    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(run, callback=lambda state: began.set() or enough.is_set(), **options)
        began.wait(60)
        try:
            seen = [ed.Trials.load("run") for _ in range(10)]
        finally:
            enough.set()
    for trials in seen:
        assert np.array_equal(trials.F, writer.result().trials.F[: len(trials)])


def test_a_reader_passes_over_the_line_that_is_being_written():
    run(trials="t.csv")
    whole = Path("t.csv").read_bytes()
    for cut in (2, 3, 30, 90):
        Path("t.csv").write_bytes(whole[:-cut])
        assert len(ed.Trials.load("t.csv")) == 39


@pytest.mark.parametrize("released_at", [30, None])
def test_rows_wait_while_another_program_holds_their_file(released_at, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def meanwhile(state):
        assert len(ed.Trials.load("t.csv")) == state.nfev
        if state.nfev == 10:
            refuse_writing(excel, "t.csv", errno.EACCES)
        if state.nfev == released_at:
            excel.undo()

    with monkeypatch.context() as excel, pytest.warns(UserWarning, match="t.csv") as warned:
        result = run(trials="t.csv", callback=meanwhile)
    assert len(warned) == 1
    assert ("30 trials wait" in result.message) == (released_at is None)
    assert run(trials="t.csv", callback=pytest.fail).fun == result.fun
    assert pd.read_csv("t.csv")["id"].tolist() == list(range(40))
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def test_a_file_that_is_saved_otherwise_during_the_run_stays_whole():
    def meanwhile(state):
        if state.nfev == 20:
            frame = pd.read_csv("t.csv").assign(remark="odd; very")
            frame.to_csv("t.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")

    result = run(lambda x: -bowl(x), trials="t.csv", callback=meanwhile)
    frame = pd.read_csv("t.csv")
    assert frame["f1"].tolist() == pytest.approx(result.trials.F[:, 0], rel=1e-12)
    assert frame["remark"].dropna().tolist() == ["odd; very"] * 20


def test_a_full_disk_names_the_file(monkeypatch):
    refuse_writing(monkeypatch, "t.csv", errno.ENOSPC)
    with pytest.raises(OSError, match=r"t\.csv") as caught:
        run(trials="t.csv")
    assert caught.value.result.nfev >= 1


def test_a_checkpoint_that_cannot_be_replaced_for_a_while_loses_nothing():
    def meanwhile(state):
        Path("run.part").mkdir(exist_ok=True)
        Path("run.part", "occupied").touch()

    with pytest.warns(UserWarning, match="cannot write the checkpoint") as warned:
        result = run(checkpoint="run", checkpoint_interval=0, callback=meanwhile)
    assert (len(warned), result.nfev) == (1, 40)
    assert ed.Result.load("run").nfev == 40


def test_commands_that_come_at_once_wait_for_each_other(evodiv):
    evodiv("ask lab --bounds 0:1 --budget 20 -n 2")
    for number in range(2):
        Path(f"{number}.csv").write_text(f"id,f1\n{number},{number}\n")
    lines = ["tell lab 0.csv", "tell lab 1.csv", "ask lab", "ask lab"]
    started = [
        subprocess.Popen([sys.executable, "-m", "evodiv", *line.split()], stdout=subprocess.PIPE)
        for line in lines
    ]
    printed = [process.communicate()[0] for process in started]
    assert [process.returncode for process in started] == [0] * 4
    assert printed[2] != printed[3]
    assert ed.Trials.load("lab").state == ("done", "done", "running", "running")
