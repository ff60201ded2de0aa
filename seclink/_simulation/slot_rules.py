"""Running a user's `SlotRule`: compiled where that is known to change nothing, and otherwise in Python."""

import dis
import threading
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from numbers import Number, Real
from types import CellType, CodeType, FunctionType
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Indices
from .._model.checks import warn
from .._model.fingerprints import Reach, assignments, contents, fingerprint, reachable
from .._model.policies.rule_state import draws_randomly, rule_name
from .._model.policies.rules import Slot
from .._model.policies.scores import ALICE, IDLE, RELAY
from .rule_seeds import seed_numba, seeded
from .slots import Constants, Selected

SlotFunction = Callable[[Slot], tuple[float, float]]
Choose = Callable[..., int]

_TRIAL, _BETWEEN_TRIALS = 32, 1 << 20  # slots on which compiled code is compared with Python, and how often
_INVALID = -2  # neither a decision nor a relay


class Compiled(NamedTuple):
    choose: Choose
    is_random: bool


_compiled: dict[str, Compiled | str] = {}
_compiling = threading.Lock()


def choose_slots(
    rule: SlotFunction,
    seen: Array,
    snrs: Array,
    lengths: Indices,
    limits: Constants,
    shown: tuple[np.ndarray, ...],
    selected: Selected,
) -> int:
    """Fill `selected` and move the queues' `lengths`. Returns how many slots came before an invalid choice.

    `seen` and `snrs` are by [link, slot], and `shown` is room for the slot's arrays. Numba compiles this too.
    """
    count, (size, least_in, least_out, first) = len(lengths), limits
    ar, rb, re, queue, captured = shown
    for k in range(len(selected)):
        for relay in range(count):  # copies, so that a rule which writes to them changes nothing
            ar[relay], rb[relay] = seen[relay, k], seen[count + relay, k]
            re[relay], queue[relay] = seen[2 * count + 1 + relay, k], lengths[relay]
        side, which = rule(Slot(ar, rb, seen[2 * count, k], re, queue, size, int(first) + k, captured))
        selected[k] = -1
        if side == IDLE:
            continue
        if not (((side == ALICE) | (side == RELAY)) and 0 <= which < count and which == int(which)):
            return k
        relay, sends = int(which), int(side)
        if 0 <= lengths[relay] + 1 - 2 * sends <= size:
            selected[k] = row = relay + count * sends
            lengths[relay] += (1 - 2 * sends) * int(snrs[row, k] >= (least_out if sends else least_in))
    return len(selected)


def captured_floats(function: SlotFunction) -> dict[str, CellType]:
    """The floats that a rule takes from an enclosing function, unless it hands them on to an inner one."""
    function = getattr(function, "py_func", function)
    code = function.__code__
    inner = {name for part in code.co_consts if isinstance(part, CodeType) for name in part.co_freevars}
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    floats = {name: cell for name, cell in cells if any(isinstance(value, float) for value in contents(cell))}
    return {name: cell for name, cell in floats.items() if name not in inner}


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, Number | str | None) or callable(value)


def _compile(function: FunctionType, reach: Reach) -> Compiled | str:
    code = function.__code__
    defaults = *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()
    if kept := assignments(reach):
        return f"it keeps state in {', '.join(sorted(kept))}"
    if not _is_constant(defaults):
        return "a default argument could keep state"
    if {"print", "flat", "nditer"} & {*code.co_names} or any(
        step.opname == "PUSH_EXC_INFO" for step in dis.get_instructions(code)
    ):
        return "it prints, handles exceptions, or could write to an array through an iterator"
    try:
        from .rule_compiler import compiled

        return Compiled(compiled(function), draws_randomly(reach))
    except Exception as error:  # Numba's failures have no common class
        causes = (line for line in str(error).splitlines() if line and not line.startswith("Failed in"))
        return next(causes, repr(error))


def compiled_rule(function: SlotFunction) -> Compiled | str:
    """The compiled rule, or the reason why there is none.

    It is used again only while nothing that it rests on, but its captured floats, has changed.
    """
    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType):
        return "it is not a plain function"
    reach = reachable(function, without=captured_floats(function).values())
    with _compiling:
        if (key := fingerprint(reach)) not in _compiled:
            _compiled[key] = _compile(function, reach)
    return _compiled[key]


def _as_number(part: object) -> float:
    """One part of a rule's answer. What is not a number becomes an invalid one."""
    if type(part) is int:  # the usual case, and far quicker to tell
        return part
    number = part[()] if isinstance(part, np.ndarray) else part  # as `np.where` gives it for scalars
    return float(number) if isinstance(number, Real) and not isinstance(number, bool) else _INVALID


