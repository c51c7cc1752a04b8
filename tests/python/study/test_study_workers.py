import json
import os
import signal
from pathlib import Path

import psutil
import pytest

from evodiv import study

FILE = """
problems = ["zdt1", "model.py:problem"]
algorithms = ["auto"]
budget = 300
seeds = 5
samples = 2
"""


@pytest.fixture
def serial(model):
    """The results of an undisturbed study. Afterwards the model holds every run that calls it."""
    Path("study.toml").write_text(FILE)
    results = study.run("study.toml", "serial", workers=1)
    (model.folder / "calls").unlink()
    model.switch("hold", True)
    return results


def held(model):
    """The processes that are inside the model, once there are two."""
    processes = sorted({process for process, _ in model.calls()})
    return processes if len(processes) == 2 else None


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_a_study_stopped_midway_continues_to_the_same_table(model, serial, start, wait_until, stop):
    process = start("evodiv", "study", "run", "study.toml", "--workers", 2)
    workers = wait_until(lambda: held(model))
    with pytest.raises(BlockingIOError, match="another process"):
        study.run("study.toml", workers=1)
    assert study.load("results").status.running
    process.send_signal(getattr(signal, stop))
    assert process.wait() == {"SIGKILL": -9, "SIGINT": 130}[stop]
    wait_until(lambda: all(map(is_gone, workers)))

    before = study.load("results")
    assert (before.status.finished, before.status.running) == (2, False)
    model.switch("hold", False)
    after = study.run("study.toml", workers=1)
    assert after.table.equals(serial.table)
    assert after.samples.equals(serial.samples)
    assert list(after.runs.elapsed[:2]) == list(before.runs.elapsed)


def test_a_crash_fails_its_own_run_only(model):
    crash = {"name": "model.py:crash", "bounds": [[0, 1]]}
    design = {"problems": [crash, "zdt1", "zdt2"], "algorithms": "auto", "budget": 200, "seeds": 1}
    results = study.run(design, workers=2)
    assert list(results.table.problem) == ["zdt1", "zdt2"]
    assert "worker process died" in results.failures.message.item()


def test_a_study_that_loses_a_dask_worker_gives_the_same_table(model, serial, start, wait_until):
    distributed = pytest.importorskip("distributed")
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    start("distributed.cli.dask_scheduler", *loopback, "--port", 0, "--scheduler-file", "dask.json")
    note = Path("dask.json")
    wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
    address = json.loads(note.read_text())["address"]
    workers = [
        start("distributed.cli.dask_worker", address, *loopback, "--nthreads", 1, "--no-nanny")
        for _ in range(2)
    ]
    with distributed.Client(address, timeout=120) as client:
        client.wait_for_workers(2, timeout=240)
    process = start("evodiv", "study", "run", "study.toml", "--scheduler", address)
    assert wait_until(lambda: held(model)) == sorted(worker.pid for worker in workers)
    workers[0].kill()
    model.switch("hold", False)
    assert process.wait(timeout=240) == 0
    results = study.load("results")
    assert results.table.equals(serial.table)
    assert results.samples.equals(serial.samples)
