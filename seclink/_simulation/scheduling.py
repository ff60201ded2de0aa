"""Running tasks in parallel while taking their results in order."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import TypeVar

import cloudpickle

R = TypeVar("R")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _call_pickled(payload: bytes) -> object:
    function, task = pickle.loads(payload)
    return function(*task)


def in_order(
    executor: Executor | None, function: Callable[..., R], tasks: Iterable[tuple], ahead: int
) -> Generator[R, None, None]:
    """Like `executor.map`, with at most `ahead` tasks out, so memory is bounded and stopping is quick.

    Functions travel to other processes by value. By name, a worker would run the one that it knew first.
    """
    if executor is None:
        yield from (function(*task) for task in tasks)
        return
    pending: deque[Future] = deque()
    try:
        for task in tasks:
            if isinstance(executor, ThreadPoolExecutor):
                pending.append(executor.submit(function, *task))
            else:
                pending.append(executor.submit(_call_pickled, cloudpickle.dumps((function, task))))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except GeneratorExit:
        wait(pending)  # the caller has seen enough, but Dask logs a traceback for each task cancelled
    finally:
        for future in pending:
            future.cancel()
