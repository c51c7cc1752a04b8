"""How much each variable matters to an objective, judged from the trials of a run."""

from typing import Any

import numpy as np

from evodiv._support.arrays import FloatArray
from evodiv._support.extras import require
from evodiv.plot._variables import Scale

LEAST_TRIALS = 10
_MOST_TRIALS = 1_500
_TREES = 40
_MOST_OPTIONS = 30  # of a choice, beyond which they are not given a column each
# Values are cut off at this many times the range of their middle 80 %, so that no outlier decides.
_OUTLIER_RANGES = 10


def shares_of_importance(scales: list[Scale], values: FloatArray) -> tuple[FloatArray, float]:
    """Return each scale's share, and the part of the variance that the model behind them explains.

    A forest of randomised trees (Geurts, Ernst and Wehenkel, 2006) learns from half of the trials.
    A variable's importance is how much worse it predicts the other half once that variable is
    shuffled (Breiman, 2001). Then the halves change places.
    """
    forest = require("sklearn.ensemble", "study").ExtraTreesRegressor
    # A run ends with many near copies of its best point, which say little. So early trials are
    # kept more densely than late ones.
    usable = np.flatnonzero(np.isfinite(values))
    if len(usable) < LEAST_TRIALS:
        raise ValueError(f"importance needs {LEAST_TRIALS} trials with a value, got {len(usable)}")
    if len(usable) > _MOST_TRIALS:
        usable = usable[np.unique(np.geomspace(1, len(usable), _MOST_TRIALS).astype(int)) - 1]
    low, middle, high = np.percentile(values[usable], [10, 50, 90])
    reach = _OUTLIER_RANGES * (high - low) or np.inf
    y = np.clip(values[usable] - middle, -reach, reach)
    if np.ptp(y) == 0:
        return np.zeros(len(scales)), 0.0
    y /= np.abs(y).max()
    blocks = [_features(scale)[usable] for scale in scales]
    X, ends = np.hstack(blocks), np.cumsum([block.shape[1] for block in blocks])
    rng = np.random.default_rng(0)
    halves = np.array_split(rng.permutation(len(y)), 2)
    losses, unexplained = np.zeros(len(scales)), 0.0
    for learnt, held in (halves, halves[::-1]):
        model = forest(_TREES, random_state=0).fit(X[learnt], y[learnt])
        error = ((model.predict(X[held]) - y[held]) ** 2).sum()
        unexplained += error
        for index, (block, end) in enumerate(zip(blocks, ends, strict=True)):
            shuffled = X[held]
            shuffled[:, end - block.shape[1] : end] = block[rng.permutation(held)]
            losses[index] += ((model.predict(shuffled) - y[held]) ** 2).sum() - error
    losses = losses.clip(min=0)
    return losses / (losses.sum() or 1), max(0.0, 1 - unexplained / (len(y) * y.var()))


def _features(scale: Scale) -> Any:
    """Return columns in the unit range, and below it where the variable is inactive."""
    if 2 < len(scale.options) <= _MOST_OPTIONS:
        return (scale.values[:, None] == np.arange(len(scale.options))).astype(float)
    values = scale.even()
    known = values[np.isfinite(values)]
    unit = (values - known.min()) / (np.ptp(known) or 1) if len(known) else values
    return np.nan_to_num(unit, nan=-1.0)[:, None]
