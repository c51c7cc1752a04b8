"""Every indicator against moocore or its definition, on random and degenerate sets."""

import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

import evodiv as ed
from evodiv import indicators


def make_points(shape, count, n_obj, seed):
    random = np.random.default_rng(seed)
    points = random.random((count, n_obj))
    if shape in ("sphere", "coarse sphere"):
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    if shape == "simplex grid":
        points = random.multinomial(8, np.full(n_obj, 1 / n_obj), count) / 8
    if shape == "chain":
        points = points[:, :1] + points * 1e-3
    if shape == "curve":
        points = np.where(np.arange(n_obj) == seed % n_obj, 1 - points[:, :1], points[:, :1])
    if shape == "flat":
        points[:, seed % n_obj] = 0.5
    if shape.startswith("coarse"):
        points = np.round(points * 6) / 6
    return points


SHAPES = [
    "cube",
    "coarse cube",
    "sphere",
    "coarse sphere",
    "simplex grid",
    "chain",
    "curve",
    "flat",
]
seeds = st.integers(0, 2**32)


def point_sets(most=60, objectives=(2, 6), fewest=1):
    return st.builds(
        make_points,
        st.sampled_from(SHAPES),
        st.integers(fewest, most),
        st.integers(*objectives),
        seeds,
    )


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-13)


def flags_for(points, seed):
    return np.random.default_rng(seed).random(points.shape[1]) < 0.5


def losses(measure, points):
    return [measure(points) - measure(np.delete(points, row, axis=0)) for row in range(len(points))]


@settings(max_examples=150)
@given(point_sets(), seeds, st.sampled_from([0.75, 1.0, 1.1]))
def test_hypervolume_agrees_with_moocore(points, seed, side):
    maximize = flags_for(points, seed)
    signs = np.where(maximize, -1, 1)
    found = indicators.hypervolume(points * signs, side * signs, maximize=maximize)
    assert found == close(moocore.hypervolume(points, ref=np.full(len(signs), side)))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n_obj", "count"), [(2, 6000), (3, 6000), (4, 1500), (5, 300), (8, 30)])
def test_large_sets_agree_with_moocore(shape, n_obj, count):
    points = make_points(shape, count, n_obj, 1)
    reference = np.full(n_obj, 1.1)
    assert indicators.hypervolume(points, reference) == close(
        moocore.hypervolume(points, ref=reference)
    )
    if n_obj <= 3:
        expected = moocore.hv_contributions(points, ref=reference)
        assert indicators.hypervolume_contributions(points, reference) == close(expected)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n_obj", [2, 3, 4, 7])
def test_large_sets_are_sorted_as_by_moocore(shape, n_obj):
    points = make_points(shape, 2500, n_obj, 2)
    ranks = moocore.pareto_rank(points)
    assert np.array_equal(indicators.nondominated_ranks(points), ranks - ranks.min())
    assert np.array_equal(indicators.is_nondominated(points), ranks == ranks.min())


@settings(max_examples=120)
@given(point_sets(150, (1, 6)), seeds)
def test_ranks_follow_the_definition(points, seed):
    maximize = flags_for(points, seed)
    points = np.where(points > 0.9, np.inf, np.where(points < 0.1, -np.inf, points))
    signed = np.where(maximize, -points, points)
    ranks = indicators.nondominated_ranks(signed, maximize=maximize)
    no_worse = (points[:, None] <= points).all(axis=2)
    assert np.array_equal(
        ranks, np.where(no_worse & ~no_worse.T, ranks[:, None] + 1, 0).max(axis=0)
    )
    assert np.array_equal(indicators.is_nondominated(signed, maximize=maximize), ranks == 0)


@settings(max_examples=120)
@given(point_sets(25, (1, 5)), st.booleans(), st.booleans())
def test_contributions_are_what_is_lost_without_each_point(points, ignore_dominated, weighted):
    region = [(0.3, None), (0.1, 0.8), *[(None, 0.9)] * 3][: points.shape[1]]
    options = {"region": region, "outside": 0.1} if weighted else {}
    volume = indicators.weighted_hypervolume if weighted else indicators.hypervolume
    counted = indicators.is_nondominated(points) | (not ignore_dominated)
    expected = np.zeros(len(points))
    expected[counted] = losses(lambda rows: volume(rows, 1.0, **options), points[counted])
    found = indicators.hypervolume_contributions(
        points, 1.0, ignore_dominated=ignore_dominated, **options
    )
    assert found == close(expected)


