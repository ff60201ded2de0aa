"""Nakagami-m fading, of which Rayleigh fading is the case m = 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Floats
from ..checks import numbers, require
from ..parameters import public
from ..units import linear, mean_snr
from .base import Distribution, Fading


@public
@dataclass(frozen=True, init=False, eq=False)
class Nakagami(Fading):
    """Nakagami-m fading: the SNR is gamma distributed, and m = 1 is Rayleigh.

    Parameters
    ----------
    mean
        The linear mean SNR: a power, not an amplitude, and not in dB.
    m
        The shape, at least 0.5.

    Examples
    --------
    >>> sl.Nakagami.from_db(mean=10, m=2)
    Nakagami(mean=10.0, m=2.0)
    """

    mean: Floats
    m: Floats

    def __init__(self, *, mean: ArrayLike, m: ArrayLike) -> None:
        self._store(mean=mean_snr("mean", mean, "Nakagami"), m=numbers("m", m))
        rule = "the Nakagami shape must be at least 0.5; below that use scipy.stats.gamma(m, scale=mean / m)"
        require("m", self.m, self.m >= 0.5, rule)

    @classmethod
    def from_db(cls, *, mean: ArrayLike, m: ArrayLike) -> Self:
        """The `mean` SNR in dB. The shape `m` has no unit."""
        return cls(mean=linear("mean", mean), m=m)

    def _distribution(self) -> Distribution:
        return Gamma(float(self.mean), float(self.m))


class Gamma(Distribution):
    def __init__(self, mean: float, m: float) -> None:
        self._m, self._scale = m, mean / m

    def log_density(self, snr: Array) -> Array:
        from scipy.special import gammaln, xlogy

        t = snr / self._scale
        return xlogy(self._m - 1, t) - t - gammaln(self._m) - np.log(self._scale)

    def log_tail(self, snr: Array, upper: bool) -> Array:
        from scipy.special import gammainc, gammaincc, gammaln, hyp1f1

        m, t = self._m, snr / self._scale
        if m == 1:
            return -t if upper else np.log(-np.expm1(-t))
        if upper:
            return np.log(gammaincc(m, t))
        if (below := gammainc(m, t)).min() > 1e-290:
            return np.log(below)
        # Kummer's form of the incomplete gamma function is slower, but does not underflow.
        return m * np.log(t) - t - gammaln(m + 1) + np.log(hyp1f1(1, m + 1, t))

    def quantile(self, probability: Array, upper: bool) -> Array:
        from scipy.special import gammainccinv, gammaincinv

        return (gammainccinv if upper else gammaincinv)(self._m, probability) * self._scale
