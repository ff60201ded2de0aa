"""Input checks. Every message names the parameter, its value and the rule."""

import reprlib
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

# A float, or an array of them. NumPy's stubs cannot follow code that is generic over the two.
Values: TypeAlias = Any
Shape: TypeAlias = tuple[int, ...]


class AccuracyWarning(UserWarning):
    """A result is less accurate than was promised or asked for."""


def numbers(name: str, value: object) -> Values:
    """Return `value` as a finite float, or as a private read-only array of them."""

    def not_numbers() -> TypeError:
        return TypeError(f"{name} = {reprlib.repr(value)}: must be a real number or an array of them")

    if np.ma.is_masked(value):
        value = np.ma.filled(np.ma.asarray(value).astype(float), np.nan)
    try:
        array = np.asarray(value)
    except ValueError:
        raise not_numbers() from None
    if array.dtype == object and array.ndim:
        is_real = np.reshape([isinstance(entry, Real) for entry in array.flat], array.shape)
        require(name, array, is_real, "must be a real number, with no gaps")
    elif array.dtype.kind not in "iuf" and (isinstance(value, bool) or not isinstance(value, Real)):
        raise not_numbers()
    if array.size == 0:
        raise ValueError(f"{name} = {reprlib.repr(value)}: must hold at least one number")
    try:
        array = array.astype(float)
    except OverflowError:
        raise ValueError(f"{name} = {reprlib.repr(value)}: too large for floating point") from None
    require(name, array, np.isfinite(array), "must be a finite number, not NaN or infinity")
    array.flags.writeable = False
    return plain(array)


def require(name: str, value: Values, holds: Values, rule: str, limit: Values = None) -> None:
    """Raise for the first entry of `value` that breaks the rule, which may quote `{limit}`."""
    if np.all(holds):
        return
    shape = np.shape(holds)
    index = np.unravel_index(np.argmin(holds), shape)
    own_axes = zip(index[len(shape) - np.ndim(value) :], np.shape(value), strict=True)
    own_index = ", ".join(str(min(i, length - 1)) for i, length in own_axes)
    entry = np.broadcast_to(value, shape)[index]
    if limit is not None:
        rule = rule.format(limit=f"{np.broadcast_to(limit, shape)[index]:.12g}")
    shown = f"{entry:.12g}" if isinstance(entry, float | np.number) else repr(entry)
    raise ValueError(f"{name}{f'[{own_index}]' if own_index else ''} = {shown}: {rule}")


def positive(name: str, value: object, advice: str = "") -> Values:
    checked = numbers(name, value)
    require(name, checked, checked > 0, f"must be positive{advice}")
    return checked


def whole(name: str, value: object, most: float, least: int = 1) -> Values:
    checked = numbers(name, value)
    holds = (checked == np.floor(checked)) & (checked >= least) & (checked <= most)
    require(name, checked, holds, f"must be a whole number from {least} to {most:g}")
    counts = np.asarray(checked).astype(np.int64)
    counts.flags.writeable = False
    return plain(counts)


def single(name: str, value: Values) -> Values:
    if np.ndim(value):
        raise TypeError(f"{name} = {reprlib.repr(value)}: must be one number, not an array")
    return value


def instance(name: str, value: object, kinds: Any, expected: str) -> None:
    if not isinstance(value, kinds):
        raise TypeError(f"{name} = {reprlib.repr(value)}: must be {expected}")


def common_shape(parameters: Mapping[str, Values]) -> Shape:
    shapes = {name: np.shape(value) for name, value in parameters.items() if np.ndim(value)}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise ValueError(f"array parameters must broadcast together, but {listing}") from None


def plain(array: Values) -> Values:
    """Unwrap a zero-dimensional array, so that scalars in give Python scalars out."""
    return np.asarray(array).item() if np.ndim(array) == 0 else array
