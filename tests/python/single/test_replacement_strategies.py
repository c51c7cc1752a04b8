import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evodiv as ed
from evodiv.replacement import select

BOX = [(0, 1), (-5, 5), (100, 101)]
pools = st.tuples(st.integers(0, 10**6), st.integers(1, 12), st.integers(0, 14))


def make_pool(seed, count, children):
    rng = np.random.default_rng(seed)
    unit = rng.random((count + children, 3))
    low, high = np.array(BOX).T
    gaps = np.sqrt(((unit[:, None] - unit) ** 2).mean(axis=2))
    return low + unit * (high - low), rng.normal(size=len(unit)), gaps, count


def bnp(costs, gaps, count, threshold):
    survivors = [costs.argmin()]
    while len(survivors) < count:
        nearest = {i: gaps[i, survivors].min() for i in range(len(costs)) if i not in survivors}
        clear = [i for i in nearest if nearest[i] >= threshold]
        survivors.append(min(clear, key=costs.item) if clear else max(nearest, key=nearest.get))
    return survivors


def hgsadc(costs, gaps, count, neighbors, elites):
    left = list(costs.argsort())
    while len(left) > count:
        size = len(left)
        spread = np.sort(gaps[np.ix_(left, left)], axis=1)[:, 1 : neighbors + 1].mean(axis=1)
        diversity_rank = (-spread).argsort(kind="stable").argsort()
        biased = size * np.arange(size) + max(size - elites, 0) * diversity_rank
        left.pop(np.flatnonzero(biased == biased.max())[-1])
    return left


def cd_rw(costs, gaps, count):
    members = list(range(count))

    def contribution(candidate, without):
        return min((gaps[candidate, m] for m in members if m != without), default=np.inf)

    for child in range(count, len(costs)):
        if worse := [m for m in members if costs[m] > costs[child]]:
            crowded = min(worse, key=lambda m: contribution(m, m))
            adds = contribution(child, crowded) > contribution(crowded, crowded)
            members[members.index(crowded if adds else max(members, key=costs.item))] = child
    return members


def clearing(costs, gaps, count, niche_radius, niche_capacity):
    order, cleared = list(costs.argsort()), set()
    for rank, leader in enumerate(order):
        if leader not in cleared:
            rest = [i for i in order[rank + 1 :] if i not in cleared]
            cleared |= set(
                [i for i in rest if gaps[leader, i] < niche_radius][niche_capacity - 1 :]
            )
    return sorted(order, key=cleared.__contains__)[:count]


def full_tournament(costs, gaps, count, window):
    members = list(range(count))
    for child in range(count, len(costs)):
        slot = gaps[child, members].argmin()
        members[slot] = min(child, members[slot], key=costs.item)
    return members


def generational(costs, gaps, count, elites):
    order = list(costs.argsort())
    return (order[:elites] + sorted(order[elites:], key=lambda i: i < count))[:count]


@pytest.mark.parametrize(
    ("strategy", "oracle", "options"),
    [
        ("bnp", bnp, {"threshold": 0.3}),
        ("bnp", bnp, {"threshold": 0.0}),
        ("hgsadc", hgsadc, {"neighbors": 1, "elites": 8}),
        ("hgsadc", hgsadc, {"neighbors": 3, "elites": 1}),
        ("cd-rw", cd_rw, {}),
        ("clearing", clearing, {"niche_radius": 0.3, "niche_capacity": 1}),
        ("clearing", clearing, {"niche_radius": 0.5, "niche_capacity": 2}),
        ("restricted-tournament", full_tournament, {"window": 50}),
        ("generational", generational, {"elites": 2}),
    ],
)
@given(pools)
def test_strategies_follow_their_definitions(strategy, oracle, options, pool):
    X, costs, gaps, count = make_pool(*pool)
    expected = oracle(costs, gaps, count, **options)
    assert list(select(X, costs, count, strategy, bounds=BOX, **options)) == expected
    by_function = select(range(len(X)), costs, count, strategy, distance=gaps.item, **options)
    assert list(by_function) == expected


@given(pools)
def test_rmddc_takes_a_non_dominated_clear_candidate(pool):
    X, costs, gaps, count = make_pool(*pool)
    survivors = list(select(X, costs, count, "rmddc", bounds=BOX, threshold=0.25, seed=pool[0]))
    assert survivors[0] == costs.argmin()
    for step in range(1, count):
        nearest, chosen = gaps[:, survivors[:step]].min(axis=1), survivors[step]
        assert not ((costs < costs[chosen]) & (nearest > nearest[chosen])).any()
        assert nearest[chosen] >= min(0.25, nearest.max())


