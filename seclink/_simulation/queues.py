"""The relays' first-in, first-out queues, moved by the slots' codes in order.

The walks have no branch that depends on the fading, as it would be mispredicted half the time. So a stamp is
written in every slot, and kept only if a packet moved.
"""

import numpy as np

from .._model.arrays import Indices
from .._model.buffer import Buffer, Storage
from .._model.checks import require
from .compiling import kernel
from .draws import u32, u64
from .slots import ALICE_IF_ALONE, ALICE_SENDS, HOP1_CARRIES, HOP2_CARRIES, RELAY_IF_ALONE, RELAY_SENDS, Codes
from .tallies import BLOCK, LARGEST_BUFFER, UNLIMITED, Stamps, Tally

Moves = tuple[np.ndarray, np.ndarray]  # the stamps of a relay's arrivals, and of its departures

_CODES = np.arange(256)


def _steps(leaves: int) -> np.ndarray:
    """The change in the queue's length that each of the 256 codes asks for."""
    enters = ALICE_SENDS | HOP1_CARRIES
    return (_CODES & enters == enters).astype(np.int64) - (_CODES & leaves == leaves)


def _alone(sends: int, would_send: int) -> np.ndarray:
    """What each code becomes when only one link is available."""
    return _CODES & ~(ALICE_SENDS | RELAY_SENDS) | np.where(_CODES & would_send, sends, 0)


_STEP = _steps(leaves=RELAY_SENDS | HOP2_CARRIES)
_STEP_WITHOUT_BUFFER = _steps(leaves=RELAY_SENDS)  # the packet goes whether or not Bob can hear it
# The code that is played when an aware buffer is partly filled, empty or full, by [code, state].
_PLAYED = np.c_[_CODES, _alone(ALICE_SENDS, ALICE_IF_ALONE), _alone(RELAY_SENDS, RELAY_IF_ALONE), _CODES]
# Each code's steps, a byte for each state. They are fetched before the state is known, and picked by a shift.
_PLAYED_STEPS = _STEP[_PLAYED].astype(np.int8).view("<u4").ravel()


@kernel
def _walk(codes: Codes, steps: Indices, length: int, size: int, stamps: Stamps) -> tuple[int, int]:
    """Move one queue slot by slot, and stamp its packets. Returns how many came, and how many went."""
    arrived, left, arrivals, departures = stamps[0], stamps[1], u64(0), u64(0)
    for k in range(len(codes)):
        code = codes[k]
        arrived[arrivals] = left[departures] = u32(k << 8 | code)
        moved = length + steps[code]
        moved = moved if u64(moved) <= u64(size) else length
        arrivals += u64(moved > length)
        departures += u64(moved < length)
        length = moved
    return int(arrivals), int(departures)


@kernel
def _walk_aware(codes: Codes, length: int, size: int, stamps: Stamps) -> tuple[int, int]:
    """The same for an aware buffer. It also rewrites who sends in the slots that find it empty or full."""
    arrived, left, arrivals, departures = stamps[0], stamps[1], u64(0), u64(0)
    for k in range(len(codes)):
        code, state = codes[k], u64((length == 0) + 2 * (length == size))
        arrived[arrivals] = left[departures] = u32(k << 8 | code)
        codes[k], step = _PLAYED[code, state], int(np.int8(_PLAYED_STEPS[code] >> u64(8) * state))
        arrivals += u64(step > 0)
        departures += u64(step < 0)
        length += step
    return int(arrivals), int(departures)


@kernel
def _walk_several(block: Codes, lengths: Indices, size: int, stamps: Stamps, ends: np.ndarray) -> None:
    """The same for all relays in one pass. `ends` says where the next stamp goes, by [relay, in or out]."""
    codes, relays, flat = block[0], block[1], ends.reshape(-1)
    for k in range(len(codes)):
        relay, step = u64(relays[k]), _STEP[codes[k]]
        lane = u64(2) * relay + u64(step < 0)
        step *= u64(lengths[relay] + step) <= u64(size)
        stamps[flat[lane]] = u32(k << 8 | codes[k])
        flat[lane] += u64(step & 1)
        lengths[relay] += step


class Queues:
    """They start empty. If the slots are `resolved`, whoever chose them has already looked at the queues."""

    def __init__(
        self, storage: Storage, relays: int, slots: int, deadline: int | None, resolved: bool
    ) -> None:
        self.storage, self._size = storage, int(min(float(storage.size), UNLIMITED))
        self.tallies = [Tally(slots, deadline) for _ in range(relays)]
        self._consulted = storage.kind == "aware" and not resolved

    def advance(self, block: Codes, stamps: Stamps) -> list[Moves]:
        """Play at most BLOCK slots. Returns each relay's moves, which are views of `stamps`."""
        codes, first = block[0], self.tallies[0]
        if len(self.tallies) > 1:
            return self._advance_several(np.ascontiguousarray(block), stamps.reshape(-1))
        if self._consulted:
            arrivals, departures = _walk_aware(codes, first.held, self._size, stamps)
        else:
            steps = _STEP_WITHOUT_BUFFER if self.storage.kind == "none" else _STEP
            arrivals, departures = _walk(codes, steps, first.held, self._size, stamps)
        moves = stamps[0, :arrivals], stamps[1, :departures]
        first.add(codes, *moves)
        return [moves]

    def _advance_several(self, block: Codes, stamps: Stamps) -> list[Moves]:
        (codes, relays), numbers = block, range(len(self.tallies))
        room = np.repeat([np.count_nonzero(relays == number) for number in numbers], 2)
        starts = (np.cumsum(room) - room).astype(u64).reshape(-1, 2)
        ends, lengths = starts.copy(), np.array([tally.held for tally in self.tallies])
        _walk_several(block, lengths, self._size, stamps, ends)
        moves = [(stamps[starts[k, 0] : ends[k, 0]], stamps[starts[k, 1] : ends[k, 1]]) for k in numbers]
        for number, tally in enumerate(self.tallies):
            tally.add(codes * (relays == number).view(np.uint8), *moves[number])
        return moves


def room_for_stamps(slots: int) -> np.ndarray:
    return np.empty((2, min(slots, BLOCK)), np.uint32)


def check_size(buffer: Buffer | None) -> None:
    if buffer is not None:
        rule = f"a simulated buffer holds at most {LARGEST_BUFFER:.0e} packets"
        require("size", buffer.size, buffer.size <= LARGEST_BUFFER, rule)
