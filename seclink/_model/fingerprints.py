"""Everything that a function's behaviour rests on, and a digest that changes whenever any of it does."""

import dis
import hashlib
import pickle
import random
import re
import sys
import sysconfig
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import NamedTuple

import numpy as np

# The generators behind the functions of `random` and of `np.random`.
SHARED_GENERATORS = random.random.__self__, np.random.random.__self__  # type: ignore[attr-defined]
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CONTAINERS = tuple | list | set | frozenset | deque | dict
_CALLS = ("__func__", "__self__", "__wrapped__")  # what a method or a decorated function passes its call to

Reach = list[object]  # a function's code, and every value that it can get at


class Scope(NamedTuple):
    """The variables of a module that some function names."""

    variables: dict[str, object]
    names: tuple[str, ...]

    def held(self) -> dict[str, object]:
        return {name: self.variables[name] for name in self.names if name in self.variables}


@lru_cache(maxsize=1024)
def _instructions(code: CodeType) -> tuple[tuple[str, str], ...]:
    """Each operation that takes a name or a text, with that name. Inner functions are included."""
    own = [(step.opname, step.argval) for step in dis.get_instructions(code) if isinstance(step.argval, str)]
    inner = (_instructions(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return sum(inner, tuple(own))


def is_shared(value: object) -> bool:
    return any(value is shared for shared in SHARED_GENERATORS)


def contents(cell: CellType) -> list[object]:
    return [] if cell == CellType() else [cell.cell_contents]


def _is_own(value: object, package: str) -> bool:
    """Whether a function or class is from `package` or from the user's files, and not from a library."""
    name = getattr(value, "__module__", None) or ""
    top, file = name.partition(".")[0], getattr(sys.modules.get(name), "__file__", None) or ""
    return top == package or not (
        top in ("seclink", *sys.builtin_module_names) or file.startswith(_LIBRARIES)
    )


def _imported(code: CodeType, variables: dict[str, object]) -> Iterator[ModuleType]:
    """Carry out the imports in a function's body. If one fails, the function will meet that itself."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, wanted, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(Exception):
                yield __import__(step.argval, variables, None, wanted.argval, level.argval)
    for inner in (constant for constant in code.co_consts if isinstance(constant, CodeType)):
        yield from _imported(inner, variables)


def _parts(value: object, names: tuple[str, ...], package: str) -> tuple[Iterable, tuple[str, ...]]:
    """What a value refers to, and the attributes to follow if one of those is a module."""
    parts: Iterable = ()
    if isinstance(value, FunctionType) and _is_own(value, package):
        steps = _instructions(value.__code__)
        scope = Scope(value.__globals__, tuple(sorted({name for step, name in steps if "GLOBAL" in step})))
        defaults = value.__defaults__, value.__kwdefaults__
        imported = _imported(value.__code__, value.__globals__) if "IMPORT_NAME" in dict(steps) else ()
        parts = value.__code__, defaults, vars(value) or None, value.__closure__, scope, *imported
        names = tuple(sorted({name for _, name in steps}))
    elif isinstance(value, ModuleType):
        parts = [Scope(vars(value), names)]
    elif isinstance(value, Scope):
        parts = value.held().items()
    elif isinstance(value, _CONTAINERS):
        parts = value.items() if isinstance(value, dict) else value
    elif isinstance(value, CodeType | CellType):
        parts = value.co_consts if isinstance(value, CodeType) else contents(value)
    elif isinstance(value, partial):
        parts = value.func, value.args, value.keywords
    elif isinstance(value, np.random.Generator):
        parts = [value.bit_generator]
    elif isinstance(value, type):
        attributes = vars(value).items() if _is_own(value, package) else ()
        own = [entry for name, entry in attributes if name == "__call__" or not name.endswith("_")]
        parts = *own, *value.__bases__
    elif isinstance(value, property | classmethod):
        parts = [value.fget if isinstance(value, property) else value.__func__]
    elif hasattr(value, "__dict__") and (isinstance(value, SimpleNamespace) or _is_own(type(value), package)):
        parts = type(value), vars(value)
    elif callable(value):
        parts = [part for name in _CALLS if not isinstance(part := getattr(value, name, None), ModuleType)]
    return parts, names


def reachable(function: Callable, without: Iterable[CellType] = ()) -> Reach:
    """A function's code, and all that it names or has captured, however indirectly. Libraries are not entered."""
    package = (getattr(function, "__module__", None) or "").partition(".")[0]
    places: dict[object, int] = {id(cell): -1 for cell in without}
    found: Reach = []
    pending: list[tuple[object, tuple[str, ...]]] = [(function, ())]
    while pending:
        value, names = pending.pop()
        key = (id(value), names) if isinstance(value, ModuleType) else id(value)
        found.append(places.get(key, value))  # what was met before is given by its place
        if key not in places and not isinstance(value, int | float | str | None):
            if not isinstance(value, tuple):
                places[key] = len(found)
            parts, names = _parts(value, names, package)
            pending += [(part, names) for part in parts]
    return found


def assignments(reach: Reach) -> set[str]:
    """The nonlocal and global variables, and the attributes, to which the code assigns."""
    return {
        name
        for code in reach
        if isinstance(code, CodeType)
        for step, name in _instructions(code)
        if step in ("STORE_GLOBAL", "STORE_ATTR") or (step == "STORE_DEREF" and name in code.co_freevars)
    }


def _describe(value: object) -> object:
    """A value without its parts, in terms that are the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_freevars, value.co_argcount
    if isinstance(value, _CONTAINERS):
        return len(value), getattr(value, "_fields", None)
    if isinstance(value, ModuleType) or (callable(value) and hasattr(value, "__name__")):
        return getattr(value, "__module__", None), value.__name__
    if isinstance(value, CellType | partial) or is_shared(value):
        return None
    if isinstance(value, int | float | str | None):
        return value
    try:
        return hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # pickle's failures have no common class
        return re.sub("0x[0-9a-fA-F]+", "", repr(value))


def fingerprint(reach: Reach) -> str:
    described = [(type(value).__name__, _describe(value)) for value in reach]
    return hashlib.sha256(repr(described).encode()).hexdigest()
