"""Running tasks in parallel while taking their results in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from typing import Any


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    executor: Executor | None, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], ahead: int
) -> Generator[Any, None, None]:
    """Like `executor.map`, with at most `ahead` tasks out, so memory is bounded and stopping is quick."""
    if executor is None:
        yield from (function(*task) for task in tasks)
        return
    pending: deque[Future[Any]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(function, *task))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
