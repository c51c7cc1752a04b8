"""`auto` with one objective under constraints."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evodiv as ed

# Models would take the smallest of these budgets.
AUTO = ed.algorithms.Auto(without="models")
N = 6
BOX = [(-2, 2)] * N
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(N, N)))[0]


def corner(x):
    """Three balls meet at the origin, where `climb` is least and 0."""
    z = TURN @ x
    return z @ z - 2 * z[:3]


def climb(x):
    z = TURN @ x
    return z[:3].sum() + z[3:] @ z[3:]


def solve(fun, bounds=BOX, *, budget=1500, seed=1, **options):
    return ed.minimize(fun, bounds, algorithm=AUTO, budget=budget, seed=seed, **options)


@pytest.mark.parametrize("units", [1.0, np.array([1e-8, 1, 1e9])])
def test_it_ends_where_curved_constraints_meet_whatever_their_units(units):
    result = solve(climb, constraints=lambda x: units * corner(x))
    assert result.feasible
    assert result.fun < 1e-10


def test_it_lands_on_equalities_and_uses_their_tolerance():
    result = solve(np.sum, equalities=lambda x: [x @ x - 1], equality_tolerance=1e-6)
    assert result.feasible
    assert result.fun == pytest.approx(-np.sqrt(N * (1 + 1e-6)), abs=1e-9)


@pytest.mark.parametrize(
    "name", ["g5", "g6", "g7", "g10", "g14", "g21", "g23", "welded-beam", "pressure-vessel"]
)
def test_classic_problems_are_solved(name):
    problem = ed.problems.get(name)
    result = ed.minimize(problem, budget=10_000, seed=1)
    assert result.feasible
    assert result.fun == pytest.approx(problem.optimum, rel=1e-7)


def test_values_in_single_precision_are_followed():
    result = solve(
        lambda x: float(np.float32(climb(x) + 10)),
        constraints=lambda x: np.float32(corner(x) + 10) - 10,
    )
    assert result.feasible
    assert result.fun < 10.001


def test_a_region_without_values_is_passed():
    result = solve(lambda x: np.nan if x[0] > 0.1 else climb(x), constraints=corner, budget=4000)
    assert result.fun < 1e-4


def test_an_optimum_at_a_jump_is_reached():
    def tariff(x):
        return (5 if x[0] > 0.5 else 0) - x[0] + (x[1] - x[2]) ** 2 - x[2]

    result = solve(tariff, [(0, 1)] * 3, constraints=lambda x: [x.sum() - 1.5], budget=3000)
    assert result.fun == pytest.approx(-1.0625, abs=1e-5)


def test_a_total_violation_is_enough():
    result = solve(climb, constraints=lambda x: np.maximum(corner(x), 0).sum(), budget=5000)
    assert result.feasible
    assert result.fun < 1e-2


def test_a_small_budget_ends_feasible_near_the_boundary():
    result = solve(np.sum, [(-2, 2)] * 20, constraints=lambda x: [x @ x - 1], budget=400)
    assert result.feasible
    assert result.fun < -0.95 * np.sqrt(20)


def test_an_objective_that_exists_only_inside_is_followed_to_the_corner():
    def guarded(x):
        assert corner(x).max() <= 0
        return climb(x)

    assert solve(guarded, constraints=corner, skip_infeasible=True).fun < 1e-7


def test_integers_and_reals_move_together():
    result = solve(
        lambda x: (x[0] - 7.3) ** 2 + (x[1] + 20.4) ** 2 + x[2] + x[3],
        [(-50, 50)] * 2 + [(0.1, 100)] * 2,
        integrality=[True, True, False, False],
        constraints=lambda x: [x[0] - x[2] * x[3]],
    )
    assert result.x[:2].tolist() == [7, -20]
    assert result.fun == pytest.approx(0.25 + 2 * np.sqrt(7), abs=1e-8)


def test_restarts_reach_the_best_of_several_feasible_regions():
    centres = np.array([[-1.5, -1.5], [1.5, 1.0], [0, 0], [1, -1.5], [-1.5, 1.5]])
    result = solve(
        np.sum, BOX[:2], constraints=lambda x: [((centres - x) ** 2).sum(axis=1).min() - 0.01]
    )
    assert result.fun == pytest.approx(-3 - 0.1 * np.sqrt(2), abs=1e-8)


def test_the_population_alone_reaches_equalities():
    without_descents = ed.algorithms.Auto(without="quadratic_steps")
    result = ed.minimize(ed.problems.get("g15"), algorithm=without_descents, budget=20_000, seed=1)
    assert result.feasible
    assert result.fun < 962


@pytest.mark.parametrize("without", ["models", "quadratic_steps"])
@pytest.mark.parametrize("name", ["g17", "pressure-vessel"])
def test_a_run_resumes_exactly_between_any_two_calls(name, without):
    problem = ed.problems.get(name)
    whole, resumed = (
        ed.Optimizer(problem, algorithm=ed.algorithms.Auto(without=without), budget=4000, seed=1)
        for _ in range(2)
    )
    while whole.nfev < 700:
        X = whole.ask()
        resumed = pickle.loads(pickle.dumps(resumed))
        assert_array_equal(resumed.ask(), X)
        resumed = pickle.loads(pickle.dumps(resumed))
        F, G, H, _ = problem.examine(X)
        for optimizer in (whole, resumed):
            optimizer.tell(F, constraints=G, equalities=H)


def test_binaries_reach_an_equality_that_is_given_as_a_function():
    costs = np.random.default_rng(1).uniform(1, 100, 40)
    result = solve(
        costs.dot, [(0, 1)] * 40, integrality=True, equalities=lambda x: x.sum() - 5, budget=800
    )
    assert result.feasible
    assert result.fun == pytest.approx(np.sort(costs)[:5].sum())


def test_a_forged_checkpoint_is_refused_or_runs_inside_the_box(tmp_path):
    problem, path = ed.problems.get("pressure-vessel"), tmp_path / "run"
    rng, refused = np.random.default_rng(1), 0

    def advance(optimizer, until):
        while optimizer.nfev < until:
            X = optimizer.ask()
            assert_array_equal(X, X.clip(*problem.bounds.T))
            F, G, _, _ = problem.examine(X)
            optimizer.tell(F, constraints=G)

    for stop in range(30, 90, 2):
        optimizer = ed.Optimizer(problem, algorithm=AUTO, budget=400, seed=1)
        advance(optimizer, stop)
        optimizer.save(path)
        contents = bytearray(path.read_bytes()[:-8])
        words = np.frombuffer(contents, "<u8", offset=len(contents) % 8)
        # The stage's state comes last, and its small words are counts and flags.
        words[rng.choice(np.flatnonzero(words < 50)[-100:])] = rng.choice([0, 1, 2, 3, 2**62])
        checksum = 0xCBF29CE484222325
        for byte in contents:
            checksum = (checksum ^ byte) * 0x100000001B3 % 2**64
        path.write_bytes(contents + checksum.to_bytes(8, "little"))
        forged = ed.Optimizer(problem, algorithm=AUTO, budget=400, seed=1)
        try:
            forged.resume(path)
        except ValueError:
            refused += 1
        else:
            advance(forged, stop + 40)
    assert 0 < refused < 30
