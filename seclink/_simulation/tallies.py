"""Counting what happens at one relay: its slots, and its packets, each followed from Alice to Bob.

A packet's arrival and its departure each leave a stamp: the slot within the block, then that slot's 8-bit code.
"""

from collections import deque
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .._model.arrays import Array
from .compiling import inlined, kernel
from .draws import u32
from .slots import ALICE_SENDS, HOP1_CARRIES, HOP1_OUTAGE, HOP2_CARRIES, HOP2_OUTAGE, RELAY_SENDS, Codes

BLOCK = 1 << 20  # slots
LARGEST_BUFFER = 10**7
UNLIMITED = 1 << 62

_MOST_CELLS = 512

Stamps = NDArray[np.uint32]


class Count(IntEnum):
    """Columns of the tally. Its rows are cells: equal stretches of consecutive slots."""

    SLOTS = 0
    ALICE = 1
    RELAY = 2
    OUTAGE1 = 3
    OUTAGE2 = 4
    INFLOW = 5  # Alice's slots that are good enough for her rate
    SERVICE = 6  # the same for the relay
    DELIVERED = 7
    SECURE = 8
    WAITED = 9  # slots spent at the relay by the delivered packets
    LATE = 10


@inlined
def _has(code: np.uint8, bits: int) -> np.bool_:
    return np.uint8(code & bits) == np.uint8(bits)


@kernel
def _count_slots(codes: Codes, first_slot: int, shift: int, tally: Array) -> None:
    step = min(1 << shift, BLOCK)
    for start in range(0, len(codes), step):
        part, row = codes[start : start + step], tally[(first_slot + start) >> shift]
        alice = relay = outage1 = outage2 = inflow = service = u32(0)
        for k in range(len(part)):
            code = part[k]
            alice = u32(alice + _has(code, ALICE_SENDS))
            relay = u32(relay + _has(code, RELAY_SENDS))
            outage1 = u32(outage1 + _has(code, ALICE_SENDS | HOP1_OUTAGE))
            outage2 = u32(outage2 + _has(code, RELAY_SENDS | HOP2_OUTAGE))
            inflow = u32(inflow + _has(code, ALICE_SENDS | HOP1_CARRIES))
            service = u32(service + _has(code, RELAY_SENDS | HOP2_CARRIES))
        for column, count in enumerate((u32(len(part)), alice, relay, outage1, outage2, inflow, service)):
            row[column] += count


@kernel
def _count_packets(
    arrived: Stamps,
    arrival_block: int,
    left: Stamps,
    block: int,
    deadline: int,
    shift: int,
    tally: Array,
) -> None:
    """Follow each packet to Bob: the k-th to arrive is the k-th to leave."""
    start = np.intp(0)
    allowed = np.int32(max(-BLOCK, min(deadline - (block - arrival_block), BLOCK)))
    while start < len(left):
        cell = (block + (left[start] >> 8)) >> shift
        stop = np.searchsorted(left, min(((cell + 1) << shift) - block, BLOCK) << 8)
        ins, outs = arrived[start:stop], left[start:stop]
        delivered, secure, late, waited = u32(0), u32(0), u32(0), np.int64(0)
        for k in range(len(outs)):
            heard = outs[k] & HOP2_CARRIES != 0
            wait = np.int32(np.int32(outs[k] >> 8) - np.int32(ins[k] >> 8))
            delivered = u32(delivered + heard)
            secure = u32(secure + (u32((ins[k] & HOP1_OUTAGE) | (outs[k] & HOP2_OUTAGE)) == 0))
            late = u32(late + (heard & (wait > allowed)))
            waited += wait if heard else np.int32(0)
        tally[cell, Count.LATE.value] += late
        tally[cell, Count.DELIVERED.value] += delivered
        tally[cell, Count.SECURE.value] += secure
        tally[cell, Count.WAITED.value] += waited + delivered * float(block - arrival_block)
        start = stop


@dataclass
class _Waiting:
    """Packets that arrived in one block and have not left."""

    block: int
    packets: np.ndarray
    packed: int = 0  # if not 0, `packets` holds only this many leak bits

    def stamps(self) -> np.ndarray:
        if self.packed:
            self.packets = np.unpackbits(self.packets, count=self.packed) * u32(HOP1_OUTAGE)
            self.packed = 0
        return self.packets


class Tally:
    """Feed it one relay's blocks of BLOCK slots in order; only the last may be shorter."""

    def __init__(self, slots: int, deadline: int | None) -> None:
        self.held = self.slots = 0
        self.runaway = False
        self._horizon, self._deadline = slots, UNLIMITED if deadline is None else deadline
        self._shift = ((min(slots, BLOCK) - 1) // _MOST_CELLS).bit_length()  # a cell has 2^shift slots
        self._cells = np.zeros((_MOST_CELLS, len(Count)))
        self._waiting: deque[_Waiting] = deque()

    @property
    def cells(self) -> np.ndarray:
        """The counts so far, by [cell, Count]."""
        return self._cells[: ((self.slots - 1) >> self._shift) + 1]

    def unfinished_wait(self) -> float:
        """The slots spent so far by the packets that are still held, as far as their stamps were kept."""
        total = 0
        for part in self._waiting:
            if not part.packed:
                total += len(part.packets) * (self.slots - part.block) - int((part.packets >> 8).sum())
        return total

    def add(self, codes: Codes, arrived: Stamps, left: Stamps) -> None:
        block = self.slots
        self.slots += len(codes)
        while self.slots > _MOST_CELLS << self._shift:
            self._cells = np.vstack([self._cells[::2] + self._cells[1::2], np.zeros_like(self._cells[::2])])
            self._shift += 1
        _count_slots(codes, block, self._shift, self._cells)
        self._store(block, arrived)
        self._forward(block, left)
        self.held += len(arrived) - len(left)

    def _store(self, block: int, arrived: Stamps) -> None:
        if len(arrived) == 0 or self.held >= self._horizon - block:
            return  # nothing came, or the run ends before these packets can reach the front
        if self.held <= LARGEST_BUFFER:
            self._waiting.append(_Waiting(block, arrived.copy()))
        else:
            # Only an unstable queue gets this long. Its delay is infinite, so one bit a packet is enough.
            self.runaway = True
            self._waiting.append(_Waiting(block, np.packbits(arrived & HOP1_OUTAGE != 0), len(arrived)))

    def _forward(self, block: int, left: Stamps) -> None:
        while len(left):
            front = self._waiting[0]
            stamps = front.stamps()
            count = min(len(stamps), len(left))
            _count_packets(
                stamps[:count], front.block, left[:count], block, self._deadline, self._shift, self._cells
            )
            front.packets, left = stamps[count:], left[count:]
            if count == len(stamps):
                self._waiting.popleft()
