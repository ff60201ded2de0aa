"""Finding each slot's best available link: by the policy's scores, or by a `BufferRule`'s table.

SNRs are by [link, slot], with the links in the order of `selection`.
"""

from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Indices, Mask
from .._model.policies.choices import Choices, with_defaults
from .._model.policies.scores import SnrLevels
from .compiling import inlined, kernel
from .draws import TILE, i32, u64
from .slots import Constants, Selected, compiled_score, unpacked
from .tallies import UNLIMITED

_WORD = 62  # bits of a 64-bit integer, without its sign and one for idle slots


@kernel
def _best_two(seen: Array, start: int, terms: Array, scores: Array, leaders: np.ndarray) -> None:
    """Each link's score in a tile of slots, and the two that lead. The first row wins a tie."""
    alice_terms, relay_terms, rates = unpacked(terms)
    count, tie, slots = len(seen) // 3, rates[3], leaders.shape[1]
    best, next_best, first, second = scores[-1], scores[-2], leaders[0], leaders[1]
    for k in range(slots):
        best[k], next_best[k], first[k], second[k] = -0.5, -0.5, 2 * count, 2 * count
    for row in range(2 * count):
        own_terms, eve = (alice_terms, 2 * count) if row < count else (relay_terms, row + count + 1)
        own, eves, scored = seen[row, start:], seen[eve, start:], scores[row]
        for k in range(slots):
            scored[k] = compiled_score(own[k], eves[k], own_terms, tie)
        for k in range(slots):
            score, top, runner_up, leader, follower = scored[k], best[k], next_best[k], first[k], second[k]
            follower = i32(row) if tie * score > runner_up else follower
            second[k] = leader if tie * score > top else follower
            first[k] = i32(row) if tie * score > top else leader
            best[k], next_best[k] = max(top, score), max(runner_up, min(top, score))


@inlined
def _best_with_room(scores: Array, k: int, room: Indices, tie: float) -> np.uint64:
    idle = len(room) - 1
    row, best = idle, -0.5
    for rival in range(idle):  # by arithmetic, as a branch would often be mispredicted
        score = np.float64(scores[rival, k]) * (room[rival] > 0) - (room[rival] == 0)
        row += (tie * score > best) * (rival - row)
        best = max(best, score)
    return u64(row)


@kernel
def _pass_over(scores: Array, leaders: np.ndarray, carries: Mask, room: Indices, tie: float) -> None:
    """Replace each slot's leader by the best link that has room, and move a packet if that link carries it."""
    first, second, count = leaders[0], leaders[1], len(room) // 2
    opposite = np.concatenate((np.arange(count, 2 * count), np.arange(count), np.full(1, 2 * count)))
    for k in range(len(first)):
        winner = u64(first[k])
        if room[winner] == 0:
            winner = u64(second[k])
            if room[winner] == 0:
                winner = _best_with_room(scores, k, room, tie)
        first[k] = winner
        if len(carries) == 0 or (winner < u64(2 * count) and carries[winner, k]):
            room[winner] -= 1
            room[u64(opposite[winner])] += 1


@kernel
def _pass_over_in_a_word(scores: Array, leaders: np.ndarray, room: Indices, tie: float) -> None:
    """The same where every winner carries, and `room` fits in one word. Then the usual case needs no branch."""
    first, second, count = leaders[0], leaders[1], len(room) // 2
    width = _WORD // (2 * count)
    unit = 1 << width * np.arange(2 * count + 1)
    mask, moves = unit * ((1 << width) - 1), unit[count:-1] - unit[:count]
    mask[-1], change = unit[-1], np.concatenate((moves, -moves, np.zeros(1, np.int64)))
    word = (unit[:-1] * room[:-1]).sum() + unit[-1]
    for k in range(len(first)):
        one, two = u64(first[k]), u64(second[k])
        if word & (mask[one] | mask[two]):
            is_barred = (word & mask[one]) - 1 >> 63  # all ones, or all zeros
            first[k] ^= (first[k] ^ second[k]) & is_barred
            word += change[one] ^ (change[one] ^ change[two]) & is_barred
        else:
            for row in range(2 * count):
                room[row] = word & mask[row]
            first[k] = _best_with_room(scores, k, room, tie)
            word += change[first[k]]
    room[:-1] = (word & mask[:-1]) // unit[:-1]


