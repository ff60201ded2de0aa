"""The metrics of one relay. A policy's scores give each hop's region, and the hops feed a birth-death chain.

Every number is a float or an array of points. On Rayleigh links the networks of a sweep are points too.
"""

from collections.abc import Sequence
from types import ModuleType, SimpleNamespace
from typing import NamedTuple, cast

import numpy as np

from .._generated import baselines, hops, queue
from .._model.arrays import Array, Floats
from .._model.buffer import Storage
from .._model.distributions.base import Distribution
from .._model.policies.scores import ALICE, LOWEST_THRESHOLD, RELAY, Scores, SnrLevels
from . import integrals
from .queues import RAREST, FiniteQueue, birth_death
from .selection import select
from .selection_table import PointLink, SelectionTable

AnyLink = Floats | Distribution | PointLink | None  # Rayleigh means, a distribution, or a hop that Eve misses

_CLOSED_FORMS = SimpleNamespace(**vars(hops), missed=baselines.missed)


class Hop(NamedTuple):
    selected: Floats  # the probability that it is
    leak: Floats  # the probability of secrecy outage, given that
    secret: Floats  # 1 - leak, computed in its own right so that it is accurate when tiny
    carried: Floats  # the probability that it is selected and can carry a packet
    kept: Floats  # the probability that such a packet stays secret


def named_metrics(
    rs: Floats, first: Sequence[Floats], second: Sequence[Floats], *rest: Floats
) -> dict[str, Floats]:
    """From the first three numbers of each `Hop`; then the idle probability, two delivered rates and the delay."""
    names = "sop", "soc", "tau_ar", "tau_rb", "p_idle", "delivered", "secure_delivered", "delay"
    found = {"p_alice": first[0], "p_relay": second[0], "sop_hop1": first[1], "sop_hop2": second[1]}
    return found | dict(zip(names, (*hops.paper_metrics(*[*first[:3], *second[:3], rs]), *rest), strict=True))


class Regions:
    """Integrals over the plane of the two SNRs. `links` is (ar, rb, ae, re): all means, or all distributions."""

    def __init__(self, links: Sequence[AnyLink], scores: Scores | None, levels: SnrLevels) -> None:
        self.links, self.levels = links, levels
        self.forms: ModuleType | SimpleNamespace = (
            integrals if isinstance(links[0], Distribution) else _CLOSED_FORMS
        )
        self.needs = levels.alice_need, levels.need
        self.floors = (scores.alice.floor, scores.relay.floor) if scores else (0.0, 0.0)
        self.scales = (scores.alice.scale, scores.relay.scale) if scores else (1.0, 1.0)
        # Whether a hop also gets slots in which it is too weak for its rate.
        self.misses = not scores or scores.never_idles, not scores

    def competing(self) -> tuple[Hop, Hop, Floats]:
        """Alice's hop, the relay's, and the idle probability, while both links are available."""
        alice, relay = self._wedge(ALICE), self._wedge(RELAY)
        if not self.misses[ALICE]:
            return alice, relay, self.forms.idle(*self.links[:2], *self.floors)
        corner = np.maximum(self.scales[ALICE], self.needs[ALICE])
        missed = self.forms.missed(*self.links[:2], *self.scales, self.needs[ALICE], corner)
        return _with_misses(alice, missed), relay, 0.0

    def alone(self, side: int) -> tuple[Hop, Floats]:
        """A hop and the idle probability, while the other link is not available."""
        floor = self.needs[side] if self.misses[side] else self.floors[side]
        hop, below = self._hop(side, (), floor), self.forms.split(self.links[side], floor)[0]
        return (_with_misses(hop, below), 0.0) if self.misses[side] else (hop, below)

    def _wedge(self, side: int) -> Hop:
        """The link is above its floor, and its rival is below its own floor or the ray of equal scores."""
        floor = np.maximum(self.needs[side] if self.misses[side] else self.floors[side], LOWEST_THRESHOLD)
        rival_floor, scale, rival_scale = self.floors[1 - side], self.scales[side], self.scales[1 - side]
        corner = np.maximum(floor, hops.ray_height(rival_scale, scale, rival_floor))
        rival_corner = np.maximum(rival_floor, hops.ray_height(scale, rival_scale, floor))
        return self._hop(side, (self.links[1 - side],), floor, corner, rival_corner)

    def _hop(self, side: int, rival: Sequence[AnyLink], *region: Floats) -> Hop:
        own, eve = self.links[side], self.links[2 + side]
        form = self.forms.hop if rival else self.forms.alone
        # Where Eve does not listen any link can stand in for hers, since the leak is then discarded.
        selected, leak, kept = form(own, *rival, own if eve is None else eve, *region, self.levels.need)
        if eve is None:
            leak, kept = 0.0, 1.0
        elif side == ALICE and self.levels.margin is not None:
            kept, leak = self.forms.split(eve, self.levels.margin)
        return Hop(selected, leak, kept, selected, kept)


