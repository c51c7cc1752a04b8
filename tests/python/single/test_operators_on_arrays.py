import itertools

import numpy as np
import pytest
from scipy.stats import kstest

import evodiv as ed
from evodiv.operators import de_trials, polynomial_mutation, sbx, tournament

WIDE = [(-1e6, 1e6)] * 4
PAIRS = np.tile([[-1.0] * 4, [1.0] * 4], (2000, 1))


@pytest.mark.parametrize(
    ("case", "crossed", "kept", "eta"),
    [(1, 0.5, 0.5, 9), (2, 0.8, 0.5, 9), (3, 0.5, 0.8, 9), (4, 0.5, 0.5, 6), (5, 0.5, 0.8, 6)],
)
def test_sbx_cases(case, crossed, kept, eta):
    first = sbx(PAIRS, WIDE, probability=1, eta=9, case=case, progress=0.2, seed=case)[::2]
    changed = first[first != -1]
    assert changed.size / first.size == pytest.approx(crossed, abs=0.03)
    assert (changed < 0).mean() == pytest.approx(kept, abs=0.03)

    def spread_cdf(beta):
        return np.where(beta <= 1, beta ** (eta + 1) / 2, 1 - beta ** -(eta + 1) / 2)

    assert kstest(abs(changed), spread_cdf).pvalue > 1e-6


def test_sbx_in_the_form_of_jmetal():
    options = {"probability": 1, "case": 3, "form": "jmetal", "seed": 1}
    # At the start of case 3 nothing swaps, so the first child shows which side it was given.
    first = sbx(-PAIRS, WIDE, **options)[::2]
    assert (first < 0).all()
    assert (first == -1).mean() == pytest.approx(0.5, abs=0.03)
    assert set(np.abs(sbx(PAIRS * 1e-15, WIDE, **options)).ravel()) == {1e-15}


def test_sbx_for_each_variable():
    children = sbx(PAIRS, [(-1.01, 9)] * 4, probability=0.3, eta=2, form="per-variable", seed=1)
    first = children[::2]
    assert (abs(first) != 1).mean() == pytest.approx(0.3, abs=0.03)
    assert (first == 1).mean() == pytest.approx(0.35, abs=0.03)
    # Half of the spreads exceed 1, and nearly all of those take one child past the near bound.
    assert (children == -1.01).mean() == pytest.approx(0.3 / 4, abs=0.015)
    assert children.min() == -1.01


def test_polynomial_mutation_steps():
    steps = polynomial_mutation(np.zeros((4000, 4)), WIDE, seed=1).ravel() / 2e6
    assert (steps != 0).mean() == pytest.approx(0.25, abs=0.02)
    assert kstest(abs(steps[steps != 0]), lambda step: 1 - (1 - step) ** 21).pvalue > 1e-6


def test_trials_mix_the_target_with_one_mutant():
    X = np.random.default_rng(1).random((5, 4))
    for target, trial in enumerate(de_trials(X, WIDE, seed=2)):
        taken = trial != X[target]
        triples = itertools.permutations(np.delete(X, target, axis=0), 3)
        assert taken.any()
        assert any(np.allclose((a + 0.5 * (b - c))[taken], trial[taken]) for a, b, c in triples)


def test_tournament_odds_by_rank():
    winners = tournament([np.nan, 1.0, np.inf, -3.0], 20_000, seed=1)
    assert np.bincount(winners) / 20_000 == pytest.approx(np.array([1, 5, 3, 7]) / 16, abs=0.015)


@pytest.mark.parametrize("operator", [sbx, polynomial_mutation, de_trials])
def test_seeds_bounds_and_bad_points(operator):
    box = [(0, 1), (0.5, 0.5), (0, 1)]
    X = np.random.default_rng(1).random((40, 3)).round()
    X[:, 1] = 0.5
    before, rng = X.copy(), np.random.default_rng(1)
    children = operator(X, box, seed=3)
    assert np.array_equal(X, before)
    assert np.array_equal(children, children.clip(*np.array(box).T))
    assert np.array_equal(children, operator(X, box, seed=3))
    assert not np.array_equal(operator(X, box, seed=rng), operator(X, box, seed=rng))
    with pytest.raises(ValueError, match=r"X\[0, 0\]"):
        operator(X + 2, box)


def test_too_few_rows():
    with pytest.raises(ValueError, match="pairs"):
        sbx(PAIRS[:3], WIDE)
    with pytest.raises(ValueError, match="targets"):
        de_trials(PAIRS[:3], WIDE)
    with pytest.raises(ValueError, match="values"):
        ed.operators.tournament([], 1)
