"""The hop's integral, for any fading: the probability that a link has the highest score, and that it leaks.

Its rivals and Eve enter through their distribution functions, so it is one integral over the link's score.
`hop`, `alone`, `split`, `idle` and `missed` are the counterparts of one Rayleigh relay's generated formulas.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Floats, Indices
from .._model.distributions.base import Distribution
from . import quadrature
from .surrogates import Surrogate

_POINTS_AT_ONCE = 128
_STEEP = 1 + 10.0 ** np.arange(-4, 1)  # panels just above a floor, in case that is far out in a tail


class ScoredLink(NamedTuple):
    """A link that scores SNR / `scale` from its `floor` up. The arrays are [point]."""

    fading: Distribution
    eve: Distribution
    scale: Array
    floor: Array


class WinningEvents(NamedTuple):
    """The events that link `winner` beats `counts[event, k]` links like `rivals[k]`."""

    winner: int
    rivals: Sequence[int]
    counts: Array


def selection(
    links: Mapping[int, ScoredLink], blocks: Sequence[WinningEvents], need: Array, ceiling: Floats = np.inf
) -> Array:
    """As [3, event, point]: the log probability of each event, and given it, those of a leak and of none.

    An event also needs the winner's SNR to be below the `ceiling`.
    """

    def given_score(score: Array, at: Indices) -> Iterator[tuple[Array, Array]]:
        beaten = {}
        for rival in {rival for block in blocks for rival in block.rivals}:
            fading, _, scale, floor = links[rival]
            log_below = fading.log_split(np.maximum(score * scale[at], floor[at]))[0]
            beaten[rival] = np.maximum(log_below, quadrature.LOG_ZERO)
        for winner, rivals, counts in blocks:
            _, eve, scale, _ = links[winner]
            log_wins = counts @ np.array([beaten[rival] for rival in rivals]).reshape(len(rivals), score.size)
            secret, leak = eve.split((score * scale[at] - need[at]) / (1 + need[at]))
            yield log_wins.reshape(-1, *score.shape), np.array([leak, secret])

    winners = [links[block.winner] for block in blocks]
    if isinstance((own := winners[0]).fading, Surrogate):  # fixed nodes, in the strip and beyond the corner
        corner = own.scale * np.max([link.floor / link.scale for link in links.values()], axis=0)
        snr, mass = own.fading.nodes(np.minimum([own.floor, corner, np.inf + corner], ceiling))
        ((log_wins, outcomes),) = given_score(snr / own.scale[:, None], np.arange(len(need))[:, None])
        reached = np.maximum(mass.sum(axis=(0, -1)), 1e-300)
        joint = (mass / reached[:, None] * np.exp(log_wins) * outcomes).sum(axis=(1, -1))
        return np.array([np.log(reached) + np.log(joint.sum(axis=0)), *(joint / joint.sum(axis=0))])[:, None]
    marks = [(link.floor / link.scale)[:, None] for link in links.values()]
    # Each link's SNR is a score; so is Eve's, as the score at which a packet just stays secret from her.
    sources = [(link.fading, 0 * need, 1 / link.scale) for link in links.values()]
    sources += [(own.eve, need / own.scale, (1 + need) / own.scale) for own in winners]
    marks += _marks(*zip(*sources, strict=True))
    sizes = [len(block.counts) for block in blocks]
    return _over_scores(given_score, winners, sizes, marks, ceiling)


def _marks(fadings: Sequence[Distribution], offsets: Sequence[Array], slopes: Sequence[Array]) -> list[Array]:
    """Where distributions change quickly, and where they have kinks, at the scores offset + slope x SNR."""
    offset, slope = np.array([offsets, slopes])[..., None]
    landmarks = offset + slope * np.array([fading.landmarks for fading in fadings])[:, None]
    kinks = [offset[k] + slope[k] * fading.kinks for k, fading in enumerate(fadings) if len(fading.kinks)]
    return [*quadrature.snapped(landmarks[..., 1:-1]), *landmarks[..., [0, -1]], *kinks]


def _range(link: ScoredLink, ceiling: Floats) -> Array:
    """The winner's lowest and highest SNR. An endless range stops a million times beyond its last quantile."""
    lower = np.maximum(link.floor, max(link.fading.support[0], quadrature.WEAKEST))
    far = 1e6 * np.maximum(lower, link.fading.landmarks[-2]) / link.scale
    far = np.exp2(10 * np.ceil(np.log2(far) / 10)) * link.scale  # rounded, so that links share it
    return np.array([lower, np.minimum(far, np.minimum(ceiling, link.fading.support[1])).clip(lower)])


