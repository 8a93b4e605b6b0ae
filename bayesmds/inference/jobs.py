"""Independent jobs, run here or on any `concurrent.futures` executor."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")

# Below this cost a gradient is mostly Python overhead, and threads only queue for the GIL.
_LEAST_THREADED_COST = 4000


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def executor_for(executor: Executor | None, cost: int) -> Iterator[Executor | None]:
    """The user's executor, or threads on every core when a gradient is worth sharing out."""
    if executor is not None or cost < _LEAST_THREADED_COST or cores() == 1:
        yield executor
        return
    threads = ThreadPoolExecutor(cores())
    try:
        yield threads
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def run_jobs(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    done: Callable[[], None] = lambda: None,
) -> list[Result]:
    """Results in the order of `arguments`, so that where they ran makes no difference."""
    results = []
    if executor is None:
        for job in arguments:
            results.append(function(*job))
            done()
        return results
    futures = [executor.submit(function, *job) for job in arguments]
    try:
        for future in futures:
            results.append(future.result())
            done()
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results
