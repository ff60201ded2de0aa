"""A distribution's quantile function as a table, indexed by the bits of a uniform draw.

Each tail has half of the table. The probability in the tail is a float, whose exponent and top eight bits of
mantissa name a cell: 256 cells an octave, down to 2^-33. The quantile is interpolated within the cell.
A cell in which that would be too crude, as at a gap or in a steep tail, lists 256 quantiles instead.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Mask
from .._model.links import AnyDistribution, distribution_of

FIRST_CELL = (127 - 33) << 8  # the float32 2^-33, without the low 15 bits
KNOTS = 32 * 256 + 2  # in each tail: up to a probability of 1/2, and one spare
PARTS = 256

_TOLERANCE = 1e-5  # relative, in the probability of a tail
_LARGEST = 1e150
_AT_KNOTS = ((np.arange(KNOTS - 1, dtype=np.int32) + FIRST_CELL) << 15).view(np.float32).astype(float)


class QuantileTable(NamedTuple):
    knots: np.ndarray  # the lower tail's, then the upper's
    rows: np.ndarray  # for each knot, where its cell's list starts in `lists`; 0 if it has none
    lists: np.ndarray

    def fits_single_precision(self) -> bool:
        """Neither so wide that it overflows, nor so narrow that neighbouring cells round together."""
        low, high = self.knots[[KNOTS - 258, -258]]  # the quartiles
        return bool(high > 1.05 * low and 1e-25 < self.knots[0] and self.knots.max() < 1e12)


class _Spans(NamedTuple):
    """Stretches of cells, all `width` long where a cell is 2 * PARTS, with the quantiles at their ends."""

    width: int
    cell: np.ndarray
    start: np.ndarray
    left: Array
    right: Array

    def halves(self, chosen: Mask, middle: Array) -> "_Spans":
        cell, start, left, right, middle = (values[chosen] for values in (*self[1:], middle))
        half = self.width // 2
        return _Spans(
            half, np.tile(cell, 2), np.r_[start, start + half], np.r_[left, middle], np.r_[middle, right]
        )


def _quantiles(link: AnyDistribution, probability: Array, upper: bool) -> Array:
    with np.errstate(all="ignore"):
        found = distribution_of(link).quantile(probability, upper)
    if np.isnan(found).any():
        raise ValueError(
            f"{link}: cannot be drawn, as its quantile at {probability[np.isnan(found)][0]:.3g} is NaN"
        )
    return np.clip(found, 1 / _LARGEST, _LARGEST)


def _middles(link: AnyDistribution, upper: bool, spans: _Spans) -> tuple[Array, Mask]:
    """The quantile at the middle of each span, and whether a straight line misses it."""
    width, cell, start, left, right = spans
    step, kinks = np.diff(_AT_KNOTS)[cell] / (2 * PARTS), np.sort(distribution_of(link).kinks)
    middle = _quantiles(link, _AT_KNOTS[cell] + step * (start + width / 2), upper)
    allowed = _TOLERANCE * _AT_KNOTS[cell] / (step * width) * abs(right - left) + 1e-15 * middle
    # Two kinks can leave the middle in line, so a span that holds one is never taken as straight.
    kinked = np.searchsorted(kinks, left) != np.searchsorted(kinks, right)
    return middle, kinked | (abs(middle - (left + right) / 2) > allowed)


def _lists(link: AnyDistribution, upper: bool, knots: Array) -> tuple[np.ndarray, Array]:
    """The cells that are not straight, and their quantiles by [cell, part]. A span is halved until it is straight."""
    spans = _Spans(2 * PARTS, np.arange(KNOTS - 2), np.zeros(KNOTS - 2, int), knots[:-1], knots[1:])
    middle, bent = _middles(link, upper, spans)
    cells, lists = np.flatnonzero(bent), np.empty((bent.sum(), PARTS))
    while bent.any():
        spans = spans.halves(bent, middle)
        middle, bent = _middles(link, upper, spans)
        bent &= spans.width > 2
        # Each part of a straight span is interpolated, at its centre, between the span's ends and its middle.
        parts, corners = np.arange(spans.width // 2), np.array([spans.left, middle, spans.right])[:, ~bent]
        weights = np.maximum(0, 1 - abs((parts + 0.5) * 4 / spans.width - np.arange(3)[:, None]))
        lists[cells.searchsorted(spans.cell[~bent, None]), spans.start[~bent, None] // 2 + parts] = (
            corners.T @ weights
        )
    return cells, lists


@lru_cache(maxsize=64)
def table_of(link: AnyDistribution) -> QuantileTable:
    knots, rows, lists = np.empty((2, KNOTS)), np.zeros((2, KNOTS), np.int32), np.zeros(PARTS)
    for tail, upper in enumerate((False, True)):
        found = _quantiles(link, _AT_KNOTS, upper)
        cells, listed = _lists(link, upper, found)
        knots[tail], rows[tail, cells] = np.r_[found, found[-1]], len(lists) + PARTS * np.arange(len(cells))
        lists = np.r_[lists, listed.ravel()]
    return QuantileTable(knots.ravel(), rows.ravel(), lists)
