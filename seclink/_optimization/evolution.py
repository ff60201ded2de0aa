"""The search behind `tune`: differential evolution on measurements that are repeatable, if noisy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.stats import qmc

from .._model.arrays import Array, Floats
from .._model.checks import instance, numbers
from .goals import TOLERANCE, Limit, log_of
from .measures import Estimates

Costs = Callable[[Array], Array]  # of the rows of an array of points in the unit cube; lower is better

# A cost is the goal's logarithm, or if it is worse than any such, one of these.
_BROKEN, _UNMEASURED, _REFUSED = 1e3, 1e5, 1e6
_WIDEST_MARGIN = 1.25  # an interval that is wider says little about where the truth is
_SLIGHT = 1e-3  # of a margin, ignored so that a metric which is constant can sit on its limit
_SURVEY_PER_PARAMETER, _MEMBERS_PER_PARAMETER = 128, 8
# The scatter of costs at which to stop, and the most generations.
_ROUGH, _FINE, _EXACT = (1e-2, 80), (1.5e-3, 35), (1e-6, 300)


class Space:
    """The parameters' ranges as a unit cube. A positive range of a decade or more is on a log scale."""

    def __init__(self, ranges: Mapping[str, ArrayLike]) -> None:
        instance("ranges", ranges, Mapping, 'a dict of (low, high) by name, such as {"alpha": (1, 100)}')
        if not ranges:
            raise ValueError("ranges = {}: must name at least one parameter")
        self.ends = {}
        for name, given in ranges.items():
            ends = np.ravel(numbers(f"ranges[{name!r}]", given))
            if len(ends) != 2 or ends[0] >= ends[1]:
                advice = "must be (low, high) with low below high; hold a value inside make"
                raise ValueError(f"ranges[{name!r}] = {given!r}: {advice}")
            self.ends[name] = ends

    def at(self, point: Array) -> dict[str, float]:
        return {
            name: float(low * (high / low) ** x if 0 < 10 * low <= high else low + (high - low) * x)
            for (name, (low, high)), x in zip(self.ends.items(), point, strict=True)
        }

    def edges(self, point: Array) -> list[str]:
        near = (name for name, x in zip(self.ends, point, strict=True) if abs(x - 0.5) > 0.49)
        return [f"{name} is at an end of its range: a wider one may do better." for name in near]


def breach(limit: Limit, value: Floats) -> Floats:
    """By what fraction a value breaks the limit, as a logarithm; NaN if there is no value."""
    return limit.sign * (log_of(value) - log_of(limit.level)) - TOLERANCE


def cost(goal: Limit, limits: Sequence[Limit], found: Estimates | None) -> Floats:
    """A limit must hold with its interval to spare, or half of all winners would break it on fresh slots."""
    if found is None:
        return _REFUSED
    broken = 0.0
    for limit in limits:
        value, low, high = astuple(found[limit.metric])
        worst = np.clip(high if limit.sign > 0 else low, value / _WIDEST_MARGIN, value * _WIDEST_MARGIN)
        broken += np.maximum(0, breach(limit, value)) + np.maximum(0, breach(limit, worst) - _SLIGHT)
    reached = found[goal.metric]
    if np.isnan(broken + reached.value):
        return _UNMEASURED
    if broken:
        return _BROKEN + broken
    if goal.sign < 0:
        return -log_of(reached.value)
    # By its estimate alone, a design that sent three packets and leaked none would have the lowest outage.
    return log_of(reached.high if np.isfinite(reached.high) else _WIDEST_MARGIN * reached.value)


def _evolve(
    costs: Costs, members: Array, scatter: float, generations: int, rng: np.random.Generator
) -> Array:
    """The last generation, best first."""
    errors: list[Exception] = []

    def by_columns(columns: Array) -> Array:
        try:
            return costs(columns.T)
        except Exception as error:
            errors.append(error)
            raise

    try:
        outcome = optimize.differential_evolution(
            by_columns, [(0, 1)] * members.shape[1], init=members, maxiter=generations, tol=0, atol=scatter,
            recombination=0.9, polish=False, vectorized=True, updating="deferred", seed=rng,
        )  # fmt: skip
    except RuntimeError as wrapped:  # SciPy wraps some of the user's own errors
        raise errors[0] if errors else wrapped from None
    return outcome.population[np.argsort(outcome.population_energies, kind="stable")]


def search(rough: Costs, fine: Costs | None, space: Space, rng: np.random.Generator) -> Array:
    """Survey the cube and close in with the cheap `rough` costs, then finish with the `fine` ones.

    Exact costs need no finer ones.
    """
    dimensions = len(space.ends)
    points = qmc.Halton(dimensions, seed=rng).random(_SURVEY_PER_PARAMETER * dimensions)
    count = _MEMBERS_PER_PARAMETER * max(2, dimensions)
    members = points[np.argsort(rough(points), kind="stable")[:count]]
    if fine is None:
        return _evolve(rough, members, *_EXACT, rng)[0]
    members = _evolve(rough, members, *_ROUGH, rng)
    # The rough costs had their own luck and wider margins, so the members need room to move again.
    members[1:] += rng.normal(scale=0.02, size=members[1:].shape)
    return _evolve(fine, members.clip(1e-12, 1 - 1e-12), *_FINE, rng)[0]  # a power split of 0 is no network
