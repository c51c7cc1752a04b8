"""Linked variables, constraints and plateaus, against exact answers."""

import numpy as np
import pytest

import evodiv as ed

TRAPS = np.random.default_rng(1).permutation(40).reshape(-1, 4)


def traps(bits):
    return ((np.asarray(bits)[:, TRAPS].sum(axis=2) + 1) % 5).sum(axis=1)


def as_bits(subsets):
    return [np.bincount(items, minlength=40) for items in subsets]


def spent_on_linkage(result):
    return list(result.trials.method).count("linkage")


@pytest.mark.parametrize(
    ("space", "read", "options"),
    [
        (ed.Choice([False, True], size=40), lambda x: x, {}),
        (ed.Subset(40), as_bits, {}),
        (ed.Integer(-1, 0, size=40), lambda x: x + 1, {}),
        ([(0, 1)] * 40, lambda x: x, {"integrality": True}),
        (
            {"few": ed.Subset(10), "fixed": ed.Choice([7]), "rest": ed.Integer(0, 1, size=30)},
            lambda x: np.c_[np.array(as_bits(x["few"]))[:, :10], x["rest"]],
            {},
        ),
    ],
    ids=["choice", "subset", "integer", "box", "mixed"],
)
def test_traps_are_solved_however_the_bits_are_declared(space, read, options):
    def gain(x):
        return 1e6 - 0.1 * traps(read(x))

    options = {"budget": 3000, "seed": 1, "target": 1e6, "vectorized": True, **options}
    assert ed.minimize(gain, space, maximize=True, **options).fun == 1e6


def test_a_chain_of_choices_ends_at_the_optimum_of_dynamic_programming():
    tables = np.random.default_rng(1).random((39, 4, 4))
    least = np.zeros(4)
    for table in tables:
        least = (least[:, None] + table).min(axis=0)

    def cost(X):
        return tables[np.arange(39), X[:, :-1], X[:, 1:]].sum(axis=1)

    result = ed.minimize(cost, ed.Choice(range(4), size=40), vectorized=True, budget=3000, seed=1)
    assert result.fun == pytest.approx(least.min())


@pytest.mark.parametrize(
    ("fun", "most"),
    [
        (lambda X: np.sqrt(traps(X)), 100),
        (lambda X: np.where(X[:, 0], np.nan, traps(X)), 100),
        (lambda X: (X @ np.arange(40.0) - 300) ** 3, 300),
    ],
    ids=["bent", "failing", "dense"],
)
def test_little_is_spent_on_what_is_no_sum_of_few_small_terms(fun, most):
    space = ed.Choice([0, 1], size=40)
    result = ed.minimize(fun, space, vectorized=True, budget=4000, seed=1, trials=True)
    assert 0 < spent_on_linkage(result) <= most


def test_little_is_spent_on_large_terms_that_random_points_seldom_have():
    def leading_ones(X):
        return np.cumprod(X[:, ::2], axis=1).sum(axis=1)

    space = ed.Choice([0, 1], size=200)
    options = {"maximize": True, "vectorized": True, "budget": 20_000}
    runs = [ed.minimize(leading_ones, space, seed=seed, **options) for seed in range(5)]
    assert np.median([run.methods["linkage"] for run in runs]) < 4500


@pytest.mark.parametrize(
    ("constrained", "budget"),
    [(False, 2000), (True, 2000), (True, 60_000)],
    ids=["linkage", "penalties", "hot walks"],
)
def test_a_run_that_is_saved_again_and_again_stays_the_same(constrained, budget, tmp_path):
    def run(interval):
        space, seen = ed.Choice([0, 1], size=40), []
        optimizer = ed.Optimizer(space, budget=budget, seed=1)
        while not optimizer.done and len(seen) < 1000:
            X = np.array(optimizer.ask())
            seen.append(X)
            if len(seen) % interval == 2:
                optimizer.save(tmp_path / "run")
                optimizer = ed.Optimizer(space, budget=budget, seed=1)
                assert optimizer.resume(tmp_path / "run")
            limits = np.c_[X[:, :20].sum(axis=1) - 8, 14 - X.sum(axis=1)]
            optimizer.tell(traps(X), constraints=limits if constrained else None)
        return np.concatenate(seen)

    assert np.array_equal(run(1), run(15 if budget == 2000 else 150))


def test_stated_constraints_of_any_scale_come_near_the_optimum_of_an_integer_program():
    optimize = pytest.importorskip("scipy.optimize")
    wishes = np.random.default_rng(1).integers(1, 10, (8, 7, 3)) * [0, 1, 1]
    chosen = np.eye(wishes.size).reshape(-1, *wishes.shape)

    def limits(ones):
        missing = 3 - ones[..., 1:].sum(axis=1).reshape(len(ones), -1)
        return np.c_[1000 * missing, 0.01 * (ones[..., 1:].sum(axis=(2, 3)) - 6)]

    def outputs(X):
        ones = np.eye(3)[X.reshape(-1, 8, 7)]
        return np.c_[(ones * wishes).sum(axis=(1, 2, 3)), limits(ones)]

    constant = limits(0 * chosen[:1])[0]
    rows = [
        optimize.LinearConstraint((limits(chosen) - constant).T, ub=-constant),
        optimize.LinearConstraint(chosen.sum(axis=3).reshape(wishes.size, -1).T, 1, 1),
    ]
    least = optimize.milp(wishes.ravel(), constraints=rows, integrality=1, bounds=(0, 1)).fun
    problem = ed.Problem(outputs, ed.Choice(range(3), size=56), n_ineq=22, vectorized=True)
    result = ed.minimize(problem, budget=15_000, seed=1)
    assert result.violation == 0
    assert least - 1e-6 <= result.fun <= 1.08 * least


def test_a_walk_crosses_plateaus_for_as_long_as_it_leads():
    def leading_ones(X):
        return np.cumprod(X, axis=1).sum(axis=1)

    options = {"budget": 4000, "seed": 1, "algorithm": ed.algorithms.Auto(without="linkage")}
    space = ed.Choice([0, 1], size=50)
    assert ed.minimize(leading_ones, space, maximize=True, vectorized=True, **options).fun == 50
