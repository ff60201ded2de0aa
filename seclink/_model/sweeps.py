"""The sweep that a network, a policy and a buffer make together."""

from collections.abc import Iterator
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Indices, Shape
from .buffer import Buffer
from .checks import common_shape
from .metrics import checked_deadline
from .network import Network, check_network
from .policies.base import Policy, check_policy


def sweep(
    network: Network,
    policy: Policy,
    buffer: Buffer | None,
    most: float = 1e8,
    deadline: ArrayLike | None = None,
) -> tuple[dict[str, Floats], Shape]:
    """Check the parts of a setting; return their numeric parameters and the sweep's shape."""
    check_network(network)
    parameters = (
        network._numbers() | check_policy(policy, buffer, network.relays) | checked_deadline(deadline)
    )
    return parameters, common_shape(parameters, most)


def settings(
    shape: Shape, network: Network, buffer: Buffer | None
) -> Iterator[tuple[Indices, Network, Buffer | None]]:
    """Each network and buffer of a sweep, with the places in the flattened sweep that have it."""
    outer = common_shape(network._numbers() | (buffer._numbers() if buffer else {}))
    if not outer:
        yield np.arange(prod(shape)), network, buffer
        return
    owner = np.broadcast_to(np.arange(prod(outer)).reshape(outer), shape).reshape(-1)
    places = np.argsort(owner, kind="stable").reshape(prod(outer), -1)
    for where, at in zip(places, np.ndindex(outer), strict=True):
        yield where, network._at(outer, at), buffer and buffer._at(outer, at)