@given(point_sets(12, (2, 4)), seeds)
def test_weighted_hypervolume_sums_the_weights_of_dominated_cells(points, seed):
    points = np.round(points * 6)
    n_obj = points.shape[1]
    region = np.array([(2, np.inf), (1, 4), (-np.inf, 5), (0, 3)][:n_obj])
    centres = np.array(list(itertools.product(np.arange(6) + 0.5, repeat=n_obj)))
    dominated = (points[:, None] < centres).all(axis=2).any(axis=0)
    preferred = ((centres > region[:, 0]) & (centres < region[:, 1])).all(axis=1)
    maximize = flags_for(points, seed)
    signs = np.where(maximize, -1, 1)
    found = indicators.weighted_hypervolume(
        points * signs, 6 * signs, region=np.sort(region * signs[:, None]), maximize=maximize
    )
    assert found == close(np.where(preferred, 1, 0.001)[dominated].sum())


@given(point_sets(30, (2, 8)), seeds)
def test_the_estimate_is_near_the_exact_hypervolume(points, seed):
    estimate = indicators.hypervolume(points, 1.1, samples=20_000, seed=seed)
    assert estimate == pytest.approx(indicators.hypervolume(points, 1.1), rel=0.03)


@settings(max_examples=150)
@given(point_sets(10, (2, 2)), st.integers(0, 5))
def test_the_subset_of_two_objectives_is_the_best_one(points, keep):
    rows = indicators.hypervolume_subset(points, 1.1, keep=keep)
    subsets = itertools.combinations(points, min(keep, len(points)))
    assert len(rows) <= keep
    assert indicators.hypervolume(points[rows], 1.1) == close(
        max(indicators.hypervolume(subset, 1.1) for subset in subsets)
    )


@pytest.mark.parametrize("n_obj", [3, 4, 5, 6, 8])
def test_larger_subsets_match_plain_greedy_addition(n_obj):
    points = make_points("sphere", 60, n_obj, 3)
    greedy = []
    for _ in range(10):
        greedy.append(
            max(range(60), key=lambda row: indicators.hypervolume(points[[*greedy, row]], 1.1))
        )
    rows = indicators.hypervolume_subset(points, 1.1, keep=10)
    assert len(rows) == 10
    assert n_obj > 5 or rows.tolist() == sorted(greedy)
    assert indicators.hypervolume(points[rows], 1.1) > 0.995 * indicators.hypervolume(
        points[greedy], 1.1
    )


@given(point_sets(), seeds)
def test_distance_indicators_agree_with_moocore(points, seed):
    front = make_points("sphere", 37, points.shape[1], seed)
    maximize = flags_for(points, seed)
    for name in ("igd", "igd_plus", "epsilon_additive"):
        expected = getattr(moocore, name)(points, ref=front, maximise=maximize.tolist())
        assert getattr(indicators, name)(points, front, maximize=maximize) == close(expected)
    assert indicators.gd(points, front) == close(moocore.igd(front, ref=points))
    hausdorff = max(indicators.gd(points, front, power=3), indicators.igd(points, front, power=3))
    assert hausdorff == close(moocore.avg_hausdorff_dist(points, ref=front, p=3))


def plain_r2(offsets, weights):
    return (offsets[:, None] / np.where(weights == 0, 1e-4, weights)).max(axis=2).min(axis=0).mean()


@given(point_sets(25, fewest=2), st.integers(1, 70), st.sampled_from([0.0, 0.4]))
def test_r2_follows_the_definition(points, count, origin):
    weights = ed.weights.uniform(count, points.shape[1])
    for kind, offsets in (("ideal", abs(points - origin)), ("reference", points - origin)):
        options = {kind: origin, "weights": weights}
        assert indicators.r2(points, **options) == close(plain_r2(offsets, weights))
        expected = losses(lambda rows: -plain_r2(rows, weights), offsets)
        assert indicators.r2_contributions(points, **options) == pytest.approx(expected, abs=1e-9)


@settings(max_examples=150)
@given(point_sets(40), st.integers(1, 40), st.integers(1, 70))
def test_r2_subsets_keep_a_dominated_point_only_with_the_whole_front(points, keep, count):
    weights = ed.weights.uniform(count, points.shape[1])
    rows = indicators.r2_subset(points, ideal=0, keep=keep, weights=weights)
    assert len(set(rows)) == min(keep, len(points))
    front = {tuple(point) for point in points[indicators.is_nondominated(points)]}
    assert len(front & {tuple(point) for point in points[rows]}) == min(keep, len(front))


@given(point_sets(50, (1, 9), fewest=2))
def test_diversity_agrees_with_scipy(unit):
    widths = 10.0 ** np.arange(unit.shape[1])
    population = np.column_stack([unit * widths - 3, np.full(len(unit), 7.0)])
    bounds = [*((-3, width - 3) for width in widths), (7, 7)]
    distances = pdist(unit) / np.sqrt(unit.shape[1])
    closest = np.sort(squareform(distances), axis=1)[:, 1]
    assert indicators.mean_distance_to_all(population, bounds) == close(distances.mean())
    assert indicators.mean_distance_to_closest(population, bounds) == close(closest.mean())
