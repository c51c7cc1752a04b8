import numpy as np
import pytest

import evodiv as ed

ONE = ["de-edm", "de-edm-ii", "ga"]
SEVERAL = ["vsd-moea", "avsd-moead", "vsd-sms-emoa", "vsd-r2-emoa"]


def adaptive(name, **options):
    return ed.algorithms.get(name, itv="adaptive", population=20, **options)


def problem_for(name):
    return ed.problems.get("rastrigin" if name in ONE else "zdt1", n_var=4)


def threshold_at_a_tenth(name, budget):
    result = ed.minimize(
        problem_for(name), algorithm=adaptive(name), budget=budget, seed=1, history=True
    )
    return np.interp(budget / 10, result.history.nfev, result.history.threshold)


@pytest.mark.parametrize("name", ONE + SEVERAL)
def test_a_longer_run_keeps_its_members_further_apart(name):
    short, long = (threshold_at_a_tenth(name, budget) for budget in (500, 40_000))
    assert short < long / 1.5
    assert long <= 0.5 * 20 ** (-1 / 4)


def test_it_falls_when_no_child_survives():
    def thresholds(direction):
        run = ed.Optimizer(
            [(0, 1)] * 4, algorithm=adaptive("ga"), budget=20_000, seed=1, history=True
        )
        for generation in range(200):
            run.tell(np.full(len(run.ask()), direction * generation))
        return run.result().history.threshold

    # Values that keep falling let every clear child in, and values that keep rising let none.
    assert thresholds(1.0)[-1] < thresholds(-1.0)[-1] / 5


@pytest.mark.parametrize("name", ONE + SEVERAL)
def test_a_resumed_run_has_the_same_bits(name, tmp_path):
    problem = problem_for(name)
    whole = ed.minimize(problem, algorithm=adaptive(name), budget=3000, seed=1)
    run = ed.Optimizer(problem, algorithm=adaptive(name), budget=3000, seed=1)
    while run.nfev < 733:
        run.tell(problem.evaluate(run.ask()))
    run.save(tmp_path / "run.evodiv")
    resumed = ed.minimize(
        problem, algorithm=adaptive(name), budget=3000, seed=1, checkpoint=tmp_path / "run.evodiv"
    )
    np.testing.assert_array_equal(resumed.X, whole.X)


def test_the_word_is_checked():
    assert ed.algorithms.VSDMOEA(itv="Adaptive").itv == "adaptive"
    with pytest.raises(ValueError, match="a number or 'adaptive', got 'auto'"):
        ed.algorithms.DEEDM(itv="auto")
    with pytest.raises(ValueError, match="depends on the run"):
        ed.replacement.threshold(0.5, itv="adaptive")
