"""`occupancy`: the long-run distribution of the number of packets at a relay."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from .._generated import queue
from .._model.arrays import Array, Floats, plain
from .._model.buffer import Buffer
from .._model.checks import common_shape, whole
from .._model.network import Network
from .._model.parameters import public
from .._model.policies.base import Policy
from .._model.sweeps import sweep
from .._model.tables import Rows, Tabular, brief
from .analyze import refuse_nan, solutions
from .queues import RAREST
from .several_relays import AwareRelays


@public
@dataclass(frozen=True, repr=False, eq=False)
class Occupancy(Tabular):
    """What `occupancy` returns. With several relays, it is the mean of their distributions.

    Attributes
    ----------
    empty, full
        The probabilities that a slot finds the buffer so. `probability` gives the whole distribution.
    relays
        The same for each relay alone.

    Examples
    --------
    >>> net = sl.Network.from_db(ar=10, rb=10, ae=0, re=0, relays=2)
    >>> round(sl.occupancy(net, sl.MaxLink(rs=1), buffer=sl.Buffer(4)).relays[1].full, 3)
    0.2
    """

    empty: Floats
    full: Floats
    _rates: Array
    _size: Floats | None
    # For one of several aware relays: each length's probability, then a 0. Stored results have this name.
    _law: Array | None = None
    _each: tuple["Occupancy", ...] = ()

    @property
    def relays(self) -> tuple["Occupancy", ...]:
        return self._each or (self,)

    def probability(self, packets: ArrayLike) -> Floats:
        """The probability that the relay holds that many `packets`; 0 if the queue is unstable."""
        packets = whole("packets", packets, most=1e12, least=0)
        common_shape({"packets": packets, "the sweep": self.empty})
        if self._each:
            return plain(np.array([relay.probability(packets) for relay in self._each]).mean(axis=0))
        if self._law is not None:
            points = np.indices(np.shape(self.empty), sparse=True)
            return plain(self._law[np.minimum(packets, len(self._law) - 1), *points])
        with np.errstate(all="ignore"):
            if self._size is None:
                return plain(queue.unlimited_probability(packets, *self._rates[:2]))
            inside = queue.probability_between(packets, self._size, *self._rates)
        cases = [packets == 0, packets == self._size, packets > self._size]
        return plain(np.select(cases, [self.empty, self.full, 0.0], inside))

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        rows = [("buffer", "probability"), ("empty", brief(self.empty)), ("full", brief(self.full))]
        if len({id(relay) for relay in self._each}) > 1:
            named = {f"relay {number}": relay for number, relay in enumerate(self._each)} | {"mean": self}
            ends = ((name, brief(found.empty), brief(found.full)) for name, found in named.items())
            return "", [("probability", "empty", "full"), *ends], ()
        return "", rows, ()


def occupancy(network: Network, policy: Policy, *, buffer: Buffer | None = None) -> Occupancy:
    """The stationary distribution of each relay's queue. Array parameters broadcast.

    Parameters
    ----------
    network, policy, buffer
        As for `analyze`.

    Returns
    -------
    Occupancy

    Examples
    --------
    >>> net = sl.Network.from_db(ar=10, rb=10, ae=0, re=0)
    >>> sl.occupancy(net, sl.MaxLink(rs=1), buffer=sl.Buffer(3)).probability([0, 1, 2, 3])
    array([0.25, 0.25, 0.25, 0.25])
    """
    parameters, shape = sweep(network, policy, buffer)
    size, count = buffer.size * 1.0 if buffer else None, int(np.max(network.relays))
    with np.errstate(all="ignore"):
        parts, by_length = [], False
        for where, solved in solutions(network, policy, buffer, parameters, shape):
            parts.append((where, solved.occupancy()))
            by_length = isinstance(solved, AwareRelays)
        distinct = max(len(numbers) for _, numbers in parts)
        if distinct > 1 and np.ptp(network.relays):
            raise ValueError(
                f"relays = {network.relays}: the rule tells them apart, so give one number of relays"
            )
        # The last row stays 0, as the probability of every length beyond the buffer's size.
        numbers = np.zeros((distinct, 1 + max(found.shape[1] for _, found in parts), prod(shape)))
        for where, found in parts:
            numbers[:, : found.shape[1], where] = found
        build = _from_lengths if by_length else _from_rates
        each = tuple(build(relay.reshape(-1, *shape), size) for relay in numbers) * (count // distinct)
    empty, full = np.array([(relay.empty, relay.full) for relay in each[:distinct]]).mean(axis=0)
    refuse_nan("the occupancy", empty, parameters)
    return Occupancy(plain(empty), plain(full), np.empty(0), size, None, each) if count > 1 else each[0]


def _from_rates(rates: Array, size: Floats | None) -> Occupancy:
    rates = np.maximum(rates[:4], RAREST)
    if size is None:
        return Occupancy(plain(queue.unlimited_probability(0, *rates[:2])), plain(0 * rates[0]), rates, None)
    _, empty, _, full, *_ = queue.chain(size, *rates)
    return Occupancy(plain(empty), plain(full), rates, size)


def _from_lengths(probabilities: Array, size: Floats | None) -> Occupancy:
    full = probabilities[np.asarray(size, int), *np.indices(probabilities.shape[1:], sparse=True)]
    return Occupancy(plain(probabilities[0]), plain(full), np.empty(0), size, probabilities)
