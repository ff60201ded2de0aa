"""What the immutable model objects share: equality, and picking one point out of a sweep."""

from collections.abc import Callable
from dataclasses import Field, fields
from functools import cache
from typing import ClassVar, Self, TypeVar

import numpy as np

from .arrays import Floats, Shape
from .checks import common_shape

Kind = TypeVar("Kind", bound=type)
_fields_of: Callable[[type], tuple[Field, ...]] = cache(fields)  # every call of `analyze` asks many times


def public(kind: Kind) -> Kind:
    """Make pickles name a class by its public path, so that its file can move."""
    kind.__module__ = "seclink"
    return kind


class Parameters:
    """Base of frozen dataclasses whose numeric fields may be arrays that broadcast."""

    __dataclass_fields__: ClassVar[dict[str, Field[object]]]

    def _items(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in _fields_of(type(self))}

    def _store(self, **checked: object) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        common_shape(self._numbers())

    def _numbers(self) -> dict[str, Floats]:
        """The numeric parameters by name, those of nested objects included."""
        found: dict[str, Floats] = {}
        for name, value in self._items().items():
            if isinstance(value, Parameters):
                found |= {f"{name}_{inner}": number for inner, number in value._numbers().items()}
            elif isinstance(value, int | float | np.ndarray):
                found[name] = value
        return found

    def _at(self, shape: Shape, index: Shape) -> Self:
        """One point of a sweep of the given shape."""
        picked = self._items()
        for name, value in picked.items():
            if isinstance(value, Parameters):
                picked[name] = value._at(shape, index)
            elif isinstance(value, np.ndarray):
                swept = value if value.shape == shape else np.broadcast_to(value, shape)
                picked[name] = swept[index].item()
        return self._with(picked)

    def _with(self, items: dict[str, object]) -> Self:
        """A copy with other values, which are known to be valid."""
        copy = object.__new__(type(self))
        vars(copy).update(items)
        return copy

    def _identity(self) -> tuple[object, ...]:
        return tuple(
            (value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value
            for value in self._items().values()
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())
