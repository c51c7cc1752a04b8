"""`auto` under noise."""

import numpy as np
import pytest

import evodiv as ed

BOX = [(-5, 5)] * 3
NOISES = {
    "additive": lambda F, random: F + random.normal(size=len(F)),
    "multiplicative": lambda F, random: (F + 1) * random.normal(1, 0.3, len(F)) - 1,
    "heavy-tailed": lambda F, random: F + 0.5 * random.standard_cauchy(len(F)),
}


def truth(x):
    return np.sum((x - [1.3, -2.1, 0.6]) ** 2, axis=-1)


def run(kind, budget, seed, sign=1, **options):
    random = np.random.default_rng(seed)

    def noisy(X):
        return sign * NOISES[kind](truth(X), random)

    return ed.minimize(noisy, BOX, vectorized=True, budget=budget, seed=seed, **options)


@pytest.mark.parametrize("kind", NOISES)
def test_the_answer_lies_far_below_the_noise_and_its_error_covers_the_truth(kind):
    results = [run(kind, 1500, seed, noisy=True) for seed in range(100)]
    true = np.array([truth(result.x) for result in results])
    misses = np.abs([result.fun for result in results] - true) / [r.error for r in results]
    assert np.median(true) < 0.05
    assert np.mean(misses < 1.96) >= 0.85
    assert np.mean(misses < 0.2) <= 0.4  # nor is the error needlessly wide


def test_a_small_budget_gives_an_estimate_too():
    results = [run("additive", 80, seed, noisy=True) for seed in range(7)]
    assert np.median([truth(result.x) for result in results]) < 0.5
    assert sum(abs(r.fun - truth(r.x)) < 3 * r.error < 10 for r in results) >= 5


@pytest.mark.parametrize("budget", [60, 3000])
def test_noise_is_noticed_and_named(budget):
    result = run("additive", budget, 1, sign=-1, maximize=True)
    assert "noisy" in result.message
    assert abs(result.fun + truth(result.x)) < 8 * result.error


def test_a_deterministic_function_gets_no_notice_even_from_rounded_known_values():
    X = np.random.default_rng(1).uniform(-5, 5, (20, 3))
    result = ed.minimize(truth, BOX, known=(X, truth(X).round(1) - 0.1), budget=30, seed=1)
    assert not result.notes


def test_the_estimated_point_is_feasible():
    result = run("additive", 3000, 1, noisy=True, constraints=lambda X: X[:, 0])
    assert result.x[0] <= 0
    assert truth(result.x) < 1.3**2 + 1


@pytest.mark.parametrize("budget", [200, 5000])
def test_a_run_that_is_stopped_early_still_gives_no_lucky_value(budget):
    def stop(state):
        return state.nfev > 0.3 * budget

    results = [run("additive", budget, seed, noisy=True, callback=stop) for seed in range(20)]
    assert abs(np.mean([result.fun - truth(result.x) for result in results])) < 1
    assert all(result.error > 0 for result in results)
