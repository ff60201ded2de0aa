"""Link selection as a table: the links that are available in each state of the queues, and which is selected.

Relays that are alike are one *group*. A *link* numbers the groups' first hops, and then their second hops.
A *row* is a state of the queues, or all states with the same available links. Each *entry* of a row counts
available links that are alike. A *column* is a link together with one of the thresholds that it can have.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .._model.arrays import Array, Indices, Mask
from .._model.links import AnyDistribution

PointLink = float | AnyDistribution  # a link's fading at one point of a sweep; a number is a Rayleigh mean


def distinct_rows(matrix: np.ndarray) -> tuple[np.ndarray, Indices]:
    """The distinct rows, and which of them each row is. `np.unique` along an axis takes ten times as long."""
    whole_rows = np.ascontiguousarray(matrix).view(f"V{matrix.shape[1] * matrix.itemsize}")[:, 0]
    _, first, which = np.unique(whole_rows, return_index=True, return_inverse=True)
    return matrix[first], which


@dataclass
class SelectionTable:
    """The available links, with their priorities and thresholds. It depends on neither the fading nor the rates."""

    counts: Indices  # [row, entry]
    priority: Array  # [row, entry]
    column: Indices  # [row, entry]
    link: Indices  # [column]
    threshold: Array  # [column]: NaN for the policy's usual one
    sees_eve: bool = False

    @classmethod
    def among(cls, counts: Indices) -> Self:
        """For a policy that has no priorities, and one score for each hop. Entries and columns are links."""
        link = np.arange(counts.shape[1])
        column = np.broadcast_to(link, counts.shape)
        return cls(counts, np.zeros(counts.shape), column, link, np.full(len(link), np.nan))

    @classmethod
    def chosen(cls, link: Indices, threshold: Array, priority: Array, sees_eve: bool) -> Self:
        """From each entry's link, and thresholds and priorities as [state, entry]. `inf` bars a link."""
        usable = threshold != np.inf
        state, entry = np.nonzero(usable)
        column = np.zeros(usable.shape, int)
        pairs, column[usable] = distinct_rows(np.c_[link[entry], threshold[state, entry]])
        return cls(usable.astype(int), priority, column, pairs[:, 0].astype(int), pairs[:, 1], sees_eve)

    @cached_property
    def outranking(self) -> Indices:
        """As [row, entry, other entry]: the links that must not be candidates, if this one is to win."""
        return self.counts[:, None] * (self.priority[:, None] > self.priority[..., None])

    def equals(self, row: Indices, entry: Indices) -> Indices:
        """As [place, other entry]: the rivals whose scores the link at each (row, entry) must beat."""
        rivals = self.counts[row] * (self.priority[row] == self.priority[row, entry, None])
        rivals[np.arange(len(row)), entry] -= 1
        return rivals


class Columns(NamedTuple):
    """What each column of the table stands for, in one network."""

    fading: list[PointLink]
    eve: list[PointLink | None]  # the link from its sender to Eve
    is_alice: Mask
    scale: Array  # [column, point]: the score is the quality over this
    floor: Array  # [column, point]: a candidate's least SNR; with Eve in view, its least quality, less 1


class Selection(NamedTuple):
    """For one link of each entry, as [row, entry, point]."""

    log_selected: Array
    leak: Array  # given that it is selected
    secret: Array
    idle: Array  # [row, point]
