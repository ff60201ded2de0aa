"""Turning fading into one byte a slot: who is selected, and what each hop would do if it sent.

For one relay nothing here depends on the queue, so blocks can be made in any order and on any machine.
"""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from .._model.arrays import Array
from .._model.policies.base import Policy, slot_scores, snr_levels
from .._model.policies.scores import TIE, Score, link_score, winners
from .compiling import inlined, kernel
from .draws import TILE, Source, fill_rows, workspace

# Bits of a slot's code. Each of Alice's is followed by the relay's, so one shift moves a pair.
ALICE_SENDS, RELAY_SENDS = 1, 2
HOP1_CARRIES, HOP2_CARRIES = 4, 8
HOP1_OUTAGE, HOP2_OUTAGE = 16, 32
ALICE_IF_ALONE, RELAY_IF_ALONE = 64, 128

_RATE_TERMS = 4

Codes = NDArray[np.uint8]  # by slot
Selected = NDArray[np.int16]  # by slot: the row of the link that sends, or -1
Constants = tuple[float, ...]  # a policy's numbers, as compiled code takes them
LinkSnrs = Array | tuple[Array, ...]  # ar, rb, ae and re, each by slot


def policy_terms(policy: Policy) -> Constants:
    """Alice's `Score` and the relay's, if the policy has them, and then its `rate_levels`."""
    levels = snr_levels(policy)
    rates = levels.need, levels.alice_need, -1.0 if levels.margin is None else levels.margin, TIE
    scores = policy._scores(levels)
    return tuple(map(float, chain(*(scores.for_slots() if scores else ()), rates)))


def has_scores(terms: Constants) -> bool:
    return len(terms) > _RATE_TERMS


def rate_levels(policy: Policy) -> Constants:
    """The SNRs that the rates ask for, with a negative margin for adaptive rate; then TIE."""
    return policy_terms(policy)[-_RATE_TERMS:]


compiled_score, compiled_winners = inlined(link_score), inlined(winners)


@inlined
def unpacked(terms: NDArray[np.floating]) -> tuple[Score, Score, Constants]:
    alice, relay = Score(terms[0], terms[1], terms[2]), Score(terms[3], terms[4], terms[5])
    return alice, relay, (terms[6], terms[7], terms[8], terms[9])


@inlined
def _outage(snr: float, eve: float, need: float, tie: float) -> bool:
    """Whether log2(1 + snr) - log2(1 + eve) < rs, given need = 2^rs - 1."""
    return snr < tie * (need + (eve + need * eve))


@inlined
def channel_bits(ar: float, rb: float, ae: float, re: float, rates: Constants) -> int:
    need, alice_need, margin, tie = rates
    at_fixed_rate = (tie * ae > margin) | (ar < tie * alice_need)
    outage1 = _outage(ar, ae, need, tie) if margin < 0 else at_fixed_rate
    carries = HOP1_CARRIES * (ar >= tie * alice_need) | HOP2_CARRIES * (rb >= tie * need)
    return carries | HOP1_OUTAGE * outage1 | HOP2_OUTAGE * _outage(rb, re, need, tie)


@kernel
def _add_channel_bits(codes: Codes, ar: Array, rb: Array, ae: Array, re: Array, rates: Constants) -> None:
    for k in range(len(codes)):
        codes[k] |= channel_bits(ar[k], rb[k], ae[k], re[k], rates)


def encode(policy: Policy, aware: bool, seen: LinkSnrs, snrs: LinkSnrs) -> np.ndarray:
    """Codes of slots that happen on `snrs`, for any policy that decides from the SNRs in `seen` alone."""
    ar, rb, ae, re = seen
    alice, relay = policy._select(ar, rb, ae, re)
    codes = np.asarray(alice * np.uint8(ALICE_SENDS) | relay * np.uint8(RELAY_SENDS))
    if aware:
        # A link that cannot send is no candidate. A policy without scores is shown it as one with no signal.
        silent = np.full_like(ar, -1.0 if slot_scores(policy) else 0.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            codes |= policy._select(ar, silent, ae, re)[0] * np.uint8(ALICE_IF_ALONE)
            codes |= policy._select(silent, rb, ae, re)[1] * np.uint8(RELAY_IF_ALONE)
    _add_channel_bits(codes, snrs[0], snrs[1], snrs[2], snrs[3], rate_levels(policy))
    return codes


@kernel
def encode_scored(
    codes: NDArray[np.uint32], draws: np.ndarray, source: Source, terms: NDArray[np.floating]
) -> None:
    """The same as `encode`, for a policy with scores, from rows of unit draws."""
    alice_terms, relay_terms, rates = unpacked(terms)
    tie, (ar_scale, rb_scale, ae_scale, re_scale) = rates[3], source.scales
    first, second, third, fourth = draws[0], draws[1], draws[2], draws[source.rows[3]]
    for k in range(len(codes)):
        ar, rb, ae, re = ar_scale * first[k], rb_scale * second[k], ae_scale * third[k], re_scale * fourth[k]
        hers, its = compiled_score(ar, ae, alice_terms, tie), compiled_score(rb, re, relay_terms, tie)
        alice, relay = compiled_winners(hers, its, tie)
        alone = ALICE_IF_ALONE * (hers >= 0) | RELAY_IF_ALONE * (its >= 0)
        codes[k] = ALICE_SENDS * alice | RELAY_SENDS * relay | alone | channel_bits(ar, rb, ae, re, rates)


@kernel
def play_scored(codes: Codes, state: np.ndarray, source: Source, terms: NDArray[np.floating]) -> None:
    words, draws = workspace(state, source)
    # As wide as the draws, so that the bits are narrowed once, not one by one.
    wide = np.empty(TILE, np.uint32)
    for start in range(0, len(codes), TILE):
        fill_rows(state, source, words, draws)
        encode_scored(wide, draws, source, terms)
        tile = codes[start : start + TILE]
        for k in range(len(tile)):
            tile[k] = wide[k]
