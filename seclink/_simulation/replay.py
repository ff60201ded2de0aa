"""`replay`: a policy and the queues, run over SNRs that were measured or made elsewhere."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Array
from .._model.buffer import Buffer
from .._model.each import Each, Links, count_relays
from .._model.fingerprints import reachable
from .._model.links import LinkLike
from .._model.metrics import checked_deadline
from .._model.policies.base import Policy, check_policy
from .._model.policies.rule_state import draws_randomly
from .._model.policies.scores import ALICE, IDLE, RELAY
from .draws import Seed, checked_seed
from .queues import Moves, check_size
from .recordings import recorded
from .results import Estimate, Replay
from .rule_seeds import played_function, question_seed
from .runs import Plan, Run, SweepPoint, play_all
from .slots import ALICE_SENDS, HOP1_OUTAGE, HOP2_CARRIES, HOP2_OUTAGE, RELAY_SENDS, Codes
from .tallies import BLOCK, Stamps


def refuse_sweep(call: str, parameters: Mapping[str, ArrayLike]) -> None:
    for name, value in parameters.items():
        if np.ndim(value):
            raise ValueError(f"{name} has shape {np.shape(value)}: {call} takes one setting, not a sweep")


class _RememberedRun(Run):
    """A run of one block, which keeps its codes and the slots in which packets moved."""

    block_size = 1 << 62

    def _add(self, block: Codes, stamps: Stamps) -> None:
        parts = []
        for start in range(0, block.shape[1], BLOCK):
            moves = self._queues.advance(block[:, start : start + BLOCK], stamps)
            parts.append([(own >> 8).astype(np.int64) + start for both in moves for own in both])
        slots = [np.concatenate(own) for own in zip(*parts, strict=True)]
        self.block, self.moves = block, list(zip(slots[::2], slots[1::2], strict=True))


def _queue_lengths(moves: list[Moves], slots: int) -> np.ndarray:
    """The packets held after each slot, by [slot] for one relay and by [slot, relay] for several."""
    change = np.zeros((len(moves), slots), np.int8)
    for own, (arrived, left) in zip(change, moves, strict=True):
        own[arrived], own[left] = 1, -1
    lengths = np.cumsum(change, axis=1, dtype=np.int64)
    return lengths.T if len(moves) > 1 else lengths[0]


def _packets(moves: list[Moves], codes: Codes, snrs: Array) -> dict[str, np.ndarray]:
    """The delivered packets, in the order in which they reach Bob. A relay's k-th to arrive is its k-th to leave."""
    count = len(moves)
    relay = np.repeat(np.arange(count), [len(went) for _, went in moves])
    arrived = np.concatenate([came[: len(went)] for came, went in moves])
    left = np.concatenate([went for _, went in moves])
    order = np.argsort(left, kind="stable")
    order = order[codes[left[order]] & HOP2_CARRIES != 0]
    relay, arrived, left = relay[order], arrived[order], left[order]
    return {
        "relay": relay,
        "arrived": arrived,
        "left": left,
        "ar": snrs[relay, arrived],
        "ae": snrs[2 * count, arrived],
        "rb": snrs[count + relay, left],
        "re": snrs[2 * count + 1 + relay, left],
        "leaked": (codes[arrived] & HOP1_OUTAGE | codes[left] & HOP2_OUTAGE) != 0,
    }


def replay(
    policy: Policy,
    *,
    ar: ArrayLike | Each[ArrayLike],
    rb: ArrayLike | Each[ArrayLike],
    ae: LinkLike,
    re: Links,
    seen: Mapping[str, ArrayLike | Each | None] | None = None,
    buffer: Buffer | None = None,
    deadline: int | None = None,
    seed: Seed = None,
) -> Replay:
    """Run a policy over traces of linear SNR. The intervals allow for correlation in time.

    Parameters
    ----------
    policy
        Any policy, at one setting.
    ar, rb
        One SNR a slot: lists, arrays or pandas columns, read by position. Several relays take an `Each` of them.
    ae, re
        Traces too; or a distribution or a Rayleigh mean, drawn independently in each slot; or None if Eve does
        not hear that hop.
    seen
        Traces by link, on which the policy decides in place of the true ones: outdated or estimated CSI.
        A slot whose true SNR is below its sender's rate carries nothing, and is an outage.
    buffer
        At most 1e7 packets, or None for an unlimited buffer.
    deadline
        Adds the metric `late`, the share of delivered packets that waited more slots than this.
    seed
        Fixes Eve's draws, and those that a rule makes with `random` or `np.random`.

    Examples
    --------
    >>> policy = sl.AdaptiveRate(alpha=7, beta=8, rs=2)
    >>> played = sl.replay(policy, ar=[9, 20, 1], rb=[3, 10, 30], ae=[0.4, 2.1, 0.9], re=None)
    >>> played.queue.tolist(), played.waits.tolist()
    ([1, 2, 1], [2])
    """
    links = {"ar": ar, "rb": rb, "ae": ae, "re": re}
    relays = int(count_relays(links))
    parameters = check_policy(policy, buffer, relays) | checked_deadline(deadline)
    check_size(buffer)
    refuse_sweep("a replay", parameters)
    if seed is not None:
        question_seed(policy)
    seed = checked_seed(seed)
    channel, is_random = recorded(links, seen, seed)
    if function := played_function(policy):
        is_random |= draws_randomly(reachable(function))
    slots, allowed = channel.snrs.shape[1], None if deadline is None else int(deadline)
    point = SweepPoint(channel, relays, policy, policy._storage(buffer), allowed)
    run = _RememberedRun(point, Plan(slots, seed))
    found, _ = play_all([run])
    by_metric = {name: Estimate(*(np.asarray(end).item() for end in ends)) for name, ends in found.items()}
    codes, packets = run.block[0], _packets(run.moves, run.block[0], channel.snrs)
    decision = np.array([IDLE, ALICE, RELAY]).take(codes & (ALICE_SENDS | RELAY_SENDS))
    history = decision, _queue_lengths(run.moves, slots), packets["left"] - packets["arrived"]
    chosen = run.block[1] if relays > 1 else None
    return Replay(by_metric, parameters, slots, seed if is_random else None, *history, chosen, packets)
