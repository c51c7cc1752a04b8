import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from evodiv import study


def table_of(**problems):
    rows = [
        (problem, algorithm, float(value))
        for problem, samples in problems.items()
        for algorithm, values in samples.items()
        for value in values
    ]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "error"])


def normal(mean, deviation=1.0, runs=30):
    return stats.norm.ppf((np.arange(runs) + 0.5) / runs, mean, deviation)


def closed_simes(p_values):
    """Hommel's procedure by its definition: the closure of Simes's test."""

    def simes(subset):
        ordered = sorted(p_values[i] for i in subset)
        return min(len(subset) * p / rank for rank, p in enumerate(ordered, start=1))

    indices = range(len(p_values))
    subsets = [s for size in indices for s in itertools.combinations(indices, size + 1)]
    return [max(simes(s) for s in subsets if i in s) for i in indices]


@pytest.mark.parametrize(
    ("n_obj", "ours", "printed", "deterioration"),
    [
        (2, (52, 13, 4), [(51, 11, 7), (16, 51, 2), (27, 34, 8), (31, 29, 9)], 0.147),
        (3, (48, 6, 3), [(47, 6, 4), (5, 46, 6), (24, 29, 4), (27, 22, 8)], 0.231),
    ],
)
def test_the_authors_runs_give_nearly_the_published_tables(
    shared_data, tmp_path, n_obj, ours, printed, deterioration
):
    assert study.import_csv(shared_data / "published" / "vsd_moea_runs.csv", tmp_path) == 168 * 35
    table = study.load(tmp_path).table
    totals = study.compare(table[table.n_obj == n_obj], "hypervolume_ratio").totals
    counts = totals.loc[["vsd-moea", "cpdea", "moead", "r2-emoa"], ["wins", "losses", "ties"]]
    assert tuple(counts.loc["vsd-moea"]) == ours
    assert np.abs(counts.to_numpy() - printed).max() <= 4
    # VSD-MOEA is beaten wherever its mean is not the best, so all its gaps count. Even their sum
    # falls a little short of the printed figure.
    means = table[table.n_obj == n_obj].pivot_table("hypervolume_ratio", "problem", "algorithm")
    gaps = (means.max(axis=1) - means["vsd-moea"]).sum()
    assert totals.deterioration["vsd-moea"] == pytest.approx(gaps)
    assert gaps == pytest.approx(deterioration, rel=0.06)


@pytest.mark.parametrize("runs", [5, 12])
def test_p_values_are_mann_whitney_closed_by_simes(runs):
    generator = np.random.default_rng(3)
    samples = {name: generator.normal(shift, 1, runs) for name, shift in enumerate([0, 1, 1.5, 4])}
    raw = [stats.mannwhitneyu(a, b).pvalue for a, b in itertools.combinations(samples.values(), 2)]
    pairs = study.compare(table_of(p=samples), "error").pairs
    assert list(pairs.p_value) == pytest.approx(closed_simes(raw))
    assert list(pairs.outcome == "win") == [p < 0.05 for p in closed_simes(raw)]


def test_no_pair_is_tested_unless_kruskal_wallis_finds_a_difference():
    table = table_of(p={"a": normal(0), "b": normal(0.1), "c": normal(0.2)})
    pairs = study.compare(table, "error").pairs
    assert set(pairs.test) == {"Kruskal\u2013Wallis"}
    assert set(pairs.outcome) == {"tie"}


@pytest.mark.parametrize(
    ("second", "name", "oracle"),
    [
        (normal(1), "ANOVA", stats.ttest_ind),
        (normal(3, 5), "Welch", lambda a, b: stats.ttest_ind(a, b, equal_var=False)),
        (np.exp(normal(0, 2)), "Kruskal\u2013Wallis", stats.kruskal),
        (np.full(30, 5.0), "Kruskal\u2013Wallis", stats.kruskal),
    ],
)
def test_the_shape_of_the_samples_chooses_the_test(second, name, oracle):
    table = table_of(p={"a": normal(0), "b": second})
    (pair,) = study.compare(table, "error", test="anova").pairs.itertuples()
    assert (pair.test, pair.outcome) == (name, "win")
    assert pair.p_value == pytest.approx(oracle(normal(0), second).pvalue)


def test_a_better_median_with_a_worse_mean_is_no_win():
    table = table_of(p={"a": [*np.linspace(0, 1, 19), 1e6], "b": np.linspace(2, 3, 20)})
    assert list(study.compare(table, "error", test="anova").pairs.outcome) == ["tie"]
    assert list(study.compare(table, "error").pairs.outcome) == ["loss"]


