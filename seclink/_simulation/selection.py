"""Choosing one link a slot with the queues in view: among several relays, or by a user's rule.

SNRs come in rows: each relay's ar, then their rb, then ae, then their re.
"""

import numpy as np

from .._model.arrays import Array
from .._model.buffer import Storage
from .._model.policies.base import Policy, snr_levels
from .compiling import kernel
from .draws import u64
from .rankings import by_score, by_table, rule_table
from .slot_rules import SlotPlayer
from .slots import ALICE_SENDS, RELAY_SENDS, Codes, Constants, Selected, channel_bits


@kernel
def _encode(snrs: Array, rates: Constants, selected: Selected, codes: Codes, relays: np.ndarray) -> None:
    count = len(snrs) // 3
    own, eve = np.empty(len(selected), snrs.dtype), np.empty(len(selected), snrs.dtype)
    # By row: where the link's row and its Eve's start. An idle slot comes last, and reads any row.
    links, flat = np.arange(2 * count + 1), snrs.reshape(-1)
    owns, eves = links * snrs.shape[1], np.maximum(2 * count, links % (2 * count) + count + 1) * snrs.shape[1]
    for k in range(len(selected)):  # apart, so that the other loops vectorise
        own[k], eve[k] = flat[u64(owns[selected[k]] + k)], flat[u64(eves[selected[k]] + k)]
    wide = np.empty(len(selected), np.uint32)  # so that the bits are narrowed once, not one by one
    for k in range(len(selected)):
        wide[k] = channel_bits(own[k], own[k], eve[k], eve[k], rates)
    first_relay = np.int16(count)
    for k in range(len(selected)):
        row = selected[k]
        sends = row >= first_relay
        codes[k] = wide[k] | (RELAY_SENDS if sends else ALICE_SENDS * (row >= 0))
        relays[k] = row - first_relay if sends else max(row, np.int16(0))


class Selector:
    """Feed it slots in order. It gives each one's code, and the relay that the code is for."""

    def __init__(self, policy: Policy, terms: Constants, storage: Storage, relays: int, seed: int) -> None:
        self._terms, self._lengths = terms, np.zeros(relays, np.int64)
        self._size = int(storage.size) if storage.kind == "aware" else 0
        function, choices = policy._slot_function(), policy._choices(relays, self._size)
        self.rule = SlotPlayer(function, self._terms, float(storage.size), seed) if function else None
        self._table = rule_table(choices, snr_levels(policy), self._size) if choices else None
        self._state = 0  # of the queues, as the table numbers it
        # Otherwise a slot's code can be made without looking at any queue.
        self.is_needed = bool(relays > 1 or function or choices)

    def select(self, seen: Array, snrs: Array, codes: Codes, relays: np.ndarray) -> None:
        """The policy decides on `seen`, and the slots happen on `snrs`."""
        selected, terms = np.empty(len(codes), np.int16), np.array(self._terms, snrs.dtype)
        need, alice_need, _, tie = rates = tuple(terms[-4:])
        if self.rule:
            self.rule.choose(seen, snrs, self._lengths, selected)
        elif self._table:
            self._state = by_table(seen, snrs, self._table, rates, self._state, selected)
        elif seen is snrs:
            by_score(seen, np.empty((0, 0), bool), terms, self._lengths, self._size, selected)
        else:
            least = tie * np.repeat([[alice_need], [need]], len(self._lengths), axis=0)
            by_score(seen, snrs[: len(least)] >= least, terms, self._lengths, self._size, selected)
        _encode(snrs, rates, selected, codes, relays)


def is_steered(policy: Policy, storage: Storage) -> bool:
    """Whether the queues affect who is selected."""
    return storage.kind == "aware" or bool(policy._slot_function())
