"""What the benchmarks share."""

import time
from collections.abc import Callable
from statistics import median

import seclink as sl

NETWORK = sl.Network.from_db(ar=5, rb=10, ae=0, re=2)
POLICY = sl.AdaptiveRate(alpha=7, beta=8, rs=2)


def once(work: Callable[..., object], *arguments: object, **options: object) -> float:
    started = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - started


def seconds(work: Callable[..., object], *arguments: object, repeats: int = 5, **options: object) -> float:
    """The median time, after one call to warm up."""
    work(*arguments, **options)
    return median(once(work, *arguments, **options) for _ in range(repeats))
