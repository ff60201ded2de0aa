"""`optimize`: checks its arguments, and solves one problem or a sweep of them."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from .._analysis.analyze import set_up
from .._model.arrays import Floats, Shape
from .._model.buffer import Buffer
from .._model.checks import AccuracyWarning, common_shape, numbers, positive, require
from .._model.metrics import checked_deadline
from .._model.network import Network, check_network
from .._model.policies.base import Policy, check_relays, checked_rate, sample_scores, thresholds_of
from .._model.policies.buffer_rule import BufferRule
from .._model.policies.rules import Rule, SlotRule
from .._model.policies.thresholds import AdaptiveRate
from .._simulation.progress import progress_bar
from . import feasibility, feasible_direction
from .goals import Limit, read_goal, read_limits
from .problem import Problem
from .report import report, settle
from .results import Infeasible, Optimum, Tradeoff

_NOT_THE_PAPERS = ("delivered", "secure_delivered", "delay", "late", "outage")
_ROUNDING = 1e-16  # a probability that counts as 0


def optimize(
    network: Network,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    at_most: Mapping[str, ArrayLike] | None = None,
    at_least: Mapping[str, ArrayLike] | None = None,
    equal: Sequence[str] | None = None,
    alpha: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    rs: ArrayLike | None = None,
    ra: ArrayLike | None = None,
    buffer: Buffer | None = None,
    deadline: ArrayLike | None = None,
    scheme: type[Policy] | None = None,
    method: str = "global",
    progress: bool = True,
) -> Optimum | Tradeoff:
    """Choose alpha, beta and rs to maximise or minimise one metric, under limits on others.

    Parameters
    ----------
    network
        One relay or several, with any fading.
    maximize, minimize
        The goal: give one, as a metric's name.
    at_most, at_least
        Limits by metric name, such as {"sop": 0.1}. They are met to a relative 1e-9.
    equal
        Two metrics that must be equal.
    alpha, beta, rs
        A number holds that parameter fixed. Thresholds are linear.
    ra
        None for adaptive rate, a number for that fixed rate, or "free" to choose the fixed rate too.
    buffer, deadline
        As in `analyze`. A deadline adds the metric `late`, which may be the goal or have a limit.
    scheme
        None for the paper's rule, or another class: `MaxLink`, `MaxRatio`, `NeverIdle` or `Alternating`.
        For a rule of your own, use `tune`.
    method
        "global", or "feasible-direction" for the paper's Algorithm 3. That takes one relay and the paper's
        metrics, with no equality and nothing held.
    progress
        Whether a call that takes over a second shows a counter.

    Returns
    -------
    Optimum or Tradeoff
        Any array among the limits and parameters gives a `Tradeoff`, in which infeasible points are gaps.
        Without one, limits that cannot be met raise `Infeasible`.

    Examples
    --------
    >>> net = sl.Network.from_db(ar=5, rb=10, ae=0, re=2)
    >>> round(sl.optimize(net, maximize="soc", at_most={"sop": 0.1, "p_idle": 0.3}).value, 3)
    0.672
    """
    check_network(network)
    scheme = _scheme(scheme, ra)
    scheme._storage(buffer)
    check_relays(scheme, network.relays)
    timed = deadline is not None
    goal, limits = read_goal(maximize, minimize, timed), read_limits(at_most, at_least, timed, equal)
    if isinstance(ra, str) and ra != "free":
        raise ValueError(f"ra = {ra!r}: must be None, a number or 'free'")
    rate = {} if ra is None or isinstance(ra, str) else {"ra": positive("ra", checked_rate("ra", ra))}
    held = _held(scheme, rate.get("ra", ra), alpha=alpha, beta=beta, rs=rs)
    _check_method(method, [goal, *limits], ra, scheme, held, network)

    levels = {
        f"{'max' if limit.sign > 0 else 'min'}_{limit.metric}": limit.level for limit in limits if limit.sign
    }
    parameters = network._numbers() | (buffer._numbers() if buffer else {}) | held | rate | levels
    parameters |= checked_deadline(deadline)
    shape = common_shape(parameters, most=1e6)
    searches_late = any("late" in (limit.metric, limit.other) for limit in (goal, *limits))
    set_up(network, scheme, buffer, parameters, shape, searching=searches_late)  # only for what it refuses

    def solve(index: Shape, on_step: Callable[[], None]) -> Optimum:
        def pick(values: Floats) -> float:
            return float(np.broadcast_to(values, shape)[index])

        here = tuple(limit._replace(level=pick(limit.level)) for limit in limits)
        fixed = pick(rate["ra"]) if rate else None if ra is None else "free"
        setting = network._at(shape, index), buffer and buffer._at(shape, index)
        values = {name: pick(value) for name, value in held.items()}
        slots = None if deadline is None else pick(parameters["deadline"])
        return _solve(Problem(*setting, scheme, fixed, goal, here, values, slots, on_step), method)

    with progress_bar(progress, "problems" if shape else "steps", prod(shape) if shape else None) as advance:
        if not shape:
            return solve((), partial(advance, 1))
        points = np.empty(shape, object)
        for index in np.ndindex(shape):
            try:
                points[index] = solve(index, partial(advance, 0))
            except Infeasible as gap:
                points[index] = gap.with_traceback(None)
            advance(1)
    return Tradeoff(goal.metric, points, parameters)


def _solve(problem: Problem, method: str) -> Optimum:
    def is_trivial(limit: Limit) -> bool:
        scores = sample_scores(problem.scheme)
        idles = (scores and not scores.never_idles) or problem.evaluator.buffer_kind == "aware"
        never_idles = limit.metric == "p_idle" and limit.sign > 0 and not idles
        never_waits = problem.evaluator.buffer_kind == "none" and problem.deadline != 0
        on_time = limit.metric == "late" and limit.sign > 0 and (limit.level == 1 or never_waits)
        return never_idles or on_time or (limit.sign < 0 and limit.level == 0)

    def attainable(limit: Limit) -> Limit:
        return limit._replace(level=_ROUNDING) if limit.level == 0 and problem.can_vanish(limit) else limit

    limits = tuple(attainable(limit) for limit in problem.limits if not is_trivial(limit))
    problem = replace(problem, limits=limits)
    with np.errstate(all="ignore"):
        # The search visits absurd designs. Only the one that it reports has to be accurate.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")  # SLSQP before SciPy 1.16
            best, iterates = (
                (feasibility.solve(problem), None)
                if method == "global"
                else feasible_direction.solve(problem)
            )
            # Algorithm 3's answer is its last iterate.
            best, unbounded = settle(best, untouched=iterates is not None)
        return report(best, unbounded, iterates)


def _scheme(scheme: type[Policy] | None, ra: ArrayLike | None) -> type[Policy]:
    if (kind := scheme if isinstance(scheme, type) else type(scheme)) in (BufferRule, Rule, SlotRule):
        advice = "use tune, and for a BufferRule tune(method='exact')"
        raise TypeError(f"scheme = {kind.__name__}: has no closed form for optimize to search; {advice}")
    if not (scheme is None or (isinstance(scheme, type) and issubclass(scheme, Policy))):
        raise TypeError(f"scheme = {scheme!r}: must be None, or a policy's class itself, such as NeverIdle")
    chosen = (scheme or AdaptiveRate)._at_rate(fixed=ra is not None)
    if scheme not in (None, chosen):
        raise ValueError(f"ra = {ra!r}: must be None for AdaptiveRate, and a number or 'free' for FixedRate")
    return chosen


def _held(scheme: type[Policy], ra: ArrayLike | None, **given: ArrayLike | None) -> dict[str, Floats]:
    """The scheme judges the held values, in a design that the free parameters cannot spoil."""
    held = {name: numbers(name, value) for name, value in given.items() if value is not None}
    for name in held.keys() - {"rs", *thresholds_of(scheme)}:
        raise ValueError(f"{name} = {given[name]!r}: {scheme.__name__} has no such parameter to hold")
    rs = checked_rate("rs", held.get("rs", 0.0))
    if isinstance(ra, float | np.ndarray):
        common_shape(held | {"ra": ra})
        require("ra", ra, ra >= rs, "must be at least rs = {limit}", rs)
    if thresholds_of(scheme):
        rates = {"rs": rs} if ra is None else {"rs": rs, "ra": rs}
        scheme(**dict.fromkeys(thresholds_of(scheme), 2 ** np.max(rs)) | rates | held)
    return held


def _check_method(
    method: str,
    used: list[Limit],
    ra: ArrayLike | None,
    scheme: type[Policy],
    held: Mapping[str, Floats],
    network: Network,
) -> None:
    if method not in ("global", "feasible-direction"):
        raise ValueError(f"method = {method!r}: must be 'global' or 'feasible-direction'")
    if method == "global":
        return
    for refused, cause in (
        (np.max(network.relays) > 1, "is for one relay"),
        (any(limit.other for limit in used), "cannot keep an equality"),
        (any(limit.metric in _NOT_THE_PAPERS for limit in used), "takes only the paper's metrics"),
        (bool(held), f"cannot hold {' or '.join(held)}"),
        (isinstance(ra, str), "does not choose ra"),
        (not thresholds_of(scheme), "needs a scheme with thresholds"),
    ):
        if refused:
            raise ValueError(f"method = 'feasible-direction': Algorithm 3 {cause}; use the default method")
