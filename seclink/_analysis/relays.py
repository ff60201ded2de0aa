"""A setting with several relays, or with a `BufferRule`: its groups of alike relays, and who competes when."""

from collections.abc import Callable
from functools import cached_property
from math import comb, prod
from typing import cast

import numpy as np

from .._model.arrays import Array, Floats, Indices
from .._model.buffer import Storage
from .._model.checks import require
from .._model.network import Network
from .._model.policies.choices import Choices
from .joint_chain import JointChain, chain_of
from .selection_table import PointLink, SelectionTable, distinct_rows

MOST_STATES, _LARGEST_SIZE = 20_000, 2_000
_MOST_WORK = 10_000_000_000  # multiplications: about ten seconds

RelayLinks = tuple[PointLink, PointLink, PointLink | None]  # ar, rb and re
Chooser = Callable[[int, int], Choices | None]  # a policy's `_choices`


class RelayGroups:
    """A network and a buffer with scalar parameters.

    The table's entries are [member of a group, hop, group]. Only a `BufferRule` tells members apart.
    """

    def __init__(self, network: Network, storage: Storage, choose: Chooser | None = None) -> None:
        self.storage, self.size = storage, int(storage.size) if storage.kind == "aware" else 0
        relays = cast(list[RelayLinks], network._relays())
        self._group(relays, lambda one, other: True)  # too large a chain is refused before the rule is called
        self.choices = choices = choose and choose(len(relays), self.size)
        if choices:
            self._group(relays, lambda one, other: _treated_alike(choices, one, other))
        ar, rb, re = zip(*(relays[members[0]] for members in self.groups), strict=True)
        self.links: tuple[PointLink, ...] = ar + rb
        self.eves: tuple[PointLink | None, ...] = (cast(PointLink | None, network.ae),) * len(ar) + re

    def _group(self, relays: list[RelayLinks], treated_alike: Callable[[int, int], bool]) -> None:
        """RelayGroups are one group if they have the same links and the policy treats them alike."""
        by_links: dict[RelayLinks, list[list[int]]] = {}
        for relay, links in enumerate(relays):
            groups = by_links.setdefault(links, [])
            if equals := next((group for group in groups if treated_alike(group[0], relay)), None):
                equals.append(relay)
            else:
                groups.append([relay])
        self.groups = [group for groups in by_links.values() for group in groups]
        self.counts = tuple(map(len, self.groups))
        self.states = prod(comb(self.size + count, count) for count in self.counts)
        if self.states > MOST_STATES or self.size > _LARGEST_SIZE:
            raise ValueError(
                f"relays = {len(relays)} with aware buffers of size = {self.size}: the exact chain is solved up "
                f"to {MOST_STATES:,} states and a size of {_LARGEST_SIZE:,}; use smaller buffers, or simulate or "
                "tune, with a SlotRule for a rule of your own"
            )

    def check_deadline(self, deadline: Floats, searching: bool = False) -> None:
        """With aware buffers, `late` follows a packet slot by slot, through every state and place."""
        work_a_slot = self.states * self.size * (sum(self.counts) + 2) * max(self.counts) + 20_000
        most = (_MOST_WORK // 50 if searching else _MOST_WORK) // (work_a_slot * len(self.groups))
        rule = f"with these buffers, late is too slow beyond {most:,} slots; use simulate or tune"
        require("deadline", np.max(deadline), not self.size or np.max(deadline) <= most, rule)

    @property
    def chain(self) -> JointChain:
        return chain_of(self.counts, self.size)

    @property
    def queues(self) -> Indices:
        """Each state of the chain as [state, relay], with the relays in the network's order."""
        return np.hstack(self.chain.lengths)[:, np.argsort(np.concatenate(self.groups))]

    @cached_property
    def table(self) -> tuple[SelectionTable, Indices]:
        """Who competes, and the table's row for each state of the chain."""
        if not self.size:
            return SelectionTable.among(np.array([self.counts * 2])), np.zeros(1, int)
        if not (choices := self.choices):
            available = [(held != end).sum(axis=1) for end in (self.size, 0) for held in self.chain.lengths]
            patterns, row = distinct_rows(np.transpose(available))
            return SelectionTable.among(patterns), row
        state = np.ravel_multi_index(self.queues.T, (self.size + 1,) * sum(self.counts))

        def by_entry(values: Array, padding: float) -> Array:
            padded = np.full((self.states, max(self.counts), 2, len(self.groups)), padding)
            for group, members in enumerate(self.groups):
                padded[:, : len(members), :, group] = values[state][..., members].mT
            return padded.reshape(self.states, -1)

        link = np.tile(np.arange(len(self.links)), max(self.counts))
        answers = by_entry(choices.threshold, np.inf), by_entry(choices.priority, -np.inf)
        return SelectionTable.chosen(link, *answers, choices.sees_eve), np.arange(self.states)


def _treated_alike(choices: Choices, one: int, other: int) -> bool:
    """Whether swapping two relays' queues only swaps the rule's answers for them."""
    order = np.arange(choices.queues.shape[1])
    order[[one, other]] = other, one
    swapped = np.ravel_multi_index(choices.queues.T[order], choices.queues[-1] + 1)
    answers = choices.threshold, choices.priority
    return all(np.array_equal(answer[swapped], answer[..., order], equal_nan=True) for answer in answers)