@kernel
def by_score(
    seen: Array, carries: Mask, terms: Array, lengths: Indices, size: int, selected: Selected
) -> None:
    """The highest score of an available link wins. With a `size` of 0, every link is available.

    `carries` says by [link, slot] whether a packet would move. It is empty if the winner's always does.
    """
    count, tie = len(lengths), terms[-1]
    scores = np.empty((2 * count + 2, TILE + 16), seen.dtype)
    # How many packets each link could still carry. One more entry stands for an idle slot.
    room = np.concatenate((size - lengths, lengths, np.full(1, UNLIMITED)))
    for start in range(0, len(selected), TILE):
        part = selected[start : start + TILE]
        leaders = np.empty((2, len(part)), i32)
        _best_two(seen, start, terms, scores, leaders)
        if 0 < size < 1 << _WORD // (2 * count) and len(carries) == 0:
            _pass_over_in_a_word(scores, leaders, room, tie)
        elif size:
            _pass_over(scores, leaders, carries[:, start:], room, tie)
        for k in range(len(part)):
            part[k] = leaders[0, k] if leaders[0, k] < 2 * count else -1
    lengths[:] = room[count:-1]


class RuleTable(NamedTuple):
    """A `BufferRule`'s answers by [state, link], in the form in which one integer orders the candidates.

    From its top bits down, that key holds the rank of the link's priority (5 bits), the leading 53 bits of its
    score as a float, and its row (5 bits). A rule has at most 32 links, as it has under 2^17 states.
    """

    weight: Array  # 1 / threshold, which is 0 for a link that is barred or unavailable
    key: np.ndarray  # without the score
    strides: np.ndarray  # by [relay]: what one more packet there adds to the state's number
    sees_eve: bool


def rule_table(choices: Choices, levels: SnrLevels, size: int) -> RuleTable:
    (states, relays), sees_eve = choices.queues.shape, choices.sees_eve
    priority, rows = choices.priority.reshape(states, -1), np.arange(2 * relays)
    rank = (priority[:, :, None] > priority[:, None, :]).sum(-1)
    # Each row gives up about 1e-12 of its score to the row before, so that the first wins a tie.
    key = (rank << 58) - (8 * rows << 5) + rows
    weight = 1 / with_defaults(choices.threshold, levels, sees_eve).reshape(states, -1)
    return RuleTable(weight, key, (size + 1) ** np.arange(relays)[::-1], sees_eve)


@kernel
def by_table(
    seen: Array, snrs: Array, table: RuleTable, rates: Constants, state: int, selected: Selected
) -> int:
    """Of the links that reach their thresholds, the highest key wins. Returns the queues' last state."""
    (weight, key, strides, sees_eve), (need, alice_need, _, tie) = table, rates
    count, quality = len(strides), np.empty((2 * len(strides), TILE + 16))
    steps = np.concatenate((strides, -strides))
    least = tie * np.concatenate((np.full(count, alice_need), np.full(count, need)))
    for start in range(0, len(selected), TILE):
        part = selected[start : start + TILE]
        for row in range(2 * count):
            own, eve = seen[row, start:], seen[max(2 * count, row + count + 1), start:]
            floor, found = least[row], quality[row]
            for k in range(len(part)):  # at a fixed rate, the floor may be above the threshold
                found[k] = ((1 + own[k]) / (1 + eve[k]) if sees_eve else own[k] + 1e-100) * (own[k] >= floor)
        for k in range(len(part)):
            best = -1
            for row in range(2 * count):
                score = np.float64(quality[row, k] * weight[u64(state), row])
                best = max(
                    best, key[u64(state), row] + (score.view(np.int64) >> 10 << 5) | -np.int64(score < tie)
                )
            part[k] = -1 if best < 0 else best & 31
            if best >= 0 and snrs[best & 31, u64(start + k)] >= least[best & 31]:
                state += steps[best & 31]
    return state
