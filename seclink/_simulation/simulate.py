"""`simulate`: checks its arguments, shares out the points of a sweep, and gathers their estimates."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from math import prod
from threading import RLock

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import plain
from .._model.buffer import Buffer
from .._model.checks import AccuracyWarning, instance, positive, require, single, warn, whole
from .._model.metrics import check_metric
from .._model.network import Network
from .._model.policies.base import Policy
from .._model.sweeps import sweep
from . import importance
from .draws import Seed, checked_seed
from .progress import progress_bar
from .queues import check_size
from .results import Estimate, Simulation
from .rule_seeds import question_seed
from .runs import Intervals, Plan, Run, SweepPoint, WeightedRun, play_all
from .scheduling import in_order, usable_cores

_MOST_POINTS, _MOST_SLOTS = 1e6, 1e10
_DEFAULT_SLOTS, _DEFAULT_CAP = 10**6, 10**9
_TASKS_AHEAD_ON_EXECUTOR = 64
# Short runs are played and estimated in groups, which are small enough to be interrupted.
_SLOTS_A_GROUP, _RUNS_A_GROUP = 1 << 22, 64
# A distribution's table is built once, and a user's distribution need not be safe for threads.
_setting_up = RLock()


def _checked_precision(
    precision: float | Mapping[str, float] | None, weighted: bool, timed: bool
) -> dict[str, float]:
    if precision is None:
        return {}
    targets = {}
    for name, target in (precision if isinstance(precision, Mapping) else {"sop": precision}).items():
        if check_metric("precision", name, timed) not in importance.ESTIMATED and weighted:
            raise ValueError(f"precision names {name!r}, which importance sampling cannot estimate")
        targets[name] = single("precision", positive("precision", target))
        require("precision", targets[name], targets[name] < 1, "must be below 1, such as 0.01 for 1%")
    return targets


def simulate(
    network: Network,
    policy: Policy,
    *,
    slots: float | None = None,
    seed: Seed = None,
    buffer: Buffer | None = None,
    deadline: ArrayLike | None = None,
    method: str = "plain",
    precision: float | Mapping[str, float] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Simulation:
    """Play the system slot by slot, and estimate every metric with a 95% interval.

    Parameters
    ----------
    network, policy
        Array parameters make a sweep of up to 1e6 independent runs, each starting with empty buffers.
    slots
        For each point, from 1 to 1e10; 1e6 by default. With `precision` it is the cap, 1e9 by default.
    seed
        A whole number, `Generator` or `SeedSequence`. It fixes the result, whatever `workers` or `executor` is.
    buffer
        At most 1e7 packets, or None for an unlimited buffer.
    deadline
        Adds the metric `late`, the share of delivered packets that waited more slots than this.
    method
        "plain", or "importance" for outages too rare to count. That needs one Rayleigh relay, a built-in policy
        that does not see Eve, and no aware buffer or deadline. It estimates the three SOPs, `outage`, `soc`,
        `p_alice` and `p_relay`; the result's `omitted` names the rest.
    precision
        Stop once the interval's half-width is this fraction of `sop`, or of each metric in a dict. It warns if
        the cap comes first.
    workers
        Threads to use; by default all cores, up to 8.
    executor
        A `concurrent.futures.Executor` to use in place of threads. It is left open, and rules travel by value.
    progress
        Whether a run that takes over a second shows a progress bar.

    Examples
    --------
    >>> net, policy = sl.Network.from_db(ar=5, rb=10, ae=0, re=2), sl.AdaptiveRate(alpha=7, beta=8, rs=2)
    >>> run = sl.simulate(net, policy, slots=1e6, seed=1)
    >>> print(f"{run.sop:.2f}", run.sop.covers(sl.analyze(net, policy).sop))
    0.33 True
    """
    parameters, shape = sweep(network, policy, buffer, _MOST_POINTS, deadline)
    check_size(buffer)
    if method not in ("plain", "importance"):
        raise ValueError(f"method = {method!r}: must be 'plain' or 'importance'")
    if weighted := method == "importance":
        importance.check_setting(network, policy, buffer, deadline)
    targets = _checked_precision(precision, weighted, timed=deadline is not None)
    if slots is None:
        slots = _DEFAULT_CAP if targets else _DEFAULT_SLOTS
    count = int(single("slots", whole("slots", slots, most=_MOST_SLOTS)))
    if seed is not None:
        question_seed(policy)
    seed = checked_seed(seed)
    threads = min(8, usable_cores()) if workers is None else whole("workers", workers, most=1024)
    expected = "a concurrent.futures.Executor, such as client.get_executor()"
    instance("executor", executor, Executor | None, expected)

    plan, new_run = Plan(count, seed, targets, prod(shape) > 1), WeightedRun if weighted else Run
    deadlines = np.broadcast_to(np.array(parameters.get("deadline"), object), shape)
    network_varies = any(map(np.ndim, network._numbers().values()))

    def run(number: int) -> Run:
        index = tuple(map(int, np.unravel_index(number, shape)))
        storage = policy._storage(buffer and buffer._at(shape, index))
        links = network._at(shape, index) if network_varies else network
        point = SweepPoint(
            links, int(links.relays), policy._at(shape, index), storage, deadlines[index], number
        )
        with _setting_up:
            return new_run(point, plan)

    are_alike = not targets and np.ndim(network.relays) == 0  # in length, and in their number of relays
    together = int(np.clip(_SLOTS_A_GROUP // (count * network.relays), 1, _RUNS_A_GROUP)) if are_alike else 1
    parts = _play(run, prod(shape), together, int(single("workers", threads)), executor, progress)
    if not all(plan.is_precise(found) for found, _ in parts):
        message = f"precision = {precision} was not reached in {count:.3g} slots"
        warn(f"{message}; raise slots, or try method='importance'", AccuracyWarning)

    ends = np.concatenate([list(found.values()) for found, _ in parts], axis=-1)  # by [metric, end, point]
    by_metric = {
        name: Estimate(*map(plain, own.reshape(3, *shape)))
        for name, own in zip(parts[0][0], ends, strict=True)
    }
    played = np.concatenate([played for _, played in parts]).reshape(shape)
    return Simulation(by_metric, parameters, plain(played), seed)


def _play(
    run: Callable[[int], Run],
    points: int,
    together: int,
    threads: int,
    executor: Executor | None,
    progress: bool,
) -> list[tuple[Intervals, list[int]]]:
    first = run(0)
    plan = first.plan
    # A run is set up by the thread that plays it, between kernels, so that nobody holds the GIL for long.
    groups: Iterator[Iterable[Run]] = (
        (run(number) if number else first for number in range(start, min(start + together, points)))
        for start in range(0, points, together)
    )
    with ExitStack() as stack:
        total = None if plan.precision else plan.slots * points
        report = stack.enter_context(progress_bar(progress, "slots", total))
        if executor is not None:
            groups = map(list, groups)
            ahead, whole_runs = _TASKS_AHEAD_ON_EXECUTOR, points > 1 or first.selector is not None
        else:
            ahead, whole_runs = min(2 * threads + 2, 64), points > 1 and plan.slots <= _SLOTS_A_GROUP
            # A rule in Python may keep state, and could not use a second thread anyway.
            if threads > 1 and not (first.selector and first.selector.rule and first.selector.rule.in_python):
                executor = stack.enter_context(ThreadPoolExecutor(threads))
        if executor is None or not whole_runs:
            return [play_all(group, executor, ahead, report) for group in groups]
        # Each worker then runs its own queues, and sends back only the estimates.
        parts, tasks = [], ((group,) for group in groups)
        for found, played in stack.enter_context(closing(in_order(executor, play_all, tasks, 16 * ahead))):
            parts.append((found, played))
            report(sum(played))
        return parts
