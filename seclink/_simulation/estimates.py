"""From a queue's tally to every metric and its interval."""

import numpy as np

from . import intervals
from .intervals import Interval
from .queue import Count, Queue

# In standard errors, how far arrivals must exceed service to call an unlimited queue unstable, and how
# far fall short to trust its delay. A run at z errors is about z^2 times as long as the queue's memory.
_UNSTABLE_ABOVE, _SETTLED_BELOW = 3.0, -12.0
_FEW_PACKETS = 50


def estimate(queue: Queue, rs: float, independent: bool) -> dict[str, Interval]:
    """`independent` says that the fading of different slots is known to be independent."""
    cells = queue.tally.T
    slots, alice, relay = cells[Count.SLOTS], cells[Count.ALICE], cells[Count.RELAY]
    hop1, hop2 = (cells[Count.OUTAGE1], alice), (cells[Count.OUTAGE2], relay)
    memoryless = independent and not queue.aware
    delay = _delay(queue, independent)
    # An aware buffer steers selection, so until it has settled the run says little about the long term.
    unsettled = queue.aware and queue.length > 0 and np.isinf(delay.high)

    def share(events: np.ndarray, trials: np.ndarray = slots) -> Interval:
        if memoryless:
            return intervals.binomial(events.sum(), trials.sum())
        found = intervals.dependent_binomial(events, trials)
        return found._replace(low=0.0, high=1.0) if unsettled else found

    def throughput(packets: np.ndarray) -> Interval:
        found = intervals.dependent_binomial(packets, slots) if memoryless else share(packets)
        if memoryless and (found.low, found.high) == (0, 1):
            found = intervals.binomial(packets.sum(), queue.slots)
        # Packets still queued, for which the relay had unused slots, are late rather than lost.
        delivered = cells[Count.DELIVERED].sum()
        late = 0 if queue.lossy else min(queue.length, cells[Count.SERVICE].sum() - delivered)
        late *= packets.sum() / delivered if delivered else 1
        return found._replace(high=min(1.0, found.high + late / queue.slots)).times(rs)

    p_relay, sop_hop1, sop_hop2 = share(relay), share(*hop1), share(*hop2)
    linked = not memoryless and alice.any() and relay.any()
    return {
        "p_alice": share(alice),
        "p_relay": p_relay,
        "p_idle": share(slots - alice - relay),
        "sop_hop1": sop_hop1,
        "sop_hop2": sop_hop2,
        "sop": intervals.either(sop_hop1, sop_hop2, intervals.error_correlation(hop1, hop2) if linked else 0),
        "soc": p_relay.times(rs),
        "tau_ar": share(alice - cells[Count.OUTAGE1]).times(rs),
        "tau_rb": share(relay - cells[Count.OUTAGE2]).times(rs),
        "delivered": throughput(cells[Count.DELIVERED]),
        "secure_delivered": throughput(cells[Count.SECURE]),
        "delay": delay,
    }


def _drift(queue: Queue, independent: bool) -> float:
    """By how many standard errors the packets offered exceed the relay's chances to send."""
    cells = queue.tally.T
    offered, service = cells[Count.OFFERED], cells[Count.SERVICE]
    error = np.sqrt(offered.sum() + service.sum())
    if not independent:
        width = intervals.half_width(offered - service, cells[Count.SLOTS])
        error = max(error, width * queue.slots / intervals.NORMAL_QUANTILE)
    return (offered.sum() - service.sum()) / error if error else 0.0


def _delay(queue: Queue, independent: bool) -> Interval:
    drift = _drift(queue, independent) if queue.unlimited else -np.inf
    if queue.runaway or drift > _UNSTABLE_ABOVE:
        return Interval(np.inf, np.inf, np.inf)
    waited, delivered = queue.tally[:, Count.WAITED], queue.tally[:, Count.DELIVERED]
    packets = delivered.sum()
    mean = waited.sum() / packets if packets else np.nan
    trusted = packets >= _FEW_PACKETS and drift < _SETTLED_BELOW
    width = intervals.half_width(waited, delivered) if trusted else np.inf
    if np.isinf(width):
        return Interval(mean, 1.0, np.inf)
    if mean == 1:
        return Interval(1.0, 1.0, 1 + intervals.UNSEEN_EVENTS / packets)
    # The wait beyond the first slot is skewed, so the interval is symmetric in its logarithm.
    spread = np.exp(width / (mean - 1))
    return Interval(mean, 1 + (mean - 1) / spread, 1 + (mean - 1) * spread)
