"""Laws of a link's SNR, and conversion to and from dB."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ._checks import Values, numbers, plain, positive, require
from ._parameters import Parameters

_LARGEST_DB = 300


def from_db(db: Values) -> Values:
    """A power ratio in dB as a linear ratio: 10 dB is 10."""
    return linear("db", db)


def to_db(ratio: Values) -> Values:
    """A linear power ratio in dB: 100 is 20 dB."""
    return plain(10 * np.log10(positive("ratio", ratio)))


def linear(name: str, db: object) -> Values:
    checked = numbers(name, db)
    require(name, checked, abs(checked) <= _LARGEST_DB, f"must be within ±{_LARGEST_DB} dB; is it linear?")
    return 10 ** (checked / 10)


def mean_snr(name: str, value: object, owner: str) -> Values:
    checked = positive(name, value, f", as it is a linear mean SNR; for dB use {owner}.from_db")
    in_range = abs(10 * np.log10(checked)) <= _LARGEST_DB + 1e-9
    require(name, checked, in_range, f"a mean SNR must be within ±{_LARGEST_DB} dB")
    return checked


@dataclass(frozen=True, kw_only=True, eq=False)
class Nakagami(Parameters):
    """Nakagami-m fading: the SNR is gamma distributed, and m = 1 is Rayleigh.

    `mean` is the linear mean SNR: a power, not an amplitude, and not in dB.
    """

    mean: Values
    m: Values

    def __post_init__(self) -> None:
        self._store(mean=mean_snr("mean", self.mean, "Nakagami"), m=numbers("m", self.m))
        require("m", self.m, self.m >= 0.5, "the Nakagami shape must be at least 0.5")

    @classmethod
    def from_db(cls, *, mean: Values, m: Values) -> Self:
        """The mean SNR in dB. The shape m has no unit."""
        return cls(mean=linear("mean", mean), m=m)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rician(Parameters):
    """Rician fading, with `k` the linear ratio of line-of-sight to scattered power; k = 0 is Rayleigh.

    `mean` is the linear mean SNR of both parts together: a power, not an amplitude, and not in dB.
    """

    mean: Values
    k: Values

    def __post_init__(self) -> None:
        self._store(mean=mean_snr("mean", self.mean, "Rician"), k=numbers("k", self.k))
        require("k", self.k, self.k >= 0, "K is linear and cannot be negative; for dB use Rician.from_db")

    @classmethod
    def from_db(cls, *, mean: Values, k: Values | None = None, k_db: Values | None = None) -> Self:
        """The mean SNR in dB, with K either linear (`k`) or in dB (`k_db`)."""
        if (k is None) == (k_db is None):
            raise TypeError(f"k = {k!r}, k_db = {k_db!r}: give exactly one, k if linear or k_db if in dB")
        return cls(mean=linear("mean", mean), k=k if k_db is None else linear("k_db", k_db))


def is_rayleigh(link: object) -> bool:
    return isinstance(link, float | np.ndarray)


def is_law(link: object) -> bool:
    return isinstance(link, Nakagami | Rician) or hasattr(link, "rvs")


def checked_link(name: str, link: Any) -> Any:
    """A Rayleigh mean, one of our laws, or a frozen continuous `scipy.stats` law of a linear SNR."""
    if not is_law(link):
        return mean_snr(name, link, "Network")
    if isinstance(link, Parameters):
        return link
    family = getattr(link, "dist", link)
    label = f"{name} = scipy.stats.{getattr(family, 'name', type(family).__name__)}"
    if family is link:
        raise TypeError(f"{label}: must be frozen with its parameters, as in gamma(2, scale=1.5)")
    if not hasattr(family, "pdf"):
        raise TypeError(f"{label}: must be a continuous law")
    lowest = link.support()[0]
    if np.ndim(lowest):
        raise ValueError(f"{label}: must have scalar parameters; Nakagami and Rician take arrays")
    if np.isnan(lowest):
        raise ValueError(f"{label}: its parameters {link.args} {link.kwds} must be valid")
    if lowest < 0:
        raise ValueError(
            f"{label}: reaches down to {lowest:g}, but a linear SNR is never negative; is it dB?"
        )
    return link


def draw(link: Any, generator: np.random.Generator, slots: int) -> np.ndarray:
    """Independent SNRs of one link."""
    if is_rayleigh(link):
        return link * generator.standard_exponential(slots)
    if isinstance(link, Nakagami):
        return generator.gamma(link.m, link.mean / link.m, slots)
    if isinstance(link, Rician):
        return generator.noncentral_chisquare(2, 2 * link.k, slots) * (link.mean / (2 * link.k + 2))
    return np.asarray(link.rvs(size=slots, random_state=generator), dtype=float)
