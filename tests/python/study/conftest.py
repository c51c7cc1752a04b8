import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import evodiv
from evodiv.cli import main

MODEL = """
import os, pathlib, time
import evodiv as ed

HERE = pathlib.Path(__file__).parent

def bowl(X):
    with (HERE / "calls").open("a") as log:
        log.write(f"{os.getpid()} {len(X)}\\n")
    while (HERE / "hold").exists():
        time.sleep(0.01)
    if (HERE / "broken").exists():
        raise RuntimeError("the licence server is down")
    return (X**2).sum(axis=1)

def two(X):
    return list(zip((X**2).sum(axis=1), ((X - 1) ** 2).sum(axis=1)))

def crash(x):
    os._exit(3)

problem = ed.Problem(bowl, [(-5, 5)] * 2, vectorized=True, optimum=0)
"""


class Model:
    """A user's file whose objective logs its calls, and waits or fails on request."""

    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "model.py"
        self.file.write_text(MODEL)

    def calls(self):
        log = self.folder / "calls"
        lines = log.read_text().split("\n")[:-1] if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def evaluations(self):
        return sum(count for _, count in self.calls())

    def switch(self, name, on):
        (self.folder / name).touch() if on else (self.folder / name).unlink()


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Model(tmp_path)


@pytest.fixture
def command(capsys):
    """Run `evodiv` in this process, and return its exit status, output and messages."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def start():
    """Start `python -m ...` in the background; whatever still runs is killed afterwards."""
    processes = []
    path = os.pathsep.join([str(Path(evodiv.__file__).parents[1]), *sys.path])

    def run(*arguments):
        command = [sys.executable, "-m", *map(str, arguments)]
        processes.append(subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 240
        while not (value := condition()):
            assert time.monotonic() < deadline, "the awaited state never came"
            time.sleep(0.05)
        return value

    return wait
