"""Adaptive Gauss quadrature of many integrals at once, on panels laid out in the logarithm of the variable.

SciPy's routines do not adapt many integrals together while scaling each by its own peak. That is what keeps
a probability given a 1e-500 event accurate, so the subdivision is done here.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._model.arrays import Array, Flags, Indices, Mask
from .._model.checks import AccuracyWarning, warn

WEAKEST = 1e-200  # where a range that starts at 0 is taken to start
LOG_ZERO = -1e200  # stands for log 0 in a sum of counts times logs, since 0 x -inf is NaN

_TOLERANCE = 1e-9
NEGLIGIBLE = 1e-280  # a probability so near underflow needs no relative accuracy
_MOST_ROUNDS = 23
_CUTS = np.linspace(0, 1, 5)  # a rough panel is quartered, since a round costs more than a few nodes do

(_FINE, _FINE_WEIGHTS), (_COARSE, _COARSE_WEIGHTS) = leggauss(14), leggauss(10)
_NODES = np.r_[_FINE, _COARSE]
_WEIGHTS = np.c_[np.r_[_FINE_WEIGHTS, 0 * _COARSE], np.r_[_FINE_WEIGHTS, -_COARSE_WEIGHTS]]  # value, error

# It takes nodes as [panel, node] and each panel's point as [panel, 1], and yields blocks of events. A block
# is the log of their densities in log x, as [event, panel, node], and the probabilities of their outcomes
# given x, as [outcome, panel, node].
Integrand = Callable[[Array, Indices], Iterable[tuple[Array, Array]]]


class Integrals(NamedTuple):
    log_probability: Array  # [event, point]
    conditionals: Array  # [outcome, event, point]: the probability of each outcome, given the event
    converged: Flags


class _Panels(NamedTuple):
    point: Indices
    start: Array
    stop: Array
    log_scale: Array  # [panel, event]
    sums: np.ndarray  # [panel, event, outcome, value or error], in units of the scale


def _measure(integrand: Integrand, point: Indices, start: Array, stop: Array) -> _Panels:
    """Both Gauss rules on each panel. Each event is scaled by its peak there, so that it cannot underflow."""
    half = np.log1p((stop - start) / start)[:, None] / 2
    peaks, sums = [], []
    for logs, outcomes in integrand(start[:, None] * np.exp(half * (1 + _NODES)), point[:, None]):
        # This is `logs.max(axis=-1)`, which takes four times as long on so short an axis.
        peak = np.maximum.reduceat(logs.ravel(), np.arange(0, logs.size, len(_NODES)))
        peak = np.maximum(peak, -1e300).reshape(logs.shape[:2])
        logs -= peak[..., None]
        # As [panel, node, outcome and then value or error].
        weights = (outcomes.transpose(1, 2, 0)[..., None] * _WEIGHTS[:, None]).reshape(*logs.shape[1:], -1)
        peaks.append(peak.T)
        sums.append(np.exp(logs, out=logs).swapaxes(0, 1) @ weights)
    log_scale = np.maximum(np.concatenate(peaks, 1) + np.log(half), -1e300)
    return _Panels(
        point, start, stop, log_scale, abs(np.concatenate(sums, 1)).reshape(*log_scale.shape, -1, 2)
    )


def _refined(integrand: Integrand, panels: _Panels, rough: Mask) -> _Panels:
    """Each rough panel replaced by its quarters. The panels stay in the order of their points."""
    point, start, stop = panels.point[rough], panels.start[rough], panels.stop[rough]
    cuts = start[:, None] * np.exp(np.log1p((stop - start) / start)[:, None] * _CUTS)
    cuts[:, -1] = stop
    quarters = _measure(integrand, point.repeat(len(_CUTS) - 1), cuts[:, :-1].ravel(), cuts[:, 1:].ravel())
    pairs = zip(panels, quarters, strict=True)
    joined: list[np.ndarray] = [np.concatenate([old[~rough], new]) for old, new in pairs]
    order = np.argsort(joined[0], kind="stable")
    return _Panels(*(column[order] for column in joined))


def integrate(
    integrand: Integrand, lower: Array, upper: Array, marks: Sequence[np.ndarray], most_added: int = 4000
) -> Integrals:
    """Integrate between limits that are [point]. Each of `marks` is [point, mark], and gives edges of panels.

    It gives up once it has added `most_added` panels for each point.
    """
    edges = np.concatenate([lower[:, None], upper[:, None], *marks], axis=1)
    edges = np.sort(np.fmin(np.fmax(edges, lower[:, None]), upper[:, None]))
    wide = edges[:, 1:] > edges[:, :-1]
    wide[:, 0] |= lower == upper  # every point needs a panel
    point, column = np.nonzero(wide)
    panels = _measure(integrand, point, edges[point, column], edges[point, column + 1])
    most_panels = len(point) + most_added * len(lower)
    for rounds in range(_MOST_ROUNDS + 1):
        first = np.searchsorted(panels.point, np.arange(len(lower)))
        log_scale = np.maximum.reduceat(panels.log_scale, first)
        sums = panels.sums * np.exp(panels.log_scale - log_scale[panels.point])[..., None, None]
        value, error = np.add.reduceat(sums, first).transpose(3, 0, 1, 2)
        total = value.sum(axis=-1, keepdims=True)
        allowed = _TOLERANCE * np.maximum(value, NEGLIGIBLE * total)
        # Narrower panels cannot remove the rounding error of a huge logarithm, or that of a sliver's nodes.
        attainable = allowed / 10 * np.maximum(1, 1e-5 * abs(log_scale[..., None]))
        blur = (1e-17 * panels.stop / (panels.stop - panels.start))[:, None, None]
        rough = (sums[..., 1] > np.fmax(attainable[panels.point], blur * sums[..., 0])).any(axis=(1, 2))
        if not rough.any() or rounds == _MOST_ROUNDS or len(rough) > most_panels:
            break
        panels = _refined(integrand, panels, rough)
    converged = ((error <= 10 * allowed) | (log_scale[..., None] < LOG_ZERO / 10)).all()
    return Integrals((log_scale + np.log(total[..., 0])).T, (value / total).T, converged)


def snapped(quantiles: Array) -> Array:
    """Quantiles, along the last axis, moved outward to a coarse grid, so that many links share their panels."""
    logs = np.log(np.maximum(quantiles, WEAKEST))
    gaps = np.maximum(logs[..., 1:] - logs[..., :-1], 1e-15)
    nearest = np.concatenate(
        [gaps[..., :1], np.minimum(gaps[..., 1:], gaps[..., :-1]), gaps[..., -1:]], axis=-1
    )
    outward = np.where(np.arange(logs.shape[-1]) < logs.shape[-1] // 2, -1, 1)
    grid = outward * np.exp2(np.floor(np.log2(nearest)))
    return np.exp(np.ceil(logs / grid) * grid)


def exact_zeros(logs: Array) -> Array:
    """With -inf again, wherever `LOG_ZERO` has stood in for it."""
    return np.where(logs > LOG_ZERO / 10, logs, -np.inf)


def vouch(accurate: Flags) -> None:
    if not accurate:
        cause = "quadrature cannot vouch for 1e-8 accuracy with this fading distribution"
        warn(f"{cause}; check it with simulate", AccuracyWarning)
