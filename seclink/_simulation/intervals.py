"""95% intervals for ratios of counts, with or without correlation in time."""

from typing import NamedTuple

import numpy as np
from scipy import special

TAIL = 0.025
NORMAL_QUANTILE = float(special.ndtri(1 - TAIL))
UNSEEN_EVENTS = -float(np.log(TAIL))  # the most events that one can expect and still see none

_FEW_EVENTS = 50
# A number of batches, and the correlation between neighbouring quarter-batches up to which it is trusted.
_BATCHINGS = ((32, 0.15), (16, 0.25), (8, 0.4))


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def times(self, factor: float) -> "Interval":
        return Interval(*(factor * number for number in self))


NO_PROBABILITY = Interval(np.nan, 0.0, 1.0)


def _batches(cells: np.ndarray, count: int) -> np.ndarray:
    return np.add.reduceat(cells, np.arange(count) * len(cells) // count)


def _residuals(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return (top - top.sum() / bottom.sum() * bottom) / bottom.sum()


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    scale = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / scale) if scale else 0.0


def half_width(top: np.ndarray, bottom: np.ndarray) -> float:
    """For sum(top) / sum(bottom), by batch means; infinite if no batching is close to independent."""
    residuals = _residuals(top, bottom)
    for count, most_correlation in _BATCHINGS:
        if len(residuals) < 4 * count:
            continue
        quarters = _batches(residuals, 4 * count)
        memory = max(0.0, _correlation(quarters[1:], quarters[:-1]))
        if memory < most_correlation:
            batches = _batches(residuals, count)
            # The last factor restores the covariance that is lost at the joins between batches.
            variance = batches @ batches * count / (count - 1) / (1 - memory / 2)
            return float(special.stdtrit(count - 1, 1 - TAIL) * np.sqrt(variance))
    return np.inf


def error_correlation(first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]) -> float:
    """The correlation between the errors of two ratios, each given as (top, bottom)."""
    count = min(32, len(first[0]))
    return _correlation(_batches(_residuals(*first), count), _batches(_residuals(*second), count))


def binomial(events: float, trials: float) -> Interval:
    """The Clopper-Pearson interval, which also holds when no event is seen."""
    if trials == 0:
        return NO_PROBABILITY
    low = special.betaincinv(events, trials - events + 1, TAIL) if events > 0 else 0.0
    high = special.betaincinv(events + 1, trials - events, 1 - TAIL) if events < trials else 1.0
    return Interval(events / trials, float(low), float(high))


def dependent_binomial(events: np.ndarray, trials: np.ndarray) -> Interval:
    """Clopper-Pearson at the number of independent trials that would scatter as much as these do."""
    hits, total = events.sum(), trials.sum()
    if total == 0:
        return NO_PROBABILITY
    share, width = hits / total, half_width(events, trials)
    if np.isinf(width):
        return Interval(share, 0.0, 1.0)
    worth = share * (1 - share) * (NORMAL_QUANTILE / width) ** 2 if width else total
    if min(hits, total - hits) < _FEW_EVENTS:
        worth = min(worth, total)
    return binomial(share * worth, worth)._replace(value=share)


def either(first: Interval, second: Interval, correlation: float = 0.0) -> Interval:
    """For 1 - (1 - p)(1 - q): the two intervals' arms add in quadrature on the scale -log(1 - p)."""
    if np.isnan(first.value) or np.isnan(second.value):
        return NO_PROBABILITY
    if max(first.value, second.value) == 1:
        return Interval(1.0, first.low + (1 - first.low) * second.low, 1.0)
    with np.errstate(divide="ignore"):
        centres, lows, highs = -np.log1p(-np.array([first, second]).T)

    def arm(arms: np.ndarray) -> float:
        return (
            np.inf if np.isinf(arms).any() else np.sqrt(max(0, arms @ arms + 2 * correlation * arms.prod()))
        )

    ends = centres.sum() + np.array([0, -arm(centres - lows), arm(highs - centres)])
    return Interval(*-np.expm1(-np.maximum(ends, 0)) + 0.0)
