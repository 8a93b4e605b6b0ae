"""Independent jobs, run here, on any `concurrent.futures` executor, or on a Dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from importlib.metadata import version
from typing import Any, Generic, TypeVar

from threadpoolctl import threadpool_limits

from bayesmds.errors import InputError

Result = TypeVar("Result")

# Below this cost, handing the GIL to and fro takes longer than a second thread saves.
_LEAST_THREADED_COST = 9000
# Above this cost threads fill the cores, and copies of the data in other processes only take room.
_MOST_COPIED_COST = 500_000
# A process takes seconds to start, so work that is over within this many goes without.
_SECONDS_ALONE = 4.0
_MOST_PROCESSES = 7
_SECONDS_TO_CONNECT = 10

_sharing: ContextVar[bool] = ContextVar("sharing", default=False)


def cores() -> int:
    """How many cores this work may use: one, inside a job that runs beside others."""
    if _sharing.get():
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads_for(cost: int) -> int:
    """How many threads should share out gradients of this cost."""
    return cores() if cost >= _LEAST_THREADED_COST else 1


@contextmanager
def executor_for(executor: Executor | None, cost: int) -> Iterator[Executor | None]:
    """The user's executor, or threads on every core when a gradient is worth sharing out."""
    if executor is not None or threads_for(cost) == 1:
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
    """Results in the order of `arguments`, so that where they ran makes no difference.

    A Dask `Client` serves as an executor. Dask moves a lost worker's jobs to another; a process
    pool that loses one gives up, so what it left undone is run here.
    """
    jobs = [partial(function, *job) for job in arguments]
    futures = []
    if executor is not None:
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        if not isinstance(executor, Executor):
            raise InputError(
                f"`executor` is {executor!r}; give a concurrent.futures executor or a Dask Client."
            )
        with suppress(BrokenExecutor):
            for job in jobs:
                futures.append(executor.submit(_beside_others, job))
    results = []
    try:
        for number, job in enumerate(jobs):
            sent = number < len(futures)
            if sent and not isinstance(futures[number].exception(), BrokenExecutor):
                results.append(futures[number].result())
            else:
                results.append(job())
            done()
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results


def run_fits(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    cost: int,
    done: Callable[[], None] = lambda: None,
) -> list[Result]:
    """As `run_jobs`, for jobs that are whole fits. With no executor they spread over the cores."""
    with threadpool_limits(1):
        if executor is not None or cost > _MOST_COPIED_COST or cores() == 1:
            return run_jobs(partial(_on_one_blas_thread, function), arguments, executor, done)
        jobs = [partial(_on_one_blas_thread, function, *job) for job in arguments]
        return _Crew(jobs, done).run()


@contextmanager
def connect(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at an address, if one is given."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'bayesmds[dask]'.") from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        mine = version("bayesmds")
        found = client.run(version, "bayesmds", on_error="return")
        if unfit := [worker for worker, theirs in found.items() if theirs != mine]:
            raise InputError(
                f"Every worker needs bayesmds {mine}, and {len(unfit)} of {len(found)} lack it, "
                f"such as {unfit[0]}. Install it there."
            )
        yield client.get_executor(pure=False)


def _beside_others(job: Callable[[], Result]) -> Result:
    token = _sharing.set(True)
    try:
        return job()
    finally:
        _sharing.reset(token)


def _on_one_blas_thread(function: Callable[..., Result], *arguments: Any) -> Result:
    """BLAS rounds differently on different numbers of threads, and would crowd the other jobs."""
    with threadpool_limits(1):
        return function(*arguments)


def _load_libraries() -> None:
    import_module("bayesmds.results.fitting")


class _Crew(Generic[Result]):
    """This process works through the jobs, and if they last, a process on each other core joins.

    The processes are loky's: they neither fork nor import the user's script again, so they are
    safe on macOS and Windows, in notebooks, and without a ``__main__`` guard. A job that fails
    in one, for whatever reason, is run again here.
    """

    def __init__(self, jobs: list[Any], done: Callable[[], None]) -> None:
        self._jobs, self._done = jobs, done
        self._waiting = deque(range(len(jobs)))
        self._results: dict[int, Result] = {}
        self._changed = threading.Condition()
        self._over = threading.Event()
        self._pools: list[Any] = []

    def run(self) -> list[Result]:
        for _ in range(min(cores() - 1, len(self._jobs) - 1, _MOST_PROCESSES)):
            threading.Thread(target=self._help, daemon=True).start()
        try:
            while (number := self._next_here()) is not None:
                job = self._jobs[number]
                self._finish(number, _beside_others(job) if self._pools else job())
        finally:
            with self._changed:
                self._over.set()
            for pool in self._pools:
                pool.shutdown(kill_workers=True)
        return [self._results[number] for number in range(len(self._jobs))]

    def _next_here(self) -> int | None:
        with self._changed:
            while not self._waiting and len(self._results) < len(self._jobs):
                # The timeout lets Ctrl-C through on Windows.
                self._changed.wait(0.5)
            return self._waiting.popleft() if self._waiting else None

    def _finish(self, number: int, result: Result) -> None:
        with self._changed:
            self._results[number] = result
            self._changed.notify()
            self._done()

    def _help(self) -> None:
        number = None
        self._over.wait(_SECONDS_ALONE)
        try:
            with self._changed:
                if self._over.is_set() or not self._waiting:
                    return
                pool = import_module("loky").ProcessPoolExecutor(1)
                self._pools.append(pool)
                ready = pool.submit(_load_libraries)
            ready.result()
            while True:
                with self._changed:
                    if self._over.is_set() or not self._waiting:
                        return
                    number = self._waiting.pop()
                    future = pool.submit(_beside_others, self._jobs[number])
                self._finish(number, future.result())
                number = None
        except BaseException:
            # Whatever was the job's own fault is raised when this process runs it.
            if number is not None:
                with self._changed:
                    self._waiting.append(number)
                    self._changed.notify()
