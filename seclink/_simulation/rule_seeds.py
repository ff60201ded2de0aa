"""Bringing what a user's rule draws at random under the run's seed, and telling that from memory."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .._model.arrays import Array, Indices
from .._model.checks import warn
from .._model.fingerprints import SHARED_GENERATORS, reachable
from .._model.policies.base import Policy
from .._model.policies.rule_state import draws_randomly, has_own_generator, rule_name
from .compiling import kernel

_drawing = threading.RLock()


def played_function(policy: Policy) -> Callable | None:
    """The function of a `SlotRule` or a `Rule`. That of a `BufferRule` is tabulated before the first slot."""
    return policy._slot_function() if policy._several_relays else getattr(policy, "function", None)


def question_seed(policy: Policy) -> None:
    if (function := played_function(policy)) and has_own_generator(reachable(function)):
        advice = "draw from the functions of np.random or random, which it does fix"
        warn(f"seed does not fix the generator that {rule_name(function)} keeps or makes; {advice}")


@kernel
def seed_numba(seed: int) -> None:
    np.random.seed(seed % 2**32)  # noqa: NPY002
    random.seed((seed + 2**31) % 2**32)  # with one seed, the two would give the same numbers


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the generators behind `random` and `np.random` for one thread, and put them back afterwards."""
    python, numpy = SHARED_GENERATORS
    with _drawing:
        saved = python.getstate(), numpy.get_state(legacy=False)
        for start in (python.seed, numpy.seed, seed_numba):
            start(seed % 2**32)
        try:
            yield
        finally:
            python.setstate(saved[0])
            numpy.set_state(saved[1])


def check_memoryless(policy: Policy, ar: Array, rb: Array) -> bool:
    """Refuse a `Rule` whose decisions on these slots depend on other slots. Returns whether it is random."""
    reach = reachable(policy.function)  # type: ignore[attr-defined]

    def decisions(order: Indices) -> tuple[np.ndarray, tuple[float, ...]]:
        """Also the generators' next numbers, which show how many the rule has drawn."""
        with seeded(0):
            chosen = np.array(policy._select(ar[order], rb[order], 0.0, 0.0))
            return chosen, tuple(shared.random() for shared in SHARED_GENERATORS)

    # The odd slots' decisions must not change when the even slots are put in reverse order.
    straight, mixed = np.arange(len(ar)), np.arange(len(ar))
    mixed[::2] = straight[::2][::-1]
    (first, after), (shuffled, _), (again, _) = map(decisions, (straight, mixed, straight))
    drew = after != (random.Random(0).random(), np.random.RandomState(0).random())
    if not np.array_equal(first, again):
        remembers = not has_own_generator(reach)
    else:
        remembers = not drew and not np.array_equal(first[:, 1::2], shuffled[:, 1::2])
    if remembers:
        raise ValueError(
            f"{policy}: its decision in a slot depends on other slots, but a Rule is called on blocks, "
            "in any order; to use the queue or keep state, write a SlotRule"
        )
    return drew or draws_randomly(reach)
