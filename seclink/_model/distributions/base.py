"""What every distribution provides: its density, tails and quantiles. Logarithms survive the far tails."""

from functools import cached_property

import numpy as np

from ..arrays import Array, Floats
from ..parameters import Parameters

_TAILS = np.array([1e-12, 1e-6, 1e-3, 0.1])


class Distribution:
    """The distribution of one link's SNR, at one point of a sweep."""

    support = (0.0, np.inf)
    kinks: Array = np.empty(0)  # where the density jumps

    def log_density(self, snr: Array) -> Array:
        raise NotImplementedError

    def log_tail(self, snr: Array, upper: bool) -> Array:
        """log P(SNR >= snr) if `upper`, else log P(SNR < snr). It need be accurate only where it is small."""
        raise NotImplementedError

    def quantile(self, probability: Array, upper: bool) -> Array:
        """The SNR with that probability in its tail. This one halves the range of bit patterns, which are ordered."""
        low, high = (
            np.full(probability.shape, end).view(np.int64) for end in np.clip(self.support, 1e-300, 1e300)
        )
        for _ in range(63):
            middle = low + (high - low) // 2
            beyond = (self.log_tail(middle.view(float), upper) < np.log(probability)) == upper
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        return high.view(float)

    @cached_property
    def landmarks(self) -> Array:
        """The ends of the support, and quantiles between them: where an integrand can change quickly."""
        inner = self.quantile(np.r_[_TAILS, 0.5], False), self.quantile(_TAILS[::-1], True)
        return np.r_[self.support[0], *inner, self.support[1]]

    @property
    def median(self) -> float:
        return self.landmarks[len(_TAILS) + 1]

    def log_split(self, snr: Floats) -> tuple[Array, Array]:
        """log P(SNR < snr) and log P(SNR >= snr). Only the smaller tail is computed."""
        snr = np.asarray(np.maximum(snr, 0.0))
        low, tail = snr < self.median, np.empty(snr.shape)
        for upper, side in ((False, low), (True, ~low)):
            if np.count_nonzero(side):
                tail[side] = self.log_tail(snr[side], upper)
        rest = np.log1p(-np.exp(tail))
        return np.where(low, tail, rest), np.where(low, rest, tail)

    def split(self, snr: Floats) -> tuple[Array, Array]:
        """P(SNR < snr) and P(SNR >= snr)."""
        below, above = np.exp(self.log_split(snr))
        return below, above


class Fading(Parameters):
    """A distribution as a user states it: checked parameters, which may be arrays."""

    def _distribution(self) -> Distribution:
        """Called only when the parameters are scalars."""
        raise NotImplementedError