def test_rmddc_draws_from_the_whole_front():
    X, costs = [[0.0], [0.1], [0.3], [0.6], [0.5], [1.0]], [0, 1, 2, 3, 4, 5]
    seconds = {
        select(X, costs, 2, "rmddc", bounds=[(0, 1)], threshold=0.2, seed=seed)[1]
        for seed in range(60)
    }
    assert seconds == {2, 3, 5}


def test_crowding_matches_children_with_their_nearer_parents():
    X, costs = [[0.0], [1.0], [0.9], [0.1]], [2, 4, 3, 5]
    assert list(select(X, costs, 2, "deterministic-crowding", bounds=[(0, 1)])) == [0, 2]
    assert list(select(X, costs, 2, "pairwise", bounds=[(0, 1)])) == [0, 1]
    assert list(select(X, costs, 2, "pairwise", bounds=[(0, 1)], parents=[1, 0])) == [0, 2]


def test_probabilistic_crowding_weighs_by_the_excess_over_the_best():
    count = 4000
    costs = np.r_[-7.0, np.full(count - 1, -6.0), np.full(count, -4.0)]
    X = np.zeros((2 * count, 1))
    survivors = select(X, costs, count, "probabilistic-crowding", bounds=[(0, 1)], seed=1)
    assert survivors[0] == 0
    assert (survivors >= count).mean() == pytest.approx(0.25, abs=0.025)


@pytest.mark.parametrize("strategy", ed.replacement.names())
@given(st.lists(st.sampled_from([0, 1, -1e308, np.inf, -np.inf, np.nan]), min_size=4, max_size=9))
def test_the_best_survives_among_repeated_points_and_odd_values(strategy, costs):
    costs = np.array(costs, dtype=float)
    X = np.arange(len(costs))[:, None] % 2
    survivors = select(X, costs, 4, strategy, bounds=[(0, 1)], threshold=0.5, seed=1)
    assert len(set(survivors)) == 4
    assert np.array_equal(np.sort(costs[survivors])[0], np.sort(costs)[0], equal_nan=True)


def test_violations_rank_after_values_and_before_nan():
    survivors = select(
        np.zeros((4, 1)), [np.nan, 1, 2, 9], 4, bounds=[(0, 1)], violation=[0, 5, 0.1, 0]
    )
    assert list(survivors) == [3, 2, 1, 0]


def test_a_distance_function_sees_each_pair_once_and_may_raise():
    words, seen = ["".join(p) for p in itertools.permutations("abcd")], []

    def hamming(first, second):
        seen.append((first, second))
        return sum(a != b for a, b in zip(first, second, strict=True))

    select(words, range(24), 6, "hgsadc", distance=hamming)
    assert len(seen) == len(set(seen)) == 24 * 23 // 2
    with pytest.raises(ZeroDivisionError):
        select(words, range(24), 6, distance=lambda a, b: 1 / 0, threshold=1)


def test_several_objectives():
    F = [[0, 4], [1, 3], [1.1, 2.9], [3, 1], [4, 0], [5, 5]]
    assert sorted(ed.replacement.nsga_ii(F, 4)) == [0, 2, 3, 4]
    X = np.array([[0.0], [0.01], [0.02], [0.98], [1.0], [0.5]])
    for space in ({"bounds": [(0, 1)]}, {"distance": lambda a, b: abs(a - b)[0]}):
        assert sorted(ed.replacement.vsd_moea(X, F, 3, threshold=0.2, **space)) == [0, 4, 5]
        assert 5 not in ed.replacement.vsd_moea(X, F, 3, threshold=0.0, **space)


def test_thresholds():
    assert ed.replacement.threshold([0, 0.25, 0.5, 1]) == pytest.approx([0.4, 0.2, 0, 0])
    assert ed.replacement.threshold(1, schedule="power") == pytest.approx(4e-4)
    with pytest.raises(ValueError, match="progress"):
        ed.replacement.threshold(np.nan)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"count": 4}, "count"),
        ({"count": 0}, "count"),
        ({"values": [1, 2]}, "3 candidates"),
        ({"values": np.ones((3, 2))}, "objectives"),
        ({"X": [[0], [np.nan], [1]]}, r"X\[1, 0\]"),
        ({"X": np.ones((3, 2))}, "2 columns"),
        ({"strategy": "hgsad"}, "hgsadc"),
        ({"threshold": -1}, "threshold"),
        ({"parents": [2]}, "parent"),
        ({"parents": [0, 0]}, "parents"),
        ({"violation": [0]}, "violations"),
        ({"window": 0}, "window"),
        ({"bounds": None}, "either bounds"),
        ({"bounds": None, "distance": lambda a, b: np.nan}, "distance"),
        ({"bounds": None, "distance": lambda a, b: "far"}, "distance"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"X": [[0], [0.5], [1]], "values": [1, 2, 3], "count": 2, "bounds": [(0, 1)]}
    with pytest.raises((ValueError, TypeError), match=message):
        select(**good | {"threshold": 0.1} | change)
