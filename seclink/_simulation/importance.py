"""Importance sampling of rare outages on Rayleigh links.

Slots are drawn where a hop is selected and leaks, judged by the same code as in a plain run, and
weighted by their likelihood ratio. Only the four densities enter; no derived formula does.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Array, Floats
from .._model.buffer import Buffer
from .._model.network import Network
from .._model.policies.base import Policy, scores_see_eve, slot_scores
from . import intervals
from .intervals import Interval
from .slots import ALICE_SENDS, HOP1_OUTAGE, encode, rate_levels

ESTIMATED = ("p_alice", "p_relay", "sop_hop1", "sop_hop2", "sop", "soc", "outage")
BLOCK = 1 << 16


def check_setting(
    network: Network, policy: Policy, buffer: Buffer | None, deadline: ArrayLike | None
) -> None:
    scheme = type(policy)
    has_regions = slot_scores(policy) or policy._storage(buffer).kind == "none"
    for refused, cause in (
        (np.any(network.relays != 1), "takes one relay, not several"),
        (deadline is not None, "plays no queue, so it has no deadline to keep"),
        (not network._is_rayleigh(), "needs Rayleigh fading on all four links"),
        (buffer is not None and buffer.aware, "plays no queue, so it cannot consult an aware buffer"),
        (scores_see_eve(scheme) or not has_regions, f"cannot tell where {scheme.__name__} selects each hop"),
    ):
        if refused:
            raise ValueError(f"method = 'importance': {cause}; use method='plain'")


def _mixture(
    generator: np.random.Generator, mean: float, starts: Array, scales: np.ndarray, slots: int
) -> tuple[np.ndarray, np.ndarray]:
    """Draws from an even mixture of shifted exponentials, and their weights against Exp(mean)."""
    pick = generator.integers(len(scales), size=slots)
    draws = starts[pick] + scales[pick] * generator.standard_exponential(slots)
    excess = (draws - starts[:, None]) / scales[:, None]
    proposal = np.mean((excess >= 0) * np.exp(-abs(excess)) / scales[:, None], axis=0)
    return draws, np.exp(-draws / mean) / mean / proposal


class _Hop:
    """One hop's link, the rival link that it must beat, and its Eve. Hop 0 is Alice's."""

    def __init__(self, network: Network, policy: Policy, hop: int) -> None:
        self._policy, self._hop, self._scores = policy, hop, slot_scores(policy)
        means = [link if isinstance(link, float) else 0.0 for link in network._links()]
        self.mean, self._rival_mean, self._eve_mean = means[hop], means[1 - hop], means[2 + hop]
        self.floor = float(self._scores[hop].floor) if self._scores else 0.0  # the least SNR at which it wins
        self._need, alice_need, self._margin, _ = rate_levels(policy)
        self._carries = self._need if hop else alice_need

    def _strongest_rival(self, own: Floats) -> Floats:
        """About how strong the rival can be when this link wins at `own`."""
        if not self._scores:
            return np.inf
        mine, rival = self._scores[self._hop], self._scores[1 - self._hop]
        return np.maximum(own * rival.scale / mine.scale, rival.floor)

    def _eve_shift(self, own: Floats) -> Floats:
        """Where Eve's draw starts, in her mean SNRs: a little short of where she could learn anything."""
        if self._hop or self._margin < 0:
            harmless = (own - self._need) / (1 + self._need)
        else:
            harmless = np.where(own >= self._carries, self._margin, 0.0)
        return np.maximum(0, harmless / (self._eve_mean or np.inf) - 1 / 4)

    def sample(self, slots: int, rng: np.random.Generator) -> list[float]:
        """The sums from which `estimate` works."""
        mean, floor, carries, hop = self.mean, self.floor, self._carries, self._hop
        # Own link, as its excess over the floor: typical values, and the weak ones that Eve can match.
        weak = 1 / (1 / mean + 1 / ((1 + self._need) * (self._eve_mean or mean)))
        gap = max(0, carries - floor)
        parts = [(0, mean), (0, 1.5 * mean), (gap, weak), (gap, 2 * weak)]
        if floor < carries * (1 - 1e-9):
            parts.append((0, min(mean, carries)))
        starts, scales = np.array(parts, dtype=float).T
        excess, weight = _mixture(rng, mean, starts, scales, slots)
        own = floor + excess

        scale = np.minimum(self._rival_mean, self._strongest_rival(own))
        rival = scale * rng.standard_exponential(slots)
        weight *= scale / self._rival_mean * np.exp(np.minimum(700, rival / scale - rival / self._rival_mean))

        eve_shift = self._eve_shift(own)
        eve = self._eve_mean * (eve_shift + rng.standard_exponential(slots))

        snrs = (rival, own, eve, eve) if hop else (own, rival, eve, eve)
        codes = encode(self._policy, False, snrs, snrs)
        selected = weight * (codes & ALICE_SENDS << hop != 0)
        # Left in units of the likeliest leak, so that squares of the weights do not underflow.
        leaked = selected * (codes & HOP1_OUTAGE << hop != 0) * np.exp(self._eve_shift(floor) - eve_shift)
        products = [np.sum(leaked * leaked), np.sum(leaked * selected), np.sum(selected * selected)]
        return [slots, leaked.sum(), selected.sum(), *products]

    def estimate(self, sums: Array) -> list[Interval]:
        """The probabilities that the hop is selected, that it then leaks, and of both together."""
        slots, leaked, selected, leaked_squares, cross, selected_squares = sums
        worth = selected**2 / selected_squares if selected_squares else 0
        if worth < 30:
            return [intervals.NO_PROBABILITY] * 3

        def around(value: float, variance: float, unit: Floats) -> Interval:
            # The second arm allows for outcomes too rare to have shown in the sample's variance.
            arm = intervals.NORMAL_QUANTILE * np.sqrt(max(variance, 0))
            width = max(arm, value * intervals.UNSEEN_EVENTS / worth)
            return Interval._make(np.clip(np.array([value, value - width, value + width]) * unit, 0, 1))

        probability, sop, both = selected / slots, leaked / selected, leaked / slots
        sop_variance = (leaked_squares - 2 * sop * cross + sop**2 * selected_squares) / selected**2
        own_unit, eve_unit = np.exp(-self.floor / self.mean), np.exp(-self._eve_shift(self.floor))
        return [
            around(probability, (selected_squares / slots - probability**2) / slots, own_unit),
            around(sop, sop_variance, eve_unit),
            around(both, (leaked_squares / slots - both**2) / slots, own_unit * eve_unit),
        ]


def play(network: Network, policy: Policy, seed: int, number: int, start: int, slots: int) -> np.ndarray:
    """Weighted sums for one block, by [hop, sum]; half of its slots go to each hop."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, start)))
    halves = ((slots + 1) // 2, slots // 2)
    return np.array([_Hop(network, policy, hop).sample(count, rng) for hop, count in enumerate(halves)])


def estimate(sums: Array, network: Network, policy: Policy) -> dict[str, Interval]:
    hops = [_Hop(network, policy, hop) for hop in (0, 1)]
    selected, sops, leaks = zip(*map(_Hop.estimate, hops, sums), strict=True)
    # A slot is idle when both links are below their floors, which leaves nothing to sample.
    idle = np.prod([-np.expm1(-hop.floor / hop.mean) for hop in hops])
    value = idle + leaks[0].value + leaks[1].value
    arm = np.hypot(*(leak.high - leak.value for leak in leaks)) + 1e-14 * value  # at least the rounding
    outage = Interval(np.minimum(value, 1.0), np.fmax(value - arm, 0.0), np.fmin(value + arm, 1.0))
    found = *selected, *sops, intervals.either(*sops), selected[1].times(float(policy.rs)), outage
    return dict(zip(ESTIMATED, found, strict=True))
