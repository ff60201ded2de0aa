"""The goal and the limits, as `optimize` and `tune` both read them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Array, Floats
from .._model.checks import instance, numbers, require
from .._model.metrics import PROBABILITIES, check_metric

TOLERANCE = 1e-9  # relative, on every limit
TINY = 1e-300  # a metric below this has underflowed


def log_of(value: Floats) -> Floats:
    """Finite even for a metric that is 0 or infinite."""
    return np.log(np.minimum(np.maximum(value, TINY), 1 / TINY))


class ByName(Protocol):
    def __getitem__(self, metric: str, /) -> Floats: ...


class Limit(NamedTuple):
    """`metric` is at most (sign +1) or at least (-1) a level, or equal to (0) an `other` metric.

    The goal is a limit whose level is pushed as far as it will go.
    """

    metric: str
    sign: int
    level: Floats = np.nan
    other: str = ""

    @property
    def name(self) -> str:
        return f"{self.metric} = {self.other}" if self.other else self.metric

    def __str__(self) -> str:
        relation = "<=" if self.sign > 0 else ">="
        return self.name if self.other else f"{self.metric} {relation} {self.level:.6g}"

    @property
    def log_level(self) -> float:
        return 0.0 if self.other or np.isnan(self.level) else np.log(max(float(self.level), TINY / 10))

    def reached(self, metrics: ByName) -> Floats:
        """The metric's value; for an equality, the ratio of the two."""
        value = np.maximum(metrics[self.metric], TINY)
        return value / np.maximum(metrics[self.other], TINY * 10) if self.other else value

    def excess(self, metrics: ByName) -> Array:
        """By what fraction the limit is broken; negative if there is room. For a goal, lower is better."""
        gap = np.log(self.reached(metrics)) - self.log_level
        return np.asarray(abs(gap) if self.other else self.sign * gap)


def read_goal(maximize: str | None, minimize: str | None, timed: bool) -> Limit:
    if (maximize is None) == (minimize is None):
        given = f"maximize = {maximize!r}, minimize = {minimize!r}"
        raise ValueError(f"{given}: give exactly one, as a metric's name")
    role, name, sign = ("maximize", maximize, -1) if minimize is None else ("minimize", minimize, 1)
    return Limit(check_metric(role, name, timed), sign)


def read_limits(
    at_most: Mapping[str, ArrayLike] | None,
    at_least: Mapping[str, ArrayLike] | None,
    timed: bool,
    equal: Sequence[str] | None = None,
) -> list[Limit]:
    limits = []
    for role, given, sign in (("at_most", at_most, 1), ("at_least", at_least, -1)):
        instance(role, given, Mapping | None, 'a dict of limits, such as {"sop": 0.1}')
        for metric, value in (given or {}).items():
            name = f"{role}[{check_metric(role, metric, timed)!r}]"
            level = numbers(name, value)
            require(name, level, level >= 0, "no metric is negative")
            require(name, level, metric not in PROBABILITIES or level <= 1, "a probability is at most 1")
            limits.append(Limit(metric, sign, level))
    if equal is None:
        return limits
    if not isinstance(equal, tuple | list) or len(equal) != 2 or equal[0] == equal[1]:
        raise ValueError(f'equal = {equal!r}: must be two different metrics, such as ("tau_ar", "tau_rb")')
    first, second = (check_metric("equal", name, timed) for name in equal)
    return [*limits, Limit(first, 0, other=second)]
