import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import evodiv as ed

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and fork")


def bowl(x, centre=0):
    return ((x - centre) ** 2).sum()


def other(x):
    raise AssertionError("nothing may be evaluated")


def run(path, fun=bowl, bounds=((-1, 3),) * 3, **changes):
    return ed.minimize(fun, bounds, checkpoint=path, **{"budget": 100, "seed": 1} | changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fun": other}, "another problem .bowl, not other"),
        ({"args": (0.5,)}, "another problem"),
        ({"bounds": [(-1, 1)] * 4}, "3 variables"),
        ({"bounds": [(-1, 2)] * 3}, "other bounds"),
        ({"n_obj": 2}, "1 objectives"),
        ({"constraints": other}, "unconstrained"),
        ({"integrality": True}, "integrality"),
        ({"maximize": True}, "maximize"),
        ({"algorithm": "de-edm"}, "another algorithm"),
        ({"algorithm": ed.algorithms.Auto(population=50)}, "population=50"),
        ({"x0": [0, 0, 0]}, "x0"),
        ({"seed": 2}, "another seed"),
    ],
)
def test_the_checkpoint_of_another_run_is_refused_and_untouched(tmp_path, changes, cause):
    path = tmp_path / "run.ckpt"
    run(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=rf"run\.ckpt.*{cause}"):
        run(path, **changes)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_two_lambdas_are_two_problems(tmp_path):
    run(tmp_path / "run", lambda x: x[0])
    with pytest.raises(ValueError, match="another problem"):
        run(tmp_path / "run", lambda x: x[1])


def test_an_unseeded_call_resumes_with_the_saved_seed(tmp_path):
    first = run(tmp_path / "run", seed=None, callback=lambda state: True)
    resumed = run(tmp_path / "run", seed=None)
    assert np.array_equal(resumed.population, run(None, seed=first.seed).population)


def test_time_adds_up_over_resumptions(tmp_path):
    first = run(tmp_path / "run", budget=None, time_limit=0.05)
    assert run(tmp_path / "run", budget=None, time_limit=0.05).nfev == first.nfev
    assert run(tmp_path / "run", budget=None, time_limit=first.elapsed + 0.05).nfev > first.nfev


def test_a_larger_budget_raises_the_threshold_again(tmp_path):
    settings = {"algorithm": ed.algorithms.DEEDM(population=10, fmdp=1), "history": True}
    run(tmp_path / "run", budget=500, **settings)
    history = run(tmp_path / "run", budget=2000, **settings).history
    assert history.threshold[history.nfev == 500] < 0.01
    assert history.threshold[history.nfev == 510] == pytest.approx(0.3 * (1 - 500 / 2000))


@pytest.mark.parametrize("path", ["absent/run", ".", "", True])
def test_a_path_that_cannot_serve_is_refused_before_any_evaluation(tmp_path, monkeypatch, path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((OSError, TypeError, ValueError), match="checkpoint"):
        run(path, other)


def test_an_objective_may_change_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scratch").mkdir()
    run("r\u00e9sum\u00e9", lambda x: os.chdir(tmp_path / "scratch") or 0)
    assert not list((tmp_path / "scratch").iterdir())


TERMINATED = """
import os, signal, sys, evodiv
calls = []
def bowl(x):
    calls.append(x)
    if len(calls) == 58:
        os.kill(os.getpid(), signal.SIGTERM)
    return (x**2).sum()
evodiv.minimize(bowl, [(-1, 3)] * 3, budget=100, seed=1, checkpoint=sys.argv[1])
"""


@posix
@pytest.mark.fixed_seeds
def test_sigterm_saves_every_finished_evaluation(tmp_path):
    ended = subprocess.run([sys.executable, "-c", TERMINATED, tmp_path / "run"], check=False)
    assert ended.returncode == 128 + signal.SIGTERM
    assert run(tmp_path / "run", budget=1).nfev == 57
    before = signal.getsignal(signal.SIGTERM)
    assert np.array_equal(run(tmp_path / "run").population, run(None).population)
    assert signal.getsignal(signal.SIGTERM) == before


def killed_again_and_again(folder, algorithm, n_obj):
    """Run in a process of its own, since forking the test runner, with its threads, is unsafe."""
    random = np.random.default_rng(1)
    settings = {"n_obj": n_obj, "budget": 12_000, "history": True, "checkpoint_interval": 0}
    settings["algorithm"] = ed.algorithms.get(algorithm, population=30)
    path, calls, spent = f"{folder}/run", [], []
    alarm = None

    def objective(x):
        calls.append(None)
        if alarm is not None and len(calls) >= alarm:
            os.write(writer, b"!")
            # However late the signal comes, the run must not have ended.
            time.sleep(600 * (len(calls) > alarm + 200))
        return [bowl(x, centre) for centre in range(n_obj)]

    for _ in range(20):
        reader, writer = os.pipe()
        moment = random.integers(1, 300)
        if (child := os.fork()) == 0:
            alarm = moment
            try:
                run(path, objective, **settings)
            finally:
                os._exit(1)
        os.close(writer)
        os.read(reader, 1)
        time.sleep(random.uniform(0, 0.003))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL
        os.close(reader)
        probe = ed.Optimizer(
            ed.Problem(objective, [(-1, 3)] * 3, n_obj=n_obj), algorithm=settings["algorithm"]
        )
        assert probe.resume(path)
        spent.append(probe.nfev)
    assert spent == sorted(spent)
    assert len(set(spent)) > 10
    resumed = run(path, objective, **settings | {"checkpoint_interval": None})
    assert len(calls) == 12_000 - spent[-1]
    unbroken = run(None, objective, **settings)
    for name in ("X", "F", "population", "population_values"):
        assert getattr(resumed, name).tobytes() == getattr(unbroken, name).tobytes()
    assert resumed.history.diversity.tobytes() == unbroken.history.diversity.tobytes()


@posix
def test_runs_killed_at_twenty_random_moments_end_bit_identical(tmp_path):
    subprocess.run([sys.executable, __file__, tmp_path], check=True)
    assert {path.name for path in tmp_path.iterdir()} == {"auto", "de-edm", "vsd-moea"}


if __name__ == "__main__":
    for name, count in (("auto", 1), ("de-edm", 1), ("vsd-moea", 2)):
        os.mkdir(f"{sys.argv[1]}/{name}")  # noqa: PTH102
        killed_again_and_again(f"{sys.argv[1]}/{name}", name, count)
