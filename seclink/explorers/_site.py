"""The search for the best place of the relays."""

from functools import lru_cache
from heapq import nlargest
from typing import NamedTuple

import numpy as np
from contourpy import contour_generator
from scipy.interpolate import griddata

from .._analysis.analyze import analyze
from .._model.arrays import Array, Floats
from .._model.buffer import Buffer
from .._model.metrics import Metrics
from .._model.network import Network
from .._model.policies.base import Policy, scores_see_eve

Place = tuple[float, float]

ALICE_PLACE, BOB_PLACE = (0, 0), (100, 0)
AREA = (-10, 110, -50, 50)  # where the relays may stand: left, right, bottom, top
_BESIDE = 0.0123  # metres, so that no place of the search is exactly where a node stands
_AROUND = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
# A round of the search takes a step, in metres, on so many hills, in so many of those directions.
_ROUNDS = (10, 3, 4), (5, 2, 4), (2.5, 1, 8), (1, 1, 8), (0.4, 1, 2), (0.2, 1, 2)


class Site(NamedTuple):
    """Everything but where the relays stand."""

    eve: Place
    exponent: float
    snr_db: float
    relays: int
    policy: Policy
    buffer: Buffer

    def at(self, x: Floats, y: Floats) -> Metrics:
        eve, exponent, snr_db, relays, policy, buffer = self
        places: dict = {"alice": ALICE_PLACE, "relay": (x, y), "bob": BOB_PLACE, "eve": eve}
        network = Network.from_positions(**places, exponent=exponent, snr_db=snr_db, relays=relays)
        return analyze(network, policy, buffer=buffer)


def _grid(across: float, up: float) -> tuple[Array, ...]:
    """The x and y of places so many metres apart, as [y, x]."""
    left, right, bottom, top = AREA
    return tuple(np.meshgrid(np.arange(left, right + 1.0, across), np.arange(bottom, top + 1.0, up)))


def _hilltops(rates: dict[Place, float], count: int, apart: float) -> Array:
    """The best places so far that are more than `apart` from each other, as [place, x or y]."""
    tops = np.empty((0, 2))
    for place in nlargest(40, rates, rates.__getitem__):
        if len(tops) < count and np.all(abs(tops - place).max(axis=1) > apart):
            tops = np.vstack([tops, place])
    return tops


@lru_cache(maxsize=8)  # moving the relay leaves the map as it is
def survey(site: Site) -> tuple[Array, Place, int]:
    """The rate at every metre as [y, x], the best place, and at how many places the rate was computed."""
    closed_form = site.relays == 1 and not scores_see_eve(type(site.policy))
    # Relays with aware buffers share one Markov chain, which is slow to solve.
    x, y = _grid(1, 1) if closed_form else _grid(15 if site.buffer.aware else 10, 25)
    coarse = site.at(x + _BESIDE, y)
    shading = np.asarray(coarse.secure_delivered)
    kept = np.argsort(-shading, axis=None)[:200]  # all of a coarse grid, and the best of a fine one
    rates = {(float(x.flat[k]), float(y.flat[k])): float(shading.flat[k]) for k in kept}

    def visit(places: Array) -> None:
        if fresh := sorted(
            set(map(tuple, places.clip(AREA[::2], AREA[1::2]).round(1).tolist())) - rates.keys()
        ):
            x, y = np.transpose(fresh)
            rates.update(zip(fresh, np.ravel(site.at(x + _BESIDE, y).secure_delivered), strict=True))

    if not (closed_form or site.buffer.aware):
        # The peak is on a ridge, narrower than the grid, where packets arrive as fast as they leave.
        balance = np.log(np.maximum(coarse.p_alice, 1e-300) / np.maximum(coarse.p_relay, 1e-300))
        visit(np.vstack([(50, 0), *contour_generator(x, y, balance).lines(0)]))
    for step, hills, directions in _ROUNDS[-2:] if closed_form else _ROUNDS:
        before = -1.0
        while (best := max(rates.values())) > 1.01 * before:  # a round is repeated while it pays
            visit(np.vstack(_hilltops(rates, hills, 2 * step)[:, None] + step * _AROUND[:directions]))
            before = best
    if not closed_form:
        shading = griddata(list(rates), np.sqrt(list(rates.values())), _grid(1, 1), "cubic").clip(0) ** 2
    east, north = max(rates, key=rates.__getitem__)
    east += 0.1 if (east, north) in (ALICE_PLACE, BOB_PLACE, site.eve) else 0
    return shading, (east, north), max(len(rates), x.size)