def _with_misses(hop: Hop, missed: Floats) -> Hop:
    return Hop(*baselines.with_misses(hop.carried, missed, hop.leak, hop.kept), hop.carried, hop.kept)


class RatioRegions:
    """The same for scores that see Eve, as the case of several relays with one link on each hop."""

    def __init__(self, links: Sequence[AnyLink], scores: Scores, levels: SnrLevels) -> None:
        shape = np.broadcast(*(level for level in levels if level is not None)).shape
        available = SelectionTable.among(np.array([[1, 0], [0, 1], [1, 1]]))
        fading = cast(Sequence[PointLink], links)
        log_selected, leak, secret, idle = select(fading[:2], fading[2:], available, scores, levels.flat())
        found = np.exp(log_selected), leak, secret, np.exp(log_selected), secret
        self._hops, self._idle = np.reshape(found, (5, 3, 2, *shape)), idle.reshape(3, *shape)

    def competing(self) -> tuple[Hop, Hop, Floats]:
        return Hop(*self._hops[:, 2, ALICE]), Hop(*self._hops[:, 2, RELAY]), self._idle[2]

    def alone(self, side: int) -> tuple[Hop, Floats]:
        return Hop(*self._hops[:, side, side]), self._idle[side]


class OneRelay:
    """A relay with a buffer. At an aware buffer's two ends, one link has no rival."""

    def __init__(self, regions: Regions | RatioRegions, storage: Storage, rs: Floats) -> None:
        self.rs, self.aware = rs, storage.kind == "aware"
        self.alice, self.relay, self.idle = regions.competing()
        usual = (self.alice, self.idle), (self.relay, self.idle)
        ends = (regions.alone(ALICE), regions.alone(RELAY)) if self.aware else usual
        (self.if_empty, self.idle_if_empty), (self.if_full, self.idle_if_full) = ends
        self.hops = self.alice, self.relay, self.if_empty, self.if_full
        self.queue = birth_death(storage, *(hop.carried for hop in self.hops))

    def metrics(self, secure: bool = True) -> dict[str, Floats]:
        first, second, idle, chain = self.alice[:3], self.relay[:3], self.idle, self.queue
        if self.aware and isinstance(chain, FiniteQueue):
            first = _blend(chain.empty, self.if_empty, chain.between, self.alice)
            second = _blend(chain.full, self.if_full, chain.between, self.relay)
            times = chain.empty, chain.between, chain.full
            idle = queue.time_average(*times, self.idle_if_empty, self.idle, self.idle_if_full)
        received = chain.throughput(self.rs, *(hop.kept for hop in self.hops))
        return named_metrics(self.rs, first, second, idle, *received, chain.delay)

    def late(self, deadline: Floats) -> Floats:
        return self.queue.late(deadline)

    def offered(self) -> list[Array]:
        """As for several relays, with one group."""
        rates = self.alice.carried, self.relay.carried, self.alice.kept * self.relay.kept
        return [np.asarray(rate)[None] for rate in rates]

    def occupancy(self) -> Array:
        """What fixes the distribution of the queue's length, as [1, rate, point]."""
        return np.reshape(np.broadcast_arrays(*self.queue.rates), (1, 4, -1))


def _blend(end_time: Floats, end: Hop, usual_time: Floats, usual: Hop) -> tuple[Floats, Floats, Floats]:
    at_end, usually = np.maximum(end.selected, RAREST), np.maximum(usual.selected, RAREST)
    return queue.blend(end_time, at_end, end.leak, end.secret, usual_time, usually, usual.leak, usual.secret)


class Bufferless:
    """A relay that sends its one packet in the next slot."""

    def __init__(self, regions: Regions, rs: Floats) -> None:
        self.alice, self.relay, self.rs = regions.alone(ALICE)[0], regions.alone(RELAY)[0], rs

    def metrics(self, secure: bool = True) -> dict[str, Floats]:
        turn, *received = baselines.alternating(*self.alice[3:], *self.relay[3:], self.rs)
        return named_metrics(self.rs, (turn, *self.alice[1:]), (turn, *self.relay[1:]), 0.0, *received, 1.0)

    def late(self, deadline: Floats) -> Floats:
        return np.where(deadline < 1, 1.0, 0.0)

    def occupancy(self) -> Array:
        raise ValueError("policy = Alternating: this relay has no buffer")


def one_relay(
    links: Sequence[AnyLink], scores: Scores | None, storage: Storage, levels: SnrLevels
) -> OneRelay | Bufferless:
    if scores is None:
        return Bufferless(Regions(links, None, levels), levels.rs)
    regions = RatioRegions if scores.alice.sees_eve else Regions
    return OneRelay(regions(links, scores, levels), storage, levels.rs)
