"""What a user's rule can remember or draw at random, and how to put back what it has remembered."""

import copy
import io
import pickle
import random
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from numbers import Number
from types import CellType, CodeType, ModuleType

import numpy as np

from ..fingerprints import (
    SHARED_GENERATORS,
    Reach,
    Scope,
    assignments,
    contents,
    fingerprint,
    is_shared,
    reachable,
)

_GENERATORS = np.random.BitGenerator | np.random.RandomState | random.Random
_MAKERS = {"default_rng", "Generator", "RandomState", "Random", "SystemRandom"}
_ENTROPY = {"urandom", "secrets", "uuid4"}
_IMMUTABLE = Number | np.generic | str | bytes | None | tuple | frozenset | CodeType | CellType | ModuleType
_remembering = threading.RLock()


def rule_name(function: Callable) -> str:
    return f"rule {getattr(function, '__name__', 'function')}"


def _names(reach: Reach) -> set[str]:
    """The variables, attributes and modules that the code names, and the true names of what it calls."""
    written = (name for value in reach if isinstance(value, CodeType) for name in value.co_names)
    called = (getattr(value, "__name__", "") for value in reach if callable(value))
    return {part for name in (*written, *called) for part in name.split(".")}


def draws_randomly(reach: Reach) -> bool:
    return bool({"random", "rvs"} & _names(reach)) or any(map(is_shared, reach))


def has_own_generator(reach: Reach) -> bool:
    kept = any(isinstance(value, _GENERATORS) and not is_shared(value) for value in reach)
    return kept or bool((_MAKERS | _ENTROPY) & _names(reach))


def generator_states(reach: Reach) -> bytes:
    """These change whenever the function draws from a generator that it keeps, or from a shared one."""
    shared = SHARED_GENERATORS if draws_randomly(reach) else ()
    kept = (value for value in reach if isinstance(value, _GENERATORS))
    return pickle.dumps([value for value in (*shared, *kept) if not isinstance(value, random.SystemRandom)])


def _identities(container: dict | set | deque) -> list[int]:
    return list(map(id, [*container, *container.values()] if isinstance(container, dict) else container))


def _refill(container: dict | set | deque, saved: dict | set | deque) -> None:
    if _identities(container) == _identities(saved):
        return  # another thread may be reading these settings
    container.clear()
    (container.extend if isinstance(container, deque) else container.update)(saved)


def _rebind(scope: Scope, saved: dict[str, object]) -> None:
    for name in scope.held().keys() - saved.keys():
        del scope.variables[name]
    scope.variables.update(saved)


def put_back(reach: Reach) -> ExitStack:
    """A context that leaves the variables, containers and own generators among these as they are now."""
    stack = ExitStack()
    for value in reach:
        if isinstance(value, Scope):
            stack.callback(_rebind, value, value.held())
        elif isinstance(value, CellType) and contents(value):
            stack.callback(setattr, value, "cell_contents", value.cell_contents)
        elif isinstance(value, list) or (
            isinstance(value, np.ndarray) and value.flags.writeable and value.ndim
        ):
            stack.callback(value.__setitem__, slice(None), value.copy())
        elif isinstance(value, dict | set | deque):
            stack.callback(_refill, value, copy.copy(value))
        elif isinstance(value, _GENERATORS) and not (
            is_shared(value) or isinstance(value, random.SystemRandom)
        ):
            stack.callback(value.__setstate__, value.__getstate__())  # type: ignore[arg-type, union-attr]
    return stack


@contextmanager
def state_restored(function: Callable) -> Iterator[None]:
    """Undo whatever a function remembers from its calls in this block, or raise if that cannot be done."""
    reach = reachable(function)
    fixed = (isinstance(value, _IMMUTABLE) or hasattr(value, "__name__") for value in reach)
    if not assignments(reach) and all(fixed):
        yield
        return
    refusal = ValueError(
        f"{rule_name(function)} keeps state that cannot be reset, so each run would start where the last one "
        "ended; keep state in variables, lists, dicts, arrays or an object's attributes, or make a new rule "
        "for each run"
    )
    if any(isinstance(value, Iterator) and not isinstance(value, io.IOBase) for value in reach):
        raise refusal
    with _remembering:  # runs on other threads may share the state
        reach = reachable(function)
        before = fingerprint(reach)
        with put_back(reach):
            yield
        if fingerprint(reachable(function)) != before:
            raise refusal
