"""The metrics of several relays, from the selection probabilities and the queues that they feed."""

from collections.abc import Iterator
from math import prod
from operator import itemgetter

import numpy as np

from .._model.arrays import Array, Floats, Indices
from .._model.checks import AccuracyWarning, warn
from .._model.policies.base import Policy
from .._model.policies.choices import recurrent_states
from .._model.policies.scores import ALICE, RELAY, SnrLevels
from .one_relay import named_metrics
from .queues import birth_death
from .relays import RelayGroups
from .selection import MOST_SUBSETS, select
from .selection_table import distinct_rows
from .tagged_packet import TaggedPacket

_NUMBERS_AT_ONCE = 4_000_000
# Rates of arrival and service are held above underflow. A relay that is never used is then empty.
_RAREST = np.reshape([1e-300, 1e-280], (2, 1, 1))
_SLOW, _SLOWEST = -100.0, -400.0  # logs of selection probabilities

log_sum = np.logaddexp.reduce


def _mean(values: Array, log_weights: Array) -> Array:
    """Over the first axis."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return (np.where(weights > 0, values, 0) * weights / weights.sum(axis=0)).sum(axis=0)


def _speedup(log_rate: Array, coupled: bool) -> Array:
    """The log of a factor on each group's rates, as [group, point], that keeps them clear of underflow.

    A slow relay takes no slots from the others, so its clock may run faster. But under a `BufferRule` the queues
    are `coupled`, and it matters which of two slow relays is slower: there the clocks keep step while they can.
    """
    if coupled:
        return np.maximum(_SLOW - log_rate.max(axis=0), _SLOWEST - log_rate).clip(0, 1e200)
    return (_SLOW - log_rate).clip(0, 1e200)


class SeveralRelays:
    """Buffers that selection does not see, so that each queue is a birth-death chain of its own.

    Arrays about links are [row and member of the table, hop, group, point], and those about queues [group, point].
    Probabilities are kept as logarithms, so that a relay which is almost never used still has its right weight.
    """

    def __init__(self, relays: RelayGroups, scheme: type[Policy], levels: SnrLevels) -> None:
        self.relays, self.rs, self.counts = relays, levels.rs, np.array(relays.counts)[:, None]
        table = relays.table[0]
        *by_entry, self.idle = select(relays.links, relays.eves, table, scheme._scores(levels), levels)
        self.available = table.counts.reshape(-1, 2, len(self.counts), 1)
        self.log_selected, self.leak, self.secret = np.reshape(by_entry, (3, *self.available.shape[:3], -1))
        self.speedup = _speedup(self.log_selected.max(axis=(0, 1)), coupled=relays.choices is not None)
        self.rates = np.fmax(np.exp(self.log_selected + self.speedup), _RAREST) * (self.available > 0)
        self.time, flow, self.held = self._solve()

        # How often, in the long run, the slot goes to each entry, and to each [hop, group].
        time = self.time.repeat(len(self.available) // len(self.time), axis=0)
        self.log_weight = self.log_selected + np.log(self.available * time[:, None, None])
        self.log_wins = log_sum(self.log_weight)
        # Each group's packets a slot. Where a rate was held above underflow, the true wins bound them.
        self._log_solved_flow = np.log(self.counts * flow) - self.speedup
        self.log_flow = np.minimum(self._log_solved_flow, self.log_wins.min(axis=0))

    def _solve(self) -> tuple[Array, Array, Array]:
        """The probability of each row; and for one relay of each group, its packets a slot and its mean queue."""
        self.queue = birth_death(self.relays.storage, *self.rates[0], *self.rates[0])
        flow = np.asarray(self.queue.flow)
        return np.ones_like(self.idle), flow, flow * self.queue.delay

    def offered(self) -> list[Array]:
        """The probabilities of an arrival, of a service, and that a packet stays secret, each as [group, point]."""
        return [*np.exp(self.log_selected[0]), self.secret[0].prod(axis=0)]

    def occupancy(self) -> Array:
        """What fixes the distribution of each queue's length, as [relay, number, point]; or once, if all are alike."""
        found = np.array([self._occupancy(group) for group in range(len(self.counts))])
        relays = np.concatenate(self.relays.groups)
        return found.repeat(self.relays.counts, axis=0)[np.argsort(relays)] if len(found) > 1 else found

    def _occupancy(self, group: int) -> Array:
        return np.array(self.queue.rates)[:, group]

    def _kept(self, secret: Array) -> Array:
        """The probability that a group's packet leaks on neither hop."""
        return secret[ALICE] * secret[RELAY]

    def _late(self, deadline: Floats) -> Array:
        return np.asarray(self.queue.late(deadline))

    def _log_used(self, hop: int) -> Array:
        """How often each group's links on this hop get the slot."""
        return self.log_wins[hop]

    def _delay(self) -> Array:
        """Little's law, over all the relays."""
        # An arrival rate that was held above underflow has made its queue longer in proportion.
        excess = np.fmax(0, self._log_solved_flow - self.log_wins[ALICE])
        log_held = np.log(self.counts * self.held) - excess
        never_delivered = np.isneginf(self.log_flow) & np.isfinite(log_held)
        log_held[never_delivered] = -np.inf  # such packets are not timed
        return np.exp(log_sum(log_held) - log_sum(self.log_flow))

    def metrics(self, secure: bool = True) -> dict[str, Floats]:
        """`secure_delivered` takes the longest, and is NaN for a search that says it has no use for it."""
        leak, secret = _mean(self.leak, self.log_weight), _mean(self.secret, self.log_weight)

        def over_groups(hop: int) -> tuple[Array, Array, Array]:
            used = self._log_used(hop)
            return np.exp(log_sum(used)), _mean(leak[hop], used), _mean(secret[hop], used)

        idle, delivered = (self.time * self.idle).sum(axis=0), self.rs * np.exp(log_sum(self.log_flow))
        kept = _mean(self._kept(secret), self.log_flow) if secure else np.nan
        hops = over_groups(ALICE), over_groups(RELAY)
        return named_metrics(self.rs, *hops, idle, delivered, delivered * kept, self._delay())

    def late(self, deadline: Floats) -> Array:
        return _mean(self._late(deadline), self.log_flow)


