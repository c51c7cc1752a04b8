"""`auto` under noise."""

import pickle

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


MIXED = {"size": ed.Real(-5, 5), "kind": ed.Choice(["a", "b", "c"])}


def mixed_bowl(x):
    return 1 + x["size"] ** 2 + (x["kind"] != "b")


@pytest.mark.parametrize(
    ("space", "truth", "options"),
    [
        (MIXED, mixed_bowl, {}),
        ([(-3, 3)] * 2, lambda x: 1 + x @ x, {"integrality": [True, True]}),
    ],
    ids=["mixed", "few-integers"],
)
def test_noise_is_noticed_behind_a_cache(space, truth, options):
    rng = np.random.default_rng(1)
    result = ed.minimize(lambda x: truth(x) + rng.normal(), space, budget=1500, seed=1, **options)
    assert "noisy" in result.message
    assert abs(result.fun - truth(result.x)) < 5 * result.error < 2.5


def test_noise_is_noticed_on_a_front():
    rng = np.random.default_rng(1)

    def bowls(X):
        return np.column_stack([(X**2).sum(axis=1), ((X - 1) ** 2).sum(axis=1)])

    def shaken(X):
        return bowls(X) + rng.normal(size=(len(X), 2))

    result = ed.minimize(shaken, [(-4, 6)] * 3, n_obj=2, vectorized=True, budget=10_000, seed=1)
    assert "noisy" in result.message
    assert np.abs(result.F - bowls(result.X)).max() < 1


@pytest.mark.parametrize(
    ("space", "cache"), [(MIXED, True), (MIXED | {"size": ed.Integer(-50, 50)}, None)]
)
def test_the_test_for_noise_keeps_the_promises_of_the_cache(space, cache):
    seen = []
    ed.minimize(
        lambda x: seen.append(str(x)) or mixed_bowl(x), space, budget=60, cache=cache, seed=1
    )
    assert len(set(seen)) == 60


def test_a_run_resumes_exactly_after_it_has_noticed_noise():
    def finish(resume):
        rng = np.random.default_rng(1)
        optimizer = ed.Optimizer(MIXED, budget=60, seed=1)
        while not optimizer.done:
            points = optimizer.ask()
            optimizer = pickle.loads(pickle.dumps(optimizer)) if resume else optimizer
            optimizer.tell([mixed_bowl(x) + rng.normal() for x in points])
            optimizer = pickle.loads(pickle.dumps(optimizer)) if resume else optimizer
        return optimizer.result()

    straight, resumed = finish(False), finish(True)
    assert (resumed.x, resumed.fun, resumed.error) == (straight.x, straight.fun, straight.error)
    assert "noisy" in resumed.message


def test_noisy_constraints_are_warned_of():
    rng = np.random.default_rng(1)
    with pytest.warns(UserWarning, match="constraints are noisy"):
        ed.minimize(
            lambda x: x @ x,
            [(-4, 6)] * 3,
            constraints=lambda x: x[0] + rng.normal(),
            budget=2000,
            seed=1,
        )


def test_a_target_that_one_noisy_value_meets_is_doubted():
    rng = np.random.default_rng(1)
    result = ed.minimize(lambda x: rng.normal(), [(0, 1)], noisy=True, target=-1, seed=1)
    assert "the true value may miss" in result.message
