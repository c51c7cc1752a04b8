"""The methods among which `auto` divides a budget, and the cases that each of them is for."""

import itertools

import numpy as np
import pytest

import evodiv as ed

PARTS = [
    *["nothing", "diversity", "covariance", "local_search", "success_rate", "operators"],
    *["adaptation", "redrawing", "closing", "elites", "models", "screening", "trust_region"],
    *["quadratic_steps", "tolerance", "repair", "noise", "niching", "hopping", "decades"],
]


def turned(n_var):
    random = np.random.default_rng(n_var)
    rotation = np.linalg.qr(random.normal(size=(n_var, n_var)))[0]
    optimum = random.uniform(-3, 3, n_var)
    return lambda X: (X - optimum) @ rotation


def rippled(n_var):
    around = turned(n_var)
    return lambda X: ((Z := around(X)) ** 2 + 10 - 10 * np.cos(2 * np.pi * Z)).sum(axis=1)


def solve(fun, space, budget, without="nothing", seed=1, **options):
    algorithm = ed.algorithms.Auto(without=without)
    return ed.minimize(
        fun, space, budget=budget, seed=seed, vectorized=True, algorithm=algorithm, **options
    )


def test_every_name_of_a_part_is_accepted_alone_and_in_a_list():
    for without in [*PARTS, PARTS]:
        assert solve(rippled(2), [(-5, 5)] * 2, 12, without).nfev == 12
    with pytest.raises(ValueError, match="modles"):
        ed.algorithms.Auto(without=["diversity", "modles"])


@pytest.mark.parametrize(
    ("part", "methods"),
    [
        ("local_search", {"quasi_newton", "coordinate_search"}),
        ("covariance", {"cma_es"}),
        ("success_rate", {"differential_evolution"}),
        ("hopping", {"perturbation", "recombination"}),
    ],
)
def test_the_result_tells_how_the_budget_was_divided(part, methods):
    whole = solve(rippled(4), [(-5, 5)] * 4, 20_000, trials=True)
    assert methods <= whole.methods.keys()
    assert whole.trials.to_frame()["method"].value_counts().to_dict() == whole.methods
    assert not methods & solve(rippled(4), [(-5, 5)] * 4, 20_000, part).methods.keys()


@pytest.mark.parametrize(("n_var", "budget"), [(60, 35_999), (2, 300), (5, 500)])
def test_one_more_evaluation_hardly_changes_the_division(n_var, budget):
    """Small slices are rounded at random, so it is the mean division that must be smooth."""

    def shares(total):
        runs = [solve(rippled(n_var), [(-5, 5)] * n_var, total, seed=seed) for seed in range(12)]
        counts = [[run.methods.get(name, 0) for name in ("surrogate", "design")] for run in runs]
        return np.mean(counts, axis=0) / total

    assert shares(budget + 1) == pytest.approx(shares(budget), abs=0.1)


def test_ripples_in_sixty_variables_are_averaged_out_on_either_side_of_a_round_budget():
    for budget in (35_999, 36_000):
        assert (
            np.median([solve(rippled(60), [(-5, 5)] * 60, budget, seed=s).fun for s in (1, 2, 3)])
            < 75
        )


def test_with_many_variables_the_method_that_suits_gets_most_of_a_short_budget():
    around, box, budget = turned(80), [(-5, 5)] * 80, 16_000

    def valley(X):
        return 100 + ((around(X) * np.geomspace(1, 1000, 80)) ** 2).sum(axis=1)

    assert solve(rippled(80), box, budget).methods["cma_es"] > 0.6 * budget
    methods = [solve(valley, box, budget, seed=seed).methods for seed in (1, 2, 3)]
    assert np.median([each["quasi_newton"] for each in methods]) > 0.7 * budget


def test_a_descent_works_in_the_coordinates_of_the_user():
    places = np.linspace(0, 10, 20)
    powers, wanted = np.vander(places, 4), [0.5, -3, 2, 40]

    def squares(C):
        return (((C - wanted) @ powers.T) ** 2).sum(axis=1)

    assert solve(squares, ed.Real(start=np.ones(4)), 500).fun < 1e-6


def test_a_converged_basin_gets_no_more_evaluations():
    centre = np.array([0.3, -0.2, 0.1, 0.4])
    result = solve(lambda X: ((X - centre) ** 2).sum(axis=1), [(-1, 1)] * 4, 2000, trials=True)
    near = np.linalg.norm(result.trials.X - centre, axis=1) < 0.1
    assert result.fun < 1e-15
    assert near.mean() < 0.3