class AwareRelays(SeveralRelays):
    """Buffers that selection sees, so that all the queues form one chain."""

    def _solve(self) -> tuple[Array, Array, Array]:
        self.chain, self.row = self.relays.chain, self.relays.table[1]
        self.moves = self._by_edge(self.rates)
        self.recurrent = np.ones((self.moves.shape[1], self.relays.states), bool)  # [point, state]
        if self.relays.choices:
            self.stationary = self._stationary_from_empty()
        else:
            self.stationary = self.chain.stationary(self.moves, self.recurrent[0])
        time = np.zeros_like(self.idle)
        np.add.at(time, self.row, self.stationary.T)
        arrivals = (self.available * self.rates)[:, ALICE].reshape(len(time), -1, *self.speedup.shape)
        flow = (time[:, None, None] * arrivals).sum(axis=(0, 1)) / self.counts
        return time, flow, np.array([self.stationary @ held.mean(axis=1) for held in self.chain.lengths])

    def _stationary_from_empty(self) -> Array:
        """A rule may leave states out: it can bar links, and a bounded SNR can make a move impossible or certain."""
        possible = self._by_edge(self.log_selected) > -np.inf
        patterns, pattern_of = distinct_rows(np.hstack([*possible]))
        start, end = self.chain.ends.ravel(), self.chain.ends[::-1].ravel()
        stationary = np.empty(self.recurrent.shape)
        for number, moves in enumerate(patterns):
            points = pattern_of == number
            recurrent = recurrent_states(
                "on these links the rule", self.relays.queues, start[moves], end[moves]
            )
            self.recurrent[points] = recurrent
            stationary[points] = self.chain.stationary(self.moves[:, points], recurrent)
        fastest_exit = np.zeros(stationary.shape)
        np.maximum.at(fastest_exit.T, start, np.hstack([*self.moves]).T)
        if np.any(self.recurrent & (fastest_exit <= _RAREST.max())):
            cause = "the rule leaves some state less often than once in 1e280 slots, which is not resolved"
            warn(f"{cause}; the occupancy, the delay and the hops' SOPs may be wrong", AccuracyWarning)
        return stationary

    def _by_edge(self, values: Array) -> Array:
        """As [up or down, point, edge]: the value for the link that crosses each edge of the chain."""
        members = len(values) // len(self.idle)
        entry = self.row[self.chain.ends] * members + self.chain.member * (members > 1)
        return values[entry, [[0], [1]], self.chain.group].mT

    def _occupancy(self, group: int) -> Array:
        """The probability of each length."""
        lengths, found = self.chain.lengths[group], np.zeros((self.chain.size + 1, len(self.stationary)))
        np.add.at(found, lengths, self.stationary.T[:, None] / lengths.shape[1])
        return found

    def _log_used(self, hop: int) -> Array:
        return self.log_flow  # every slot that is used carries a packet

    def _packets(self) -> Iterator[TaggedPacket]:
        for group in range(len(self.counts)):
            yield TaggedPacket(self.chain, group, self.moves, self.stationary, self.recurrent)

    def _kept(self, secret: Array) -> Array:
        if not np.any(self.leak[:, RELAY]):  # so the two hops' fates are independent
            return super()._kept(secret)
        by_edge = self._by_edge(self.secret)
        return np.array([packet.kept(by_edge) for packet in self._packets()])

    def _late(self, deadline: Floats) -> Array:
        slots: Indices = np.broadcast_to(deadline, len(self.stationary)).astype(int)
        return np.array([packet.late(slots, self.idle[self.row].T) for packet in self._packets()])


def several_relays(
    relays: RelayGroups, scheme: type[Policy], levels: SnrLevels
) -> Iterator[tuple[slice, SeveralRelays]]:
    """The solutions for an array of designs, flattened, and a few at a time."""
    subsets = min(MOST_SUBSETS, prod(count + 1 for count in relays.counts) ** 2)
    for_each_link = 500 * relays.states if relays.choices else 16 * subsets  # a rule has an integral a state
    step = 1 + int(_NUMBERS_AT_ONCE / max(relays.states**1.75, for_each_link * len(relays.links)))
    kind, flat = AwareRelays if relays.size else SeveralRelays, levels.flat()
    for part in (slice(start, start + step) for start in range(0, np.size(flat.rs), step)):
        yield part, kind(relays, scheme, flat.map(itemgetter(part)))
