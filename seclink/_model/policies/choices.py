"""A `BufferRule`'s answers for every state of the queues, and the states that it keeps returning to."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Indices, Mask
from .base import InvalidPolicy
from .scores import LOWEST_THRESHOLD, SnrLevels


class Choices(NamedTuple):
    """States are numbered as `np.ravel_multi_index` numbers their queues, and hop 0 is Alice's."""

    queues: Indices  # [state, relay]
    threshold: Array  # [state, hop, relay]: inf for a link that is barred or unavailable, NaN for the default
    priority: Array  # [state, hop, relay]: -inf for such a link
    sees_eve: bool


def with_defaults(threshold: Floats, levels: SnrLevels, sees_eve: bool) -> Array:
    """Thresholds on the links' quality, with the least that carries the rate in place of NaN."""
    return np.fmax(threshold, np.maximum(levels.need + sees_eve, LOWEST_THRESHOLD))


def recurrent_states(name: str, queues: Indices, start: Indices, end: Indices) -> Mask:
    """The states that the queues return to for ever. It is an error if they stop, or can settle in two ways.

    `queues` is [state, relay], and state 0 is the empty one. Each possible move leads from a `start` to an `end`.
    """
    from scipy.sparse import csgraph, csr_array

    moves = csr_array((np.ones(len(start)), (start.astype("i"), end.astype("i"))), shape=(len(queues),) * 2)
    reached = csgraph.breadth_first_order(moves, 0, return_predecessors=False)
    component = csgraph.connected_components(moves, connection="strong")[1]
    closed = np.setdiff1d(component[reached], component[start[component[start] != component[end]]])
    if stuck := queues[reached[~np.isin(reached, start)]].tolist():
        cause = "every available link is barred, or cannot reach its threshold"
        raise InvalidPolicy(f"{name} deadlocks at queue = {stuck[0]}: {cause}")
    if len(closed) > 1:
        first, second = (queues[np.argmax(component == number)].tolist() for number in closed[:2])
        raise InvalidPolicy(
            f"{name} has no single long run: the queues can settle at queue = {first} or at "
            f"queue = {second}, and never pass from one to the other"
        )
    return component == closed[0]
