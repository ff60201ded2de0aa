"""Input checks. Every message names the parameter, its value and the rule."""

import reprlib
import sys
import warnings
from collections.abc import Mapping
from itertools import zip_longest
from math import prod
from numbers import Real
from traceback import walk_stack
from types import UnionType

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Shape, plain


class AccuracyWarning(UserWarning):
    """A result is less accurate than was promised or asked for."""

    __module__ = "seclink"


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    inside = ("seclink", "dataclasses")
    callers = (frame.f_globals.get("__name__", "").split(".")[0] for frame, _ in walk_stack(sys._getframe()))
    warnings.warn(message, category, next((k for k, name in enumerate(callers, 1) if name not in inside), 1))


def numbers(name: str, value: ArrayLike | None, silence: bool = False) -> Floats:
    """Return `value` as a finite float, or as a private read-only array of them. `silence` admits -inf."""

    def not_numbers(advice: str = "") -> TypeError:
        return TypeError(f"{name} = {reprlib.repr(value)}: must be a real number or an array of them{advice}")

    if np.ma.is_masked(value):
        value = np.ma.filled(np.ma.asarray(value) * 1.0, np.nan)
    try:
        array = np.asarray(value)
    except ValueError:
        raise not_numbers() from None
    if array.dtype.kind == "c" or (array.dtype == object and any(isinstance(z, complex) for z in array.flat)):
        raise not_numbers("; the SNR of a complex gain h is abs(h)**2, times the transmit SNR")
    if array.dtype.kind in "OUST" and array.ndim:
        # One gap turns a whole column into text, so it is the gap that must be named.
        entries = array.astype(object)
        readable = np.reshape([_reads_as_number(entry) for entry in entries.flat], array.shape)
        require(name, entries, readable, "must be a real number, with no gaps")
        if not all(isinstance(entry, Real) for entry in entries.flat):
            raise not_numbers(", not text; convert it with astype(float)")
    elif array.dtype.kind not in "iuf" and (isinstance(value, bool) or not isinstance(value, Real)):
        raise not_numbers()
    if array.size == 0:
        raise ValueError(f"{name} = {reprlib.repr(value)}: must hold at least one number")
    try:
        array = array.astype(float)
    except OverflowError:
        raise ValueError(f"{name} = {reprlib.repr(value)}: too large for floating point") from None
    finite = array < np.inf if silence else np.isfinite(array)
    require(name, array, finite, "must be a finite number, not NaN or infinity")
    array.flags.writeable = False
    return plain(array)


def _reads_as_number(entry: object) -> bool:
    try:
        return isinstance(entry, Real) or (isinstance(entry, str | bytes) and not np.isnan(float(entry)))
    except ValueError:
        return False


def first_breach(name: str, value: ArrayLike, holds: ArrayLike) -> str:
    """The first entry of `value` at which `holds` is false, as in "rb[3] = -2"."""
    shape = np.shape(holds)
    index = np.unravel_index(np.argmin(holds), shape)
    own_axes = zip(index[len(shape) - np.ndim(value) :], np.shape(value), strict=True)
    own_index = ", ".join(str(min(i, length - 1)) for i, length in own_axes)
    entry = np.broadcast_to(value, shape)[index]
    shown = f"{entry:.12g}" if isinstance(entry, float | np.number) else repr(entry)
    return f"{name}{f'[{own_index}]' if own_index else ''} = {shown}"


def require(name: str, value: ArrayLike, holds: ArrayLike, rule: str, limit: Floats | None = None) -> None:
    """Raise for the first entry of `value` that breaks the rule, which may quote `{limit}`."""
    if np.all(holds):
        return
    if limit is not None:
        rule = rule.format(limit=f"{np.broadcast_to(limit, np.shape(holds)).flat[np.argmin(holds)]:.12g}")
    raise ValueError(f"{first_breach(name, value, holds)}: {rule}")


def positive(name: str, value: ArrayLike | None, advice: str = "") -> Floats:
    checked = numbers(name, value)
    require(name, checked, checked > 0, f"must be positive{advice}")
    return checked


def whole(name: str, value: ArrayLike, most: float, least: int = 1) -> Floats:
    checked = numbers(name, value)
    holds = (checked == np.floor(checked)) & (checked >= least) & (checked <= most)
    require(name, checked, holds, f"must be a whole number from {least} to {most:g}")
    counts = np.asarray(checked).astype(np.int64)
    counts.flags.writeable = False
    return plain(counts)


def single(name: str, value: Floats) -> float:
    if isinstance(value, np.ndarray):
        raise TypeError(f"{name} = {reprlib.repr(value)}: must be one number, not an array")
    return value


def instance(name: str, value: object, kinds: type | UnionType, expected: str) -> None:
    if not isinstance(value, kinds):
        raise TypeError(f"{name} = {reprlib.repr(value)}: must be {expected}")


def common_shape(parameters: Mapping[str, Floats], most: float = 1e8) -> Shape:
    """The shape of a sweep, which may have `most` points, or as many as one of its arrays already has."""
    shapes = {name: np.shape(value) for name, value in parameters.items() if np.ndim(value)}
    listing = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
    # Broadcast by hand, since NumPy refuses a huge shape with the same error as a mismatch.
    axes = [set(lengths) - {1} for lengths in zip_longest(*map(reversed, shapes.values()), fillvalue=1)]
    if any(len(lengths) > 1 for lengths in axes):
        raise ValueError(f"array parameters must broadcast together, but {listing}")
    shape = tuple(max(lengths, default=1) for lengths in reversed(axes))
    if prod(shape) > max([most, *map(prod, shapes.values())]):
        raise ValueError(
            f"{listing}: they broadcast to {shape}, which is {prod(shape):.3g} points, and the limit is "
            f"{most:.0e}; split the sweep, or give one axis to parameters that move together"
        )
    return shape
