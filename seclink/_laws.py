"""Fading laws in the form that quadrature needs: logarithms, which survive the far tails."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from ._checks import Values
from ._fading import Nakagami, Rician, is_rayleigh

_TAILS = np.array([1e-12, 1e-6, 1e-3, 0.1])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


class Law:
    """Wraps a frozen `scipy.stats` law."""

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen

    @cached_property
    def landmarks(self) -> np.ndarray:
        """The ends of the support, and quantiles between them: where an integrand can change quickly."""
        lowest, highest = self._frozen.support()
        return np.r_[lowest, self._frozen.ppf(np.r_[_TAILS, 0.5]), self._frozen.isf(_TAILS[::-1]), highest]

    @property
    def median(self) -> float:
        return self.landmarks[len(_TAILS) + 1]

    def log_density(self, snr: Values) -> Values:
        return self._frozen.logpdf(snr)

    def _log_tail(self, snr: np.ndarray, low: np.ndarray) -> np.ndarray:
        """The lower tail where `low`, and the upper one elsewhere."""
        tail = np.empty(snr.shape)
        tail[low], tail[~low] = self._frozen.logcdf(snr[low]), self._frozen.logsf(snr[~low])
        return tail

    def log_split(self, snr: Values) -> tuple[np.ndarray, np.ndarray]:
        """log P(SNR < snr) and log P(SNR >= snr). Only the smaller tail is computed."""
        snr = np.maximum(snr, 0.0)
        low = snr < self.median
        tail = self._log_tail(snr, low)
        rest = np.log1p(-np.exp(tail))
        return np.where(low, tail, rest), np.where(low, rest, tail)


class _Gamma(Law):
    def __init__(self, mean: float, m: float) -> None:
        self._m, self._scale = m, mean / m
        quantiles = special.gammaincinv(m, np.r_[_TAILS, 0.5]), special.gammainccinv(m, _TAILS[::-1])
        self.landmarks = np.r_[0, *quantiles, np.inf] * self._scale

    def log_density(self, snr: Values) -> Values:
        t = snr / self._scale
        return special.xlogy(self._m - 1, t) - t - special.gammaln(self._m) - np.log(self._scale)

    def _log_tail(self, snr: np.ndarray, low: np.ndarray) -> np.ndarray:
        m, t, tail = self._m, snr[low] / self._scale, np.empty(snr.shape)
        # Kummer's form of the incomplete gamma function does not underflow.
        tail[low] = m * np.log(t) - t - special.gammaln(m + 1) + np.log(special.hyp1f1(1, m + 1, t))
        tail[~low] = np.log(special.gammaincc(m, snr[~low] / self._scale))
        return tail


class _Rice(Law):
    def __init__(self, mean: float, k: float) -> None:
        self._k, self._scale = k, mean / (k + 1)
        self.landmarks = _rice_landmarks(k) * self._scale

    def log_density(self, snr: Values) -> Values:
        root, sight = np.sqrt(snr / self._scale), np.sqrt(self._k)
        return np.log(special.i0e(2 * root * sight) / self._scale) - (root - sight) ** 2

    def _log_tail(self, snr: np.ndarray, low: np.ndarray) -> np.ndarray:
        """The Marcum Q function, by Gauss-Legendre quadrature of the amplitude's density.

        The Gaussian factor stays a logarithm, where `scipy.stats.ncx2` returns 0 in the deep fades of a
        strong line of sight.
        """
        root, sight, outward = np.sqrt(snr / self._scale), np.sqrt(self._k), np.where(low, -1.0, 1.0)
        distance = outward * (root - sight)
        # Go outward until the Gaussian factor has fallen by e^-34, or the amplitude reaches 0.
        reach = np.minimum(34 / (np.sqrt(distance**2 + 34) + distance), np.where(low, root, np.inf))
        step = reach[..., None] * (1 + _NODES) / 2
        amplitude = root[..., None] + outward[..., None] * step
        shape = (
            amplitude * special.i0e(2 * sight * amplitude) * np.exp(-step * (2 * distance[..., None] + step))
        )
        return np.log(shape @ _WEIGHTS * reach) - distance**2


@lru_cache(maxsize=256)
def _rice_landmarks(k: float) -> np.ndarray:
    return Law(stats.ncx2(2, 2 * k, scale=0.5)).landmarks


def law_of(link: Any) -> Law:
    if is_rayleigh(link):
        return _Gamma(link, 1.0)
    if isinstance(link, Nakagami):
        return _Gamma(link.mean, link.m)
    if isinstance(link, Rician):
        return _Rice(link.mean, link.k) if link.k else _Gamma(link.mean, 1.0)
    return Law(link)
