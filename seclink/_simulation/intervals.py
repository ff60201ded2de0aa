"""95% intervals for ratios of counts, with or without correlation in time.

Counts have a last axis of cells, which are equal stretches of a run. Any axes before it are runs.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._model.arrays import Array, Flags, Floats

TAIL = 0.025
NORMAL_QUANTILE = float(special.ndtri(1 - TAIL))
UNSEEN_EVENTS = -float(np.log(TAIL))  # the most events that one can expect and still see none

_FEW_EVENTS = 50
# A number of batches, and the correlation between neighbouring quarter-batches up to which it is trusted.
_BATCHINGS = ((32, 0.15), (16, 0.25), (8, 0.4))


class Interval(NamedTuple):
    value: Floats
    low: Floats
    high: Floats

    def times(self, factor: Floats) -> "Interval":
        return Interval(*(factor * number for number in self))

    def split(self) -> list["Interval"]:
        """One for each entry of the first axis."""
        return [Interval(*ends) for ends in np.stack(self, axis=1)]

    def unless(self, condition: Flags, other: tuple[Floats, Floats, Floats]) -> "Interval":
        return Interval._make(map(np.where, [condition] * 3, other, self))


NO_PROBABILITY = Interval(np.nan, 0.0, 1.0)


def _batches(cells: Array, count: int) -> Array:
    return np.add.reduceat(cells, np.arange(count) * cells.shape[-1] // count, axis=-1)


def _residuals(top: Array, bottom: Array) -> Array:
    total = bottom.sum(-1, keepdims=True)
    return (top - top.sum(-1, keepdims=True) / total * bottom) / total


def _correlation(first: Array, second: Array) -> Array:
    scale = np.sqrt((first * first).sum(-1) * (second * second).sum(-1))
    return np.where(scale > 0, (first * second).sum(-1) / scale, 0.0)


def half_width(top: Array, bottom: Array) -> Array:
    """For sum(top) / sum(bottom), by batch means; infinite if no batching is close to independent."""
    residuals, width = _residuals(top, bottom), np.full(top.shape[:-1], np.inf)
    for count, most_correlation in _BATCHINGS:
        if residuals.shape[-1] >= 4 * count and np.isinf(width).any():
            quarters, batches = _batches(residuals, 4 * count), _batches(residuals, count)
            memory = np.maximum(0.0, _correlation(quarters[..., 1:], quarters[..., :-1]))
            # The last factor restores the covariance that is lost at the joins between batches.
            variance = (batches * batches).sum(-1) * count / (count - 1) / (1 - memory / 2)
            found = special.stdtrit(count - 1, 1 - TAIL) * np.sqrt(variance)
            width = np.where(np.isinf(width) & (memory < most_correlation) & (found >= 0), found, width)
    return width


def error_correlation(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """The correlation between the errors of two ratios, each given as (top, bottom)."""
    count = min(32, first[0].shape[-1])
    return _correlation(_batches(_residuals(*first), count), _batches(_residuals(*second), count))


def binomial(events: Floats, trials: Floats) -> Interval:
    """The Clopper-Pearson interval, which also holds when no event is seen."""
    low = np.where(events > 0, special.betaincinv(events, trials - events + 1, TAIL), 0.0)
    high = np.where(events < trials, special.betaincinv(events + 1, trials - events, 1 - TAIL), 1.0)
    return Interval(events / trials, low, high)


def dependent_binomial(events: Array, trials: Array, burst: Floats = 1.0) -> Interval:
    """Clopper-Pearson at the number of independent trials that would scatter as much as these do.

    Events that are too few to show their own scatter are taken to come `burst` at a time.
    """
    hits, total, width = events.sum(-1), trials.sum(-1), half_width(events, trials)
    probability = hits / total
    worth = np.where(width > 0, probability * (1 - probability) * (NORMAL_QUANTILE / width) ** 2, total)
    are_few = np.minimum(hits, total - hits) < _FEW_EVENTS * burst
    worth = np.where(are_few, np.minimum(worth, total / burst), worth)
    found = binomial(probability * worth, worth)._replace(value=probability)
    return found.unless(np.isinf(width), (probability, 0.0, 1.0))


@np.errstate(all="ignore")
def mean_of(series: Array) -> Interval:
    """For the mean of one series. Zeros and ones are counted as events, so that rare ones get their due."""
    sums, counts = (_batches(terms, min(len(series), 512)) for terms in (series, np.ones(len(series))))
    if np.all((series == 0) | (series == 1)):
        return dependent_binomial(sums, counts)
    mean, unit = series.mean(), np.abs(series).max()  # in that unit no square underflows or overflows
    width = unit * half_width(sums / unit, counts) if np.ptp(series) or len(series) < 32 else 0.0
    return Interval(mean, mean - width, mean + width)


@np.errstate(all="ignore")
def either(first: Interval, second: Interval, correlation: Floats = 0.0) -> Interval:
    """For 1 - (1 - p)(1 - q): the two intervals' arms add in quadrature on the scale -log(1 - p)."""
    centres, lows, highs = -np.log1p(-np.swapaxes(np.array([first, second]), 0, 1))

    def arm(arms: Array) -> Array:
        square = (arms * arms).sum(0) + 2 * correlation * arms.prod(0)
        return np.where(np.isinf(arms).any(0), np.inf, np.sqrt(np.maximum(0, square)))

    centre = centres.sum(0)
    ends = np.array([centre, centre - arm(centres - lows), centre + arm(highs - centres)])
    found = Interval._make(-np.expm1(-np.maximum(ends, 0)) + 0.0)
    found = found.unless(np.isinf(centre), (1.0, first.low + (1 - first.low) * second.low, 1.0))
    return found.unless(np.isnan(centre), NO_PROBABILITY)
