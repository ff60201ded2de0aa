"""`occupancy`: the long-run law of the number of packets at the relay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._analysis import evaluations, refuse_nan
from ._checks import Values, common_shape, plain, whole
from ._generated import queue
from ._network import Buffer, Network, sweep
from ._policies import Alternating, Policy
from ._tables import Rows, Tabular, brief


@dataclass(frozen=True, repr=False, eq=False)
class Occupancy(Tabular):
    """The shares of slots that find the buffer `empty` and `full`; `probability` gives the whole law."""

    empty: Values
    full: Values
    _rates: np.ndarray
    _size: Values | None

    def probability(self, packets: Values) -> Values:
        """The share of slots in which the relay holds that many packets; 0 if the queue is unstable."""
        packets = whole("packets", packets, most=1e12, least=0)
        common_shape({"packets": packets, "the sweep": self.empty})
        with np.errstate(all="ignore"):
            if self._size is None:
                return plain(queue.unlimited_law(packets, *self._rates[:2]))
            inside = queue.law_between(packets, self._size, *self._rates)
        cases = [packets == 0, packets == self._size, packets > self._size]
        return plain(np.select(cases, [self.empty, self.full, 0.0], inside))

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        return (
            "",
            [("buffer", "share of slots"), ("empty", brief(self.empty)), ("full", brief(self.full))],
            (),
        )


def occupancy(network: Network, policy: Policy, *, buffer: Buffer | None = None) -> Occupancy:
    """The stationary law of the relay's queue. Array parameters broadcast."""
    parameters, shape = sweep(network, policy, buffer)
    if isinstance(policy, Alternating):
        raise ValueError(f"policy = {policy}: the alternating relay has no buffer")
    rates = np.empty((4, *shape))
    with np.errstate(all="ignore"):
        for where, evaluation, _ in evaluations(network, policy, buffer, shape):
            edges = evaluation.edges(bool(buffer and buffer.aware))
            for row, rate in zip(rates.reshape(4, -1), evaluation.chain_rates(edges), strict=True):
                row[where] = rate
        if buffer is None:
            empty, full = queue.unlimited_law(0, *rates[:2]), np.zeros(shape)
        else:
            _, empty, _, full, *_ = queue.chain(buffer.size * 1.0, *rates)
    refuse_nan("the occupancy", np.asarray(empty), parameters)
    return Occupancy(plain(empty), plain(full), rates, buffer and buffer.size * 1.0)