class SlotPlayer:
    """Feed it slots in order. Its arrays are as for `choose_slots`."""

    def __init__(self, function: SlotFunction, rates: Constants, size: float, seed: int) -> None:
        need, alice_need, _, tie = rates
        self._function, self._limits = function, (size, tie * alice_need, tie * need)
        self._played, self._next_trial, self._seed = 0, 0, seed
        self._returned: object = None
        self._name = f"{rule_name(function)}(slot)"
        self._compiled = compiled_rule(function)
        if isinstance(self._compiled, str):
            self._fall_back(self._compiled)
        cells = () if self.in_python else captured_floats(function).values()
        self._captured = np.array([cell.cell_contents for cell in cells], float)

    def __getstate__(self) -> dict:
        """Compiled code does not travel. A worker in another process compiles its own, once."""
        return vars(self) | {"_compiled": self._compiled if self.in_python else None}

    def __setstate__(self, state: dict) -> None:
        vars(self).update(state, _compiled=state["_compiled"] or compiled_rule(state["_function"]))

    @property
    def in_python(self) -> bool:
        return isinstance(self._compiled, str)

    def _fall_back(self, reason: str) -> None:
        self._compiled, since = reason, f" from slot {self._played}" if self._played else ""
        warn(f"Numba cannot compile {self._name}, so it runs in Python{since}, far more slowly: {reason}")

    def _call(self, slot: Slot) -> tuple[float, float]:
        """The rule gets arrays of its own, which it may keep."""
        ar, rb, ae, re, queue, size, number, captured = slot
        own = Slot(ar.copy(), rb.copy(), ae, re.copy(), queue.copy(), size, number, captured)
        self._returned = found = self._function(own)
        if isinstance(found, tuple | list) and len(found) == 2:
            return _as_number(found[0]), _as_number(found[1])
        return _INVALID, 0

    def _play(self, choose: Choose, seen: Array, snrs: Array, lengths: Indices, selected: Selected) -> int:
        shown = *np.empty((3, len(lengths))), lengths.copy(), self._captured
        return choose(seen, snrs, lengths, (*self._limits, float(self._played)), shown, selected)

    def _differs(self, rule: Compiled, seen: Array, snrs: Array, lengths: Indices, count: int) -> bool:
        """Try both forms of the rule on the next few slots."""
        self._next_trial = self._played + _BETWEEN_TRIALS
        plain, fast = np.zeros((2, min(count, _TRIAL)), np.int16)
        with (
            np.errstate(all="ignore"),
            seeded(self._seed + self._played) if rule.is_random else nullcontext(),
        ):
            valid = self._play(partial(choose_slots, self._call), seen, snrs, lengths.copy(), plain)
            if valid != self._play(rule.choose, seen, snrs, lengths.copy(), fast):
                return True
        # The two forms draw different random numbers, so then only Python's errors tell.
        return not (rule.is_random or np.array_equal(plain, fast))

    def _try_compiled(
        self, rule: Compiled, seen: Array, snrs: Array, lengths: Indices, selected: Selected
    ) -> str:
        """Play these slots, or say why Python must. A rule that compiles has no state, so Python can start over."""
        moved = lengths.copy()
        try:
            if self._played >= self._next_trial and self._differs(rule, seen, snrs, lengths, len(selected)):
                return "compiled, it makes other decisions"
            if rule.is_random:
                seed_numba((self._seed + self._played) % 2**32)
            if self._play(rule.choose, seen, snrs, moved, selected) < len(selected):
                return "it made an invalid choice"
        except Exception as error:  # it may be the rule's own, which Python will raise again
            return f"it met {error!r}"
        lengths[:] = moved
        return ""

    def choose(self, seen: Array, snrs: Array, lengths: Indices, selected: Selected) -> None:
        rule = self._compiled
        obstacle = rule if isinstance(rule, str) else self._try_compiled(rule, seen, snrs, lengths, selected)
        if obstacle:
            with seeded(self._seed + self._played):
                valid = self._play(partial(choose_slots, self._call), seen, snrs, lengths, selected)
            if valid < len(selected):
                raise ValueError(
                    f"{self._name} returned {self._returned!r} in slot {self._played + valid}: must return "
                    f"ALICE (0), RELAY (1) or IDLE (-1), and a relay from 0 to {len(lengths) - 1}"
                )
            if not self.in_python:
                self._fall_back(obstacle)
        self._played += len(selected)
