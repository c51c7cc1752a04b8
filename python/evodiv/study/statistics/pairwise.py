"""The two procedures that decide, on one problem, which algorithm beats which.

Both are those of J. Chacón Castillo's thesis. Samples here are sorted, and lower is better.
"""

import functools
import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from statsmodels.stats.multitest import multipletests

from evodiv.study.records import Array

TESTS = {
    "mann-whitney": "Kruskal\u2013Wallis, then Mann\u2013Whitney with Hommel's correction",
    "anova": "Shapiro\u2013Wilk and Levene choose ANOVA, Welch or Kruskal\u2013Wallis",
}
IDENTICAL = "identical samples"
TOO_FEW = "too few runs"
_EXACT_UP_TO = 8  # runs; as scipy chooses for a single pair

Pair = tuple[int, int]


class Verdict(NamedTuple):
    """The deciding test, its p-value, and 1, -1 or 0 as the first wins, loses or ties."""

    test: str
    p_value: float
    outcome: int = 0


def judge(samples: Sequence[Array], test: str, alpha: float) -> dict[Pair, Verdict]:
    """Return the verdict on every pair (i, j) of `samples` with i < j."""
    pairs = list(itertools.combinations(range(len(samples)), 2))
    verdicts = {}
    for i, j in pairs:
        first, second = samples[i], samples[j]
        if not _can_differ(len(first), len(second), alpha):
            verdicts[i, j] = Verdict(TOO_FEW, math.nan)
        elif np.array_equal(first, second) or first[0] == first[-1] == second[0] == second[-1]:
            verdicts[i, j] = Verdict(IDENTICAL, 1.0)
    remaining = [pair for pair in pairs if pair not in verdicts]
    if remaining:
        # scipy warns of lost precision in nearly constant samples, which converged runs give.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            if test == "anova":
                verdicts |= _by_distribution(samples, remaining, alpha)
            else:
                identical = sum(verdict.test == IDENTICAL for verdict in verdicts.values())
                verdicts |= _by_ranks(samples, remaining, identical, alpha)
    return {pair: verdicts[pair] for pair in pairs}


@functools.cache
def _can_differ(first: int, second: int, alpha: float) -> bool:
    """Tell whether even completely separated samples of these sizes would be significant."""
    return min(first, second) > 1 and math.comb(first + second, min(first, second)) > 2 / alpha


def _by_ranks(
    samples: Sequence[Array], pairs: list[Pair], identical: int, alpha: float
) -> dict[Pair, Verdict]:
    involved = sorted({index for pair in pairs for index in pair})
    omnibus = float(stats.kruskal(*(samples[index] for index in involved)).pvalue)
    if not omnibus < alpha:
        return dict.fromkeys(pairs, Verdict("Kruskal\u2013Wallis", omnibus))
    raw = _mann_whitney(samples, pairs)
    # Identical pairs belong to the family of hypotheses too.
    family = [raw[pair] for pair in pairs] + [1.0] * identical
    adjusted = multipletests(family, method="hommel")[1]
    return {
        (i, j): Verdict(
            "Mann\u2013Whitney", float(p), _better_mean(samples[i], samples[j]) if p < alpha else 0
        )
        for (i, j), p in zip(pairs, adjusted, strict=False)
    }


def _mann_whitney(samples: Sequence[Array], pairs: list[Pair]) -> dict[Pair, float]:
    """Test pairs of equal shape in one call, since a sweep has thousands of them."""
    batches = defaultdict(list)
    for i, j in pairs:
        sizes = len(samples[i]), len(samples[j])
        exact = min(sizes) <= _EXACT_UP_TO and len({*samples[i], *samples[j]}) == sum(sizes)
        batches[sizes, exact].append((i, j))
    found: dict[Pair, float] = {}
    for (_, exact), batch in batches.items():
        first, second = (np.array([samples[pair[side]] for pair in batch]) for side in (0, 1))
        result = stats.mannwhitneyu(
            first, second, axis=1, method="exact" if exact else "asymptotic"
        )
        found.update(zip(batch, result.pvalue, strict=True))
    return found


def _by_distribution(
    samples: Sequence[Array], pairs: list[Pair], alpha: float
) -> dict[Pair, Verdict]:
    normal = [_is_normal(sample, alpha) for sample in samples]
    verdicts = {}
    for i, j in pairs:
        first, second = samples[i], samples[j]
        if not (normal[i] and normal[j]):
            name, result = "Kruskal\u2013Wallis", stats.kruskal(first, second)
        elif stats.levene(first, second).pvalue >= alpha:
            name, result = "ANOVA", stats.f_oneway(first, second)
        else:
            name, result = "Welch", stats.ttest_ind(first, second, equal_var=False)
        outcome = _better_mean(first, second)
        agreed = outcome == _lower(np.median(first), np.median(second))
        significant = result.pvalue < alpha
        verdicts[i, j] = Verdict(
            name, float(result.pvalue), outcome if significant and agreed else 0
        )
    return verdicts


def _is_normal(sample: Array, alpha: float) -> bool:
    spread = sample[-1] - sample[0]
    if len(sample) < 3 or not 0 < spread < math.inf:
        return False
    # Rescaled, because scipy takes a range under 1e-19 for zero.
    return bool(stats.shapiro((sample - sample[0]) / spread).pvalue >= alpha)


def _better_mean(first: Array, second: Array) -> int:
    """Compare means; if infeasible runs make both infinite, compare the shares of such runs."""
    if first[-1] == second[-1] == math.inf:
        return _lower(np.isinf(first).mean(), np.isinf(second).mean())
    return _lower(first.mean(), second.mean())


def _lower(first: float | np.floating, second: float | np.floating) -> int:
    return int(first < second) - int(first > second)
