"""The runner behind `simulate` and `replay`: a point's blocks of slots, fed in order to its queues."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self, cast

import numpy as np

from .._model.buffer import Storage
from .._model.network import Network
from .._model.policies.base import Policy, scores_see_eve
from .._model.policies.rule_state import state_restored
from . import importance, slots
from .channels import DrawnChannel, RecordedChannel
from .draws import in_single_range, source_of
from .estimates import estimate
from .intervals import Interval
from .queues import Queues, room_for_stamps
from .rule_seeds import check_memoryless, played_function, seeded
from .scheduling import in_order
from .selection import Selector, is_steered
from .slot_rules import compiled_rule
from .tallies import BLOCK, Stamps

Intervals = dict[str, Interval]
Report = Callable[[int], object]

_PROBE = 1024  # slots on which a `Rule` is checked for memory


@dataclass(frozen=True)
class Plan:
    """What the points of a sweep have in common."""

    slots: int
    seed: int
    precision: Mapping[str, float] = field(default_factory=dict)
    is_sweep: bool = False

    def is_precise(self, found: Intervals) -> bool:
        return all(
            np.all(np.isinf(low) | (high <= low + 2 * target * value))
            for name, target in self.precision.items()
            for value, low, high in [found[name]]
        )


class SweepPoint(NamedTuple):
    links: Network | RecordedChannel
    relays: int
    policy: Policy
    storage: Storage
    deadline: int | None
    number: int = 0


def same_start(policy: Policy) -> AbstractContextManager[None]:
    """Play a policy in this context, and a user's rule is afterwards as it was before. Otherwise it raises."""
    function, slot_function = played_function(policy), policy._slot_function()
    is_compiled = slot_function and not isinstance(compiled_rule(slot_function), str)
    return nullcontext() if function is None or is_compiled else state_restored(function)


class _Coder:
    """Makes a point's blocks. Row 0 of a block holds the slots' codes and, with a selector, row 1 their relays."""

    def __init__(self, point: SweepPoint, seed: int) -> None:
        links, relays, self._policy, storage, _, number = point
        self._aware, self._terms = storage.kind == "aware", slots.policy_terms(self._policy)
        self._seed = seed if isinstance(links, RecordedChannel) else hash((seed, number))
        # Where there is a selector, a block depends on those before it.
        selector = Selector(self._policy, self._terms, storage, relays, self._seed)
        self.selector = selector if selector.is_needed else None
        self._is_rule = bool(played_function(self._policy)) and not self.selector
        self._is_random, self._dtype = self._is_rule, np.dtype(np.float64)
        if isinstance(links, Network):
            # At most one hop sends in a slot, so unless the policy looks, one draw serves both of Eve's links.
            one_eve = not (self.selector or scores_see_eve(type(self._policy)))
            source = source_of(links._links(), in_single_range(self._terms), one_eve)
            self._dtype = source.scales.dtype if slots.has_scores(self._terms) else self._dtype
        self._channel = DrawnChannel(source, seed, number) if isinstance(links, Network) else links

    def check_rule(self) -> None:
        """A `Rule` may have memory only if it is called once: on traces, with no aware buffer."""
        if self._is_rule and (self._aware or isinstance(self._channel, DrawnChannel)):
            seen = next(self._channel.pieces(0, _PROBE, self._dtype)).seen
            self._is_random = check_memoryless(self._policy, *seen[:2, :_PROBE])

    def __call__(self, start: int, count: int, drawer: Executor | None = None) -> np.ndarray:
        block, channel = np.empty((2 if self.selector else 1, count), np.uint8), self._channel
        if isinstance(channel, DrawnChannel) and slots.has_scores(self._terms) and not self.selector:
            terms = np.array(self._terms, self._dtype)
            slots.play_scored(block[0], channel.state(start), channel.source, terms)  # draws as it goes
            return block
        with seeded(self._seed + start) if self._is_random else nullcontext():
            for place, seen, snrs in channel.pieces(start, count, self._dtype, drawer):
                if self.selector:
                    self.selector.select(seen, snrs, block[0, place], block[1, place])
                else:
                    used = slice(place.stop - place.start)
                    block[0, place] = slots.encode(self._policy, self._aware, seen[:, used], snrs[:, used])
        return block


