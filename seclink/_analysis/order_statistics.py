"""Selection among Rayleigh links in closed form, as notebook 18 derives it.

An exponential score has no memory, so the links that are above a level all start afresh from it. A *subset*
counts the rivals of each link. An axis of 3 holds the probabilities of winning, of winning with a leak, and of
winning with none.

The two hops' floors are different scores, and the higher of them is the *corner*. A link wins in the *strip*,
from its own floor up, if no link of the other hop reaches the corner. Otherwise it wins in the *wedge*, from the
corner up.
"""

import numpy as np

from .._generated import hops, relays
from .._model.arrays import Array, Indices
from .selection_table import Selection


def selection(
    mean: Array, eve: Array, available: Indices, scale: Array, floor: Array, need: Array
) -> Selection:
    """`available` is [row, link], `need` is [point], and the other arrays are [link, point]."""
    shape, links = available.max(axis=0) + 1, np.arange(len(mean))
    subsets = np.indices(shape).reshape(len(shape), -1).T
    level_start = _from_a_level_start(subsets, *np.array(relays.rates(mean, eve, scale, need)))

    is_alice = links < len(links) // 2
    opposed = is_alice[:, None] != is_alice  # [rival, winner]
    in_wedge = (subsets @ opposed > 0)[:, :, None]
    corner = np.maximum(floor, scale * (floor / scale).max(axis=0))
    found = np.zeros_like(level_start)
    # A rival must pass the corner to take part, except one of the winner's own hop in the strip.
    passing_in_strip = np.where(opposed[..., None], corner[:, None], floor[:, None])
    for inside, start, passing in ((~in_wedge, floor, passing_in_strip), (in_wedge, corner, corner)):
        region = relays.from_floor(mean, eve, floor, start, need, *(level_start.swapaxes(0, 1) * inside))
        by_count = np.stack(region, axis=1).reshape(*shape, 3, *floor.shape)
        found += _admit_rivals(by_count, mean, passing).reshape(found.shape)

    # A link's rivals are all that is available but itself. What this gives an unavailable link is not used.
    rivals = available[:, None] - np.eye(len(links), dtype=int)  # [row, winner, rival]
    subset = np.ravel_multi_index(rivals.T, shape, mode="clip").T
    wins, leak, secret = np.moveaxis(found[subset, :, links], 2, 0)  # given that it reaches its floor
    idle = np.prod(hops.split(mean, floor)[0] ** available[..., None], axis=1)
    return Selection(np.log(wins) - floor / mean, leak / wins, secret / wins, idle)


def _from_a_level_start(subsets: Indices, rate: Array, eve_rate: Array) -> Array:
    """As [subset, 3, winner, point], when all start from one score. The weakest drops out, and the rest go on."""
    strides = np.ravel_multi_index(np.eye(len(rate), dtype=int), subsets[-1] + 1)
    found = np.zeros((len(subsets), 3, *rate.shape))
    found[0] = relays.one_more_rival(rate, eve_rate, 0.0, rate, rate, 0.0)
    totals = subsets.sum(axis=1)
    for total in range(1, totals[-1] + 1):
        at = np.flatnonzero(totals == total)
        drops = subsets[at, :, None] * rate  # [subset, rival, point]: the rate at which each drops out
        after = np.einsum("srp,srowp->oswp", drops, found[at[:, None] - strides])
        found[at] = np.stack(
            relays.one_more_rival(rate, eve_rate, drops.sum(axis=1, keepdims=True), *after), axis=1
        )
    return found


def _admit_rivals(found: Array, mean: Array, passing: Array) -> Array:
    """From subsets of rivals that take part, to subsets that are merely available.

    `found` has an axis for each link's count, then [3, winner, point], and is overwritten.
    `passing[link]` is the SNR that such a rival must pass.
    """
    for link, level in enumerate(passing):
        by_count = found.swapaxes(link, 0)
        for settled in range(1, len(by_count)):  # one more rival of this link may be below its level
            absent, present = by_count[settled - 1 : -1], by_count[settled:]
            by_count[settled:] = relays.admit(mean[link], level, absent, present)
    return found