def test_empty_regions_are_searched():
    """The deeper well fills 2 % of the square, and the bowl around it points away from it."""

    def wells(X):
        return (X**2).sum(axis=1) - 3 * np.maximum(
            1 - ((X - [0.7, -0.6]) ** 2).sum(axis=1) / 0.025, 0
        ) ** 2

    assert all(solve(wells, [(-1, 1)] * 2, 3000, "models", seed).fun < -2 for seed in range(5))


def test_a_point_from_which_the_value_falls_to_another_is_no_optimum():
    times = np.linspace(0, 5, 30)
    data = 2 * np.exp(-0.5 * times) + np.exp(-3 * times)

    def misfit(X):
        model = X[:, :1] * np.exp(-X[:, 1:2] * times) + X[:, 2:3] * np.exp(-X[:, 3:] * times)
        return ((model - data) ** 2).sum(axis=1)

    optima = solve(misfit, [(0, 5)] * 4, 20_000, optima=5).optima
    assert (optima.fun < 1e-10).sum() == 2  # the two terms may change places
    shares = np.linspace(0, 1, 200)[:, None]
    for worse, better in itertools.combinations(optima.x[::-1], 2):
        assert misfit(worse + shares * (better - worse)).max() > misfit(worse[None])[0]


@pytest.mark.parametrize(
    ("without", "budget", "reason"),
    [
        ("nothing", 40, "budget was too small"),
        ("niching", 40, "no search"),
        ("nothing", 5000, "local searches"),
    ],
)
def test_missing_optima_are_explained(without, budget, reason):
    result = solve(lambda X: ((X - 1) ** 2).sum(axis=1), [(-5, 5)] * 2, budget, without, optima=5)
    assert len(result.optima) == 1
    assert reason in result.message


def test_the_order_of_options_does_not_matter_to_the_models_of_a_front():
    def solved(seed):
        levels = np.random.default_rng(seed).permuted(np.tile(np.arange(12), (4, 1)), axis=1)

        def costs(x):
            z = levels[range(4), x]
            return z[0] + z[1:].sum(), 11 - z[0] + z[1:].sum()

        front = ed.minimize(costs, ed.Choice(range(12), size=4), n_obj=2, budget=80, seed=seed).F
        return front.sum(axis=1).min() <= 13

    assert sum(map(solved, range(5))) >= 3


def test_noisy_readings_in_hand_are_judged_by_their_means():
    X, F = [[2.0]] * 4 + [[7.0]] * 4, [90, 50, 51, 49, 80, 81, 79, 80]
    optimizer = ed.Optimizer([(0, 10)], budget=12, maximize=True, noisy=True, known=(X, F), seed=1)
    assert optimizer.result().x == [7]

    def answer(seed):
        noise = np.random.default_rng(seed)
        return ed.minimize(
            lambda x: 80 - 1.2 * (x[0] - 7) ** 2 + noise.normal(),
            [(0, 10)], budget=12, maximize=True, noisy=True, known=(X, F), seed=seed,
        ).x[0]  # fmt: skip

    assert sum(abs(answer(seed) - 7) < 2 for seed in range(10)) >= 9


@pytest.mark.filterwarnings("ignore:.*constraints are noisy")
def test_an_answer_under_a_noisy_constraint_is_feasible_or_doubted():
    for seed in range(6):
        noise = np.random.default_rng(seed)
        result = ed.minimize(
            lambda x, noise=noise: x @ x + 0.1 * noise.normal(),
            [(-4, 6)] * 2,
            constraints=lambda x, noise=noise: 1 - x[0] + 0.3 * noise.normal(),
            noisy=True,
            budget=1500,
            seed=seed,
        )
        assert result.x[0] >= 1 or "constraints are noisy" in result.message


def test_points_that_are_added_after_the_first_suggestion_are_used_at_once():
    def bowl(x):
        return np.sum((x - [1, -2, 3, 0.5]) ** 2, axis=-1)

    optimizer = ed.Optimizer([(-5, 5)] * 4, budget=20, seed=1)
    first = optimizer.suggest()
    optimizer.report(first.id, bowl(first.x))
    for x in np.random.default_rng(1).uniform(-5, 5, (40, 4)):
        optimizer.add(x, bowl(x))
    for _ in range(5):
        trial = optimizer.suggest()
        optimizer.report(trial.id, bowl(trial.x))
    assert optimizer.result().fun < 0.5
