"""The search finds out what matters in an order, and solves problems whose optimum is known."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import evodiv as ed

N = 24
RANDOM = np.random.default_rng(1)


def solved(function, space, budget, **options):
    return ed.minimize(function, space, budget=budget, vectorized=True, seed=1, **options)


def test_a_tour_of_points_on_a_circle():
    points = np.exp(2j * np.pi * RANDOM.permutation(N) / N)

    def lengths(tours):
        return np.abs(points[tours] - points[np.roll(tours, 1, axis=1)]).sum(axis=1)

    assert solved(lengths, ed.Permutation(N), 5000).fun == pytest.approx(2 * N * np.sin(np.pi / N))


@pytest.mark.parametrize("matters", [None, "position"])
def test_an_assignment(matters):
    costs = 1 + RANDOM.random((N, N))
    result = solved(
        lambda X: costs[range(N), X].sum(axis=1), ed.Permutation(N, matters=matters), 8000
    )
    assert result.fun < 1.01 * costs[linear_sum_assignment(costs)].sum()


def test_a_schedule_for_which_smiths_rule_is_optimal():
    times, weights = 1 + RANDOM.random((2, N))

    def waiting(orders):
        return (times[orders].cumsum(axis=1) * weights[orders]).sum(axis=1)

    best = waiting(np.argsort(times / weights)[None])[0]
    assert solved(waiting, ed.Permutation(N), 5000).fun == pytest.approx(best, rel=1e-4)


def test_the_cheapest_items():
    prices = RANDOM.random(100)
    result = solved(lambda X: prices[X].sum(axis=1), ed.Subset(100, size=15), 2000)
    assert result.x.tolist() == sorted(prices.argsort()[:15])


def test_an_array_of_choices():
    wanted = RANDOM.choice(["red", "green", "blue"], 40)
    space = ed.Choice(["red", "green", "blue"], size=40)
    assert solved(lambda X: (wanted != X).sum(axis=1), space, 1500).fun == 0


def test_weights_reach_the_least_risk():
    variances = 1 + 9 * RANDOM.random(30)
    result = solved(lambda W: W**2 @ variances, ed.Simplex(30), 12_000)
    assert result.fun == pytest.approx(1 / (1 / variances).sum(), rel=1e-4)


def test_the_reals_beside_an_order_are_solved_to_many_digits():
    turn = np.linalg.qr(RANDOM.normal(size=(4, 4)))[0] * [1, 3, 10, 30]

    def cost(x):
        return (((x["z"] - 0.3) @ turn) ** 2).sum(axis=1) + (x["order"] != range(13)).sum(axis=1)

    assert solved(cost, {"z": ed.Real(-1, 1, size=4), "order": ed.Permutation(13)}, 6000).fun < 1e-8


def test_noise_gives_an_honest_estimate():
    noise, prices = np.random.default_rng(2), np.arange(30.0)
    result = solved(
        lambda X: noise.normal(prices[X].sum(axis=1), 3), ed.Subset(30, size=4), 2000, noisy=True
    )
    assert abs(result.fun - prices[result.x].sum()) < 5 * result.error < 2
    assert prices[result.x].sum() < 20


def test_a_raised_budget_goes_to_the_order_as_well_as_to_the_reals(tmp_path):
    space = {"z": ed.Real(-1, 1), "order": ed.Permutation(20)}

    def cost(x):
        return x["z"] ** 2 + (x["order"] != range(20)).sum(axis=1)

    assert solved(cost, space, 40, checkpoint=tmp_path / "run").fun > 2
    assert solved(cost, space, 6000, checkpoint=tmp_path / "run").fun < 1e-6
