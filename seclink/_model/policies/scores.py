"""How most policies decide: each link has a score, and the highest score wins the slot."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, plain

# The values of the paper's indicator I_k.
ALICE, RELAY, IDLE = 0, 1, -1

# Radios report whole dB, so ties are common. `a >= TIE * b` decides them as exact arithmetic would.
TIE = 1 - 1e-12
LOWEST_THRESHOLD = 1e-100  # stands for the 0 that rs = 0 allows, since a score must be a quotient


def required_snr(rate: Floats) -> Floats:
    """2^rate - 1: exact at whole rates, and free of cancellation at small ones."""
    return plain(np.where(rate < 1, np.expm1(rate * np.log(2)), np.exp2(rate) - 1))


class SnrLevels(NamedTuple):
    """A policy's numbers. Its rates also appear as the SNRs that they ask of a link."""

    rs: Floats
    need: Floats  # 2^rs - 1
    alice_need: Floats  # the same at adaptive rate, 2^ra - 1 at fixed rate
    margin: Floats | None  # at fixed rate, the SNR above which Eve learns something: 2^(ra - rs) - 1
    alpha: Floats = 1.0
    beta: Floats = 1.0

    def map(self, function: Callable[..., Floats]) -> "SnrLevels":
        return SnrLevels._make(None if level is None else function(level) for level in self)

    def flat(self) -> "SnrLevels":
        """With every level a flat array of all the points."""
        shape = np.broadcast(*(level for level in self if level is not None)).shape
        return self.map(lambda level: np.broadcast_to(level, shape).ravel())


class Score(NamedTuple):
    """A link at or above `floor` is a candidate, and scores its SNR / `scale`. Alice wins a tie.

    If it `sees_eve` (1, not 0), it scores (1 + SNR) / (1 + Eve's SNR), provided that is at least 1 + `floor`.
    """

    scale: Floats
    floor: Floats
    sees_eve: float = 0.0


class Scores(NamedTuple):
    """The whole statement of a policy. Its decisions, its regions and their integrals all follow from it."""

    alice: Score
    relay: Score
    never_idles: bool = False  # Alice also gets the slots with no candidate, and the relay wins a tie

    def for_slots(self) -> tuple[Score, Score]:
        """The two scores, in the form in which `link_score` and `winners` decide a slot."""
        return Score(self.alice.scale / TIE**2, 0.0) if self.never_idles else self.alice, self.relay


def link_score(snr: Floats, eve: Floats, score: Score, tie: float) -> Floats:
    """Negative for a link that is no candidate. This and `winners` run on arrays, and compiled in the simulator."""
    if not score.sees_eve:
        return snr / score.scale * (snr >= tie * score.floor) - tie * (snr < tie * score.floor)
    least = tie * (score.floor + (eve + score.floor * eve))
    return (score.scale + snr) / (score.scale + eve) * (snr >= least) - tie * (snr < least)


def winners(alice_score: Floats, relay_score: Floats, tie: float) -> tuple[Flags, Flags]:
    alice = (alice_score >= 0) & (alice_score >= tie * relay_score)
    return alice, np.logical_not(alice) & (relay_score >= 0)