class Run:
    block_size = BLOCK

    def __init__(self, point: SweepPoint, plan: Plan) -> None:
        self.point, self.plan, self.played = point, plan, 0
        self._coder = _Coder(point, plan.seed)
        self.selector = self._coder.selector
        self._queues = Queues(point.storage, point.relays, plan.slots, point.deadline, bool(self.selector))

    def _maker(self) -> Callable[..., np.ndarray]:
        """What makes the blocks. Only that travels to workers when they share one run."""
        self._coder.check_rule()
        return self._coder

    def _add(self, block: np.ndarray, stamps: Stamps) -> None:
        self._queues.advance(block, stamps)

    @classmethod
    def estimate(cls, runs: Sequence[Self]) -> Intervals:
        links, _, policy, storage, deadline, _ = runs[0].point
        tallies = [run._queues.tallies for run in runs]
        rates = np.array([run.point.policy.rs for run in runs])
        storage = storage._replace(size=np.array([run.point.storage.size for run in runs]))
        independent, steered = isinstance(links, Network), is_steered(policy, storage)
        return estimate(tallies, storage, rates, independent, steered, deadline is not None)

    def play(self, stamps: Stamps, executor: Executor | None, ahead: int, report: Report | None) -> None:
        size, plan, make, last_look = self.block_size, self.plan, self._maker(), 0
        tasks = ((start, min(size, plan.slots - start)) for start in range(0, plan.slots, size))
        with ExitStack() as stack:
            if plan.slots <= size:
                executor = None
            elif executor and self.selector:
                # One thread draws and one selects, each in order, while this one follows the packets.
                make = partial(make, drawer=stack.enter_context(ThreadPoolExecutor(1)))
                executor, ahead = stack.enter_context(ThreadPoolExecutor(1)), 2
            for block in stack.enter_context(closing(in_order(executor, make, tasks, ahead))):
                self._add(block, stamps)
                count = min(size, plan.slots - self.played)
                self.played += count
                if report:
                    report(count)
                # Looking rarely keeps a lucky streak from ending the run.
                if plan.precision and self.played >= 1.25 * last_look:
                    last_look = self.played
                    if plan.is_precise(self.estimate([self])):
                        break


class WeightedRun(Run):
    """By importance sampling."""

    block_size = importance.BLOCK
    _sums = np.zeros(())

    @property
    def _setting(self) -> tuple[Network, Policy]:
        return cast(Network, self.point.links), self.point.policy

    def _maker(self) -> Callable[..., np.ndarray]:
        return partial(importance.play, *self._setting, self.plan.seed, self.point.number)

    def _add(self, block: np.ndarray, stamps: Stamps) -> None:
        self._sums = self._sums + block

    @classmethod
    def estimate(cls, runs: Sequence[Self]) -> Intervals:
        each = [importance.estimate(run._sums, *run._setting) for run in runs]
        return {name: Interval._make(np.array([found[name] for found in each]).T) for name in each[0]}


def play_all(
    runs: Iterable[Run], executor: Executor | None = None, ahead: int = 1, report: Report | None = None
) -> tuple[Intervals, list[int]]:
    """The estimates of some runs, which must be of one length, and the slots that each played."""
    done, stamps = [], None
    for run in runs:
        stamps = room_for_stamps(run.plan.slots) if stamps is None else stamps
        with same_start(run.point.policy) if run.plan.is_sweep else nullcontext():
            run.play(stamps, executor, ahead, report)
        done.append(run)
    return done[0].estimate(done), [run.played for run in done]
