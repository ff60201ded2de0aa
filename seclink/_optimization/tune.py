"""`tune`: the best parameters of any policy, found by simulation, by replay or by exact analysis."""

import re
import reprlib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Array
from .._model.buffer import Buffer
from .._model.checks import AccuracyWarning, instance, warn
from .._model.each import Links
from .._model.metrics import checked_deadline
from .._model.network import Network
from .._model.policies.base import InvalidPolicy, Policy, check_policy
from .._model.policies.rules import Rule, SlotRule
from .._simulation.draws import Seed, checked_seed
from .._simulation.progress import progress_bar
from .._simulation.replay import refuse_sweep
from .._simulation.scheduling import in_order, usable_cores
from . import evolution
from .goals import Limit, read_goal, read_limits
from .measures import Contender, Estimates, Measure, Traces, estimates_in, stages, try_out
from .results import Infeasible, Tuned


def tune(
    make: Callable[..., Policy | tuple[Network, Policy]],
    ranges: Mapping[str, ArrayLike],
    *,
    on: Network | Traces | None = None,
    seen: Mapping[str, Links] | None = None,
    maximize: str | None = None,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    buffer: Buffer | None = None,
    deadline: int | None = None,
    method: str = "simulation",
    slots: float | None = None,
    seed: Seed = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Tuned:
    """Find the parameters for which `make(**parameters)` is the best policy, or raise `Infeasible`.

    Parameters
    ----------
    make
        Makes a policy from named floats, or a pair (network, policy). Values that the policy refuses are skipped.
    ranges
        (low, high) for each parameter. A positive range of a decade or more is searched on a log scale.
    on
        A `Network`; or traces of 1,000 slots or more, as a dict of `replay`'s arguments such as `traces`
        returns, whose last quarter is held out. Leave it out if `make` returns the network.
    seen
        With traces, the SNRs on which the policy decides, as in `replay`.
    maximize, minimize
        The goal: give one, as a metric's name.
    at_most, at_least
        Limits by metric name, such as {"delay": 20}.
    buffer, deadline
        As in `simulate`. A deadline adds the metric `late`, which may be the goal or have a limit.
    method
        With "simulation", every candidate meets the same random numbers, and the winner is measured again on
        fresh slots. "exact" searches on `analyze`, and reaches outages that are too rare to simulate.
    slots
        For each finalist in a simulation: 1e6 by default, from 1e3 to 1e9. The winner gets ten times as many.
    seed
        Fixes the result, whatever `executor` is. An exact search repeats without one.
    executor
        A `concurrent.futures.Executor` to use instead of threads. It is left open.
    progress
        Whether a search that takes over a second counts its candidates.

    Returns
    -------
    Tuned

    Examples
    --------
    >>> def make(split):
    ...     return sl.Network(ar=200 * split, rb=200 * (1 - split), ae=1, re=1), sl.MaxLink(rs=1)
    >>> best = sl.tune(make, {"split": (0.1, 0.9)}, maximize="secure_delivered", method="exact")
    >>> round(best.parameters["split"], 2)
    0.5
    """
    if not callable(make):
        raise TypeError(f"make = {make!r}: must be a function from the parameters in ranges to a policy")
    instance("executor", executor, Executor | None, "a concurrent.futures.Executor")
    space, exact, timed = evolution.Space(ranges), method == "exact", deadline is not None
    goal, limits = read_goal(maximize, minimize, timed), read_limits(at_most, at_least, timed)
    refuse_sweep("tune", {f"the limit on {x.metric}": x.level for x in limits} | checked_deadline(deadline))
    seed = checked_seed(0 if exact and seed is None else seed)
    rng = np.random.default_rng(seed)

    watched = [limit.metric for limit in (*limits, goal)]
    tried: list[Estimates] = []

    def contender(point: Array) -> Contender:
        return _checked(make(**space.at(point)), on, buffer, exact)

    def unless_refused(point: Array) -> Contender | None:
        try:
            return contender(point)
        except InvalidPolicy:  # any other error is a bug in `make`
            return None

    def costs(measure: Measure, points: Array) -> Array:
        tasks, found = [(unless_refused(point), measure, watched) for point in points], []
        with closing(in_order(executor, try_out, tasks, 64)) as results:
            for result in results:
                found.append(result)
                advance(1)
        tried.extend(filter(None, found))
        return np.array([evolution.cost(goal, limits, result) for result in found])

    with ExitStack() as stack:
        stack.enter_context(_each_warning_once())
        measures = stages(method, on, seen, slots, rng)
        rough, fine, fresh = (partial(measure, buffer=buffer, deadline=deadline) for measure in measures)
        advance = stack.enter_context(progress_bar(progress, "candidates"))
        if not executor and not exact:  # the analysis holds Python's lock, so threads would only slow it
            executor = stack.enter_context(ThreadPoolExecutor(min(8, usable_cores())))
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # only the winner's matters
            best = evolution.search(
                partial(costs, rough), None if exact else partial(costs, fine), space, rng
            )
        try:
            winner = contender(best)
            searched = winner.measured(fine)
        except InvalidPolicy as refusal:
            raise Infeasible(f"the policy refused every candidate in ranges, such as {refusal}") from None
        _check_feasible(limits, estimates_in(searched, watched), tried)
        confirmed = searched if exact else winner.measured(fresh)
    notes = (*_doubts(goal, limits, estimates_in(confirmed, watched)), *space.edges(best))
    return Tuned(goal.metric, winner.policy, space.at(best), confirmed, notes, seed, winner.network)


def _checked(
    made: Policy | tuple[Network, Policy], on: Network | Traces | None, buffer: Buffer | None, exact: bool
) -> Contender:
    network, policy = made if isinstance(made, tuple | list) and len(made) == 2 else (None, made)
    if not isinstance(network, Network | None) or isinstance(policy, Network):
        raise TypeError(
            f"make returned {reprlib.repr(made)}: it must be (network, policy), or a policy alone"
        )
    if network is None and on is None:
        raise TypeError("on is missing: give a Network or traces, or let make return (network, policy)")
    if network is not None and on is not None:
        raise TypeError("make returned a network, so on must be left out")
    network = on if isinstance(on, Network) else network
    numbers = check_policy(policy, buffer, relays=1) | (network._numbers() if network else {})
    refuse_sweep("tune", numbers)
    if exact and isinstance(policy, Rule | SlotRule):
        raise TypeError(
            f"method = 'exact': cannot analyse a {type(policy).__name__}; write it as a BufferRule"
        )
    return Contender(network, policy)


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Every candidate would repeat a warning about the rule or the traces, but for the numbers in it."""
    show, shown = warnings.showwarning, set()

    def show_if_new(message: Warning | str, *details: Any, **more: Any) -> None:
        if (words := re.sub(r"[-+.\d]", "", str(message))) not in shown:
            shown.add(words)
            show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show_if_new
        yield


def _missed(limits: Sequence[Limit], found: Estimates) -> list[Limit]:
    return [limit for limit in limits if not evolution.breach(limit, found[limit.metric].value) <= 0]


def _check_feasible(limits: Sequence[Limit], winner: Estimates, tried: Sequence[Estimates]) -> None:
    for name in (name for name, estimate in winner.items() if np.isnan(estimate.value)):
        raise Infeasible(f"no candidate gave an estimate of {name}: a hop is idle", name)
    if not (missed := _missed(limits, winner)):
        return
    # A candidate that met every limit did so by luck, on the few slots of the survey.
    failures = [(set(own), found) for found in (winner, *tried) if (own := _missed(limits, found))]
    conflict = list(limits)
    for spare in sorted(limits, key=missed.__contains__):
        rest = [limit for limit in conflict if limit != spare]
        if all(own.intersection(rest) for own, _ in failures):  # without it, every candidate still fails
            conflict = rest
    remedies = {}
    for limit in conflict:
        if levels := [float(found[limit.metric].value) for own, found in failures if own == {limit}]:
            remedies[limit.metric] = min(levels) if limit.sign > 0 else max(levels)
    nearest = ", ".join(f"{limit.metric} = {winner[limit.metric].value:.4g}" for limit in conflict)
    message = f"no candidate in ranges met {' and '.join(map(str, conflict))}: the nearest had {nearest}"
    first = next(limit.metric for limit in conflict if limit in missed)
    names = [limit.metric for limit in conflict]
    raise Infeasible(message, first, float(winner[first].value), names, remedies)


def _doubts(goal: Limit, limits: Sequence[Limit], confirmed: Estimates) -> list[str]:
    doubts = [
        f"{limit} fails on the fresh slots: {limit.metric} is {confirmed[limit.metric]}."
        for limit in _missed(limits, confirmed)
    ]
    if doubts:
        warn(" ".join(doubts), AccuracyWarning)
    reached = confirmed[goal.metric]
    if goal.sign > 0 and np.isinf(reached.value):
        doubts.append(
            f"{goal.metric} is infinite even for the best candidate, so the parameters are arbitrary."
        )
    if goal.sign > 0 and 1.2 * reached.value < reached.high < 0.01:
        doubts.append(
            f"{goal.metric} is too rare for this search to resolve: use method='exact', or more slots."
        )
    return doubts