def test_deterioration_counts_only_significant_losses_to_the_best():
    table = table_of(
        p={"a": normal(0), "b": normal(5), "c": normal(0.1)},
        q={"a": normal(2), "b": normal(0), "c": normal(3)},
    )
    totals = study.compare(table, "error").totals
    assert list(totals.deterioration) == pytest.approx([2, 5, 3])
    assert totals[["wins", "losses", "ties", "score"]].loc["c"].tolist() == [1, 2, 1, -1]


@pytest.mark.parametrize("test", ["mann-whitney", "anova"])
def test_untestable_pairs_are_ties_and_are_mentioned(test):
    table = table_of(
        solved={"a": [0] * 10, "b": [0] * 8},
        few={"a": [1, 2, 3], "b": [7, 8, 9]},
        single={"a": [1], "b": [2, math.nan]},
        lonely={"a": [1, 2]},
    )
    comparison = study.compare(table, "error", test=test)
    assert list(comparison.pairs.test) == ["identical samples", "too few runs", "too few runs"]
    assert list(comparison.totals.ties) == [3, 3]
    for words in ("too few runs", "identical samples", "without a value", "some algorithm lacks"):
        assert words in str(comparison)


def test_infeasible_runs_lose():
    table = table_of(p={"a": [*range(9), math.inf], "b": [math.inf] * 10})
    assert list(study.compare(table, "error").pairs.outcome) == ["win"]


def test_budgets_are_never_pooled():
    table = table_of(p={"a": normal(0), "b": normal(5)})
    swapped = table.assign(budget=20, error=-table.error)
    totals = study.compare(pd.concat([table.assign(budget=10), swapped]), "error").totals
    assert totals[["wins", "losses", "ties"]].to_numpy().tolist() == [[1, 1, 0], [1, 1, 0]]


@given(
    st.lists(st.lists(st.integers(0, 5), min_size=1, max_size=9), min_size=2, max_size=4),
    st.sampled_from(["mann-whitney", "anova"]),
)
def test_outcomes_balance_and_ignore_order_and_direction(samples, test):
    table = table_of(p=dict(enumerate(samples)))
    totals = study.compare(table, "error", test=test).totals
    assert totals.score.sum() == 0
    assert set(totals.wins + totals.losses + totals.ties) == {len(samples) - 1}
    mirrored = table[::-1].assign(gain=-table.error)
    other = study.compare(mirrored, "gain", better="higher", test=test).totals.sort_index()
    assert other[["wins", "losses", "rank"]].equals(totals[["wins", "losses", "rank"]])


def test_cec_score_by_its_formula():
    table = table_of(
        p={"a": [0, 1e-9], "b": [0, 2], "c": [4, 4]}, q={"a": [3, 5], "b": [0, 2], "c": [4, 4]}
    )
    scores = study.cec_scores(table)
    # Sums of mean errors: 4, 2, 8. Sums of ranks: 1 + 2.5, 2 + 1, 3 + 2.5.
    assert list(scores.cec_score) == pytest.approx([25 + 150 / 3.5, 100, 12.5 + 150 / 5.5])
    assert list(scores.always_solved) == [1, 0, 0]
    assert list(scores.solved_once) == [1, 2, 0]
    assert list(study.success_rates(table, tolerance=3).success_rate) == [1, 1, 0, 0.5, 1, 0]


def test_an_algorithm_without_any_error_scores_100():
    assert list(study.cec_scores(table_of(p={"a": [0], "b": [1]})).cec_score) == [100, 25]


def test_friedman_ranks():
    table = table_of(**{f"p{i}": {"a": [i], "b": [i + 1], "c": [i + 2]} for i in range(6)})
    ranking = study.friedman(table, "error")
    assert list(ranking.ranks) == [1, 2, 3]
    assert ranking.p_value == pytest.approx(math.exp(-12 / 2))  # chi-squared of 12, 2 degrees
    assert ranking.critical_difference == pytest.approx(2.343 * math.sqrt(12 / 36), rel=1e-3)
    assert study.friedman(table[table.algorithm != "c"], "error").p_value == pytest.approx(2**-5)
    assert study.friedman(table.assign(error=0.0), "error").p_value == 1


@pytest.mark.parametrize(
    ("indicator", "options", "message"),
    [
        ("eror", {}, "did you mean 'error'"),
        ("error", {"alpha": 5}, "between 0 and 1"),
        ("error", {"test": "t"}, "unknown test"),
        ("cost", {}, "higher or lower"),
    ],
)
def test_mistakes_are_named(indicator, options, message):
    with pytest.raises(ValueError, match=message):
        study.compare(table_of(p={"a": [1]}).assign(cost=1.0), indicator, **options)