def _over_scores(
    given_score: quadrature.Integrand,
    winners: Sequence[ScoredLink],
    sizes: Sequence[int],
    marks: list[Array],
    ceiling: Floats,
) -> Array:
    """Weigh by each winner's density. Alone, that must give its own tail, or the nodes have missed something."""
    ranges = np.array([_range(link, ceiling) for link in winners])  # [winner, end, point]
    ends = ranges / np.array([link.scale for link in winners])[:, None]

    def integrand(score: Array, at: Indices) -> Iterator[tuple[Array, Array]]:
        each = zip(winners, ranges[:, :, at], ends[:, :, at], given_score(score, at), strict=True)
        for link, snrs, (lowest, highest), (log_wins, outcomes) in each:
            snr = np.clip(score * link.scale[at], *snrs)
            inside = (score >= lowest) & (score <= highest)
            log_density = np.where(inside, link.fading.log_density(snr) + np.log(snr), -np.inf)
            yield np.concatenate([log_density[None], log_density + log_wins]), outcomes

    marks = [*marks, *ends.mT, *(lowest[:, None] * _STEEP for lowest in ends[:, 0])]
    logs, conditionals, converged = quadrature.integrate(integrand, ends.min((0, 1)), ends.max((0, 1)), marks)
    # Each winner's events follow one in which it has no rivals.
    alone = np.array([event == 0 for size in sizes for event in range(1 + size)])
    for link, (lower, _), mass in zip(winners, ranges, np.exp(logs[alone]), strict=True):
        reached, beyond = link.fading.split(np.array([lower, np.maximum(lower, ceiling).clip(max=1e300)]))[1]
        # The absolute term allows for distributions whose own tail probability is computed as 1 - cdf.
        converged &= (abs(mass + beyond - reached) <= 1e-8 * reached + 1e-15).all()
    quadrature.vouch(converged)
    return np.array([quadrature.exact_zeros(logs), *conditionals])[:, ~alone]


def _pointwise(function: Callable[..., Array], *numbers: Floats) -> tuple[Array, ...]:
    """A function of flat arrays, taken a few points at a time: its event's probability, and its outcomes'."""
    arrays = np.array(np.broadcast_arrays(*numbers))
    flat = arrays.reshape(len(arrays), -1)
    parts = [function(*flat[:, k : k + _POINTS_AT_ONCE]) for k in range(0, flat.shape[1], _POINTS_AT_ONCE)]
    log_probability, *conditionals = np.concatenate(parts, axis=-1).reshape(-1, *arrays.shape[1:])
    return np.exp(log_probability), *conditionals


def hop(
    own: Distribution,
    rival: Distribution | None,
    eve: Distribution,
    floor: Floats,
    corner: Floats,
    rival_corner: Floats,
    need: Floats,
    ceiling: Floats = np.inf,
) -> tuple[Array, ...]:
    def flat(floor: Array, corner: Array, rival_corner: Array, need: Array, ceiling: Array) -> Array:
        links = {0: ScoredLink(own, eve, corner, floor)}
        if rival:
            links[1] = ScoredLink(rival, eve, rival_corner, rival_corner)
        return selection(
            links, [WinningEvents(0, range(1, len(links)), np.ones((1, len(links) - 1)))], need, ceiling
        )

    return _pointwise(flat, floor, corner, rival_corner, need, ceiling)


def alone(own: Distribution, eve: Distribution, floor: Floats, need: Floats) -> tuple[Array, ...]:
    return hop(own, None, eve, floor, 1.0, 1.0, need)


def split(link: Distribution, level: Floats) -> tuple[Array, Array]:
    return link.split(level)


def idle(ar: Distribution, rb: Distribution, floor: Floats, beta: Floats) -> Floats:
    return ar.split(floor)[0] * rb.split(beta)[0]


def missed(
    ar: Distribution, rb: Distribution, alpha: Floats, beta: Floats, level: Floats, corner: Floats
) -> Floats:
    beyond_alpha = np.where(corner > alpha, hop(ar, rb, ar, alpha, alpha, beta, 0.0, corner)[0], 0)
    return idle(ar, rb, np.minimum(alpha, level), beta) + beyond_alpha
