"""Independent jobs, run here, on any `concurrent.futures` executor, or on a Dask cluster."""

import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from importlib.metadata import version
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import loky
from threadpoolctl import threadpool_limits

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, Sentence
from bayesmds.inference.progress import say

Result = TypeVar("Result")

# Below this cost, handing the GIL to and fro takes longer than a second thread saves.
_LEAST_THREADED_COST = 9000
# The same, for jobs of a single gradient, or with much Python between their arrays.
_LARGE_COST = 100_000
# Above this cost threads fill the cores, and copies of the data in other processes only take room.
_MOST_COPIED_COST = 500_000
# A process takes seconds to start, so work that is over within this many goes without.
_SECONDS_ALONE = 4.0
_SECONDS_IDLE = 60
_MOST_PROCESSES = 7
# Each piece of draws by cells takes about 100 MB while it is worked on.
_MOST_PIECES_AT_ONCE = 4
# By default loky takes a worker that has grown by 300 MB, as a large fit does, to be leaking.
_WORKER_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}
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


def threads_if_large(cost: int) -> AbstractContextManager[Executor | None]:
    """Threads for work that repays them only in a large study."""
    return executor_for(None, cost if cost >= _LARGE_COST else 0)


def in_threads(function: Callable[[Any], Result], pieces: Sequence[Any]) -> list[Result]:
    """The result for each piece of some work on large arrays, which runs without the GIL."""
    if (count := min(cores(), len(pieces), _MOST_PIECES_AT_ONCE)) < 2:
        return list(map(function, pieces))
    with ThreadPoolExecutor(count) as threads:
        return run_jobs(function, zip(pieces), threads)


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
            executor = _on_dask(executor)
        if not isinstance(executor, Executor):
            raise InputError(
                Option("executor"),
                f" is {executor!r}; give a concurrent.futures executor or a Dask Client.",
            )
        with suppress(BrokenExecutor):
            for job in jobs:
                futures.append(executor.submit(_beside_others, job))
    results, here = [], 0
    try:
        for number, job in enumerate(jobs):
            sent = number < len(futures)
            if sent and not isinstance(futures[number].exception(), BrokenExecutor):
                results.append(futures[number].result())
            else:
                results.append(job())
                here += 1
            done()
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    if executor is not None and here:
        warnings.warn(Sentence(Finding("worker_lost")), stacklevel=2)
    return results


def run_fits(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    cost: int,
    done: Callable[[], None] = lambda: None,
) -> list[Result]:
    """As `run_jobs`, for jobs that are whole fits. With no executor they spread over the cores."""
    arguments, fit = list(arguments), partial(_on_one_blas_thread, function)
    processes = min(cores(), len(arguments), _MOST_PROCESSES + 1)
    with threadpool_limits(1):
        if executor is not None or cost > _MOST_COPIED_COST or processes < 2:
            return run_jobs(fit, arguments, executor, done)
        return _share_out([partial(fit, *job) for job in arguments], done)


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
        executor, mine = _on_dask(client), version("bayesmds")
        found = client.run(version, "bayesmds", on_error="return")
        if unfit := [worker for worker, theirs in found.items() if theirs != mine]:
            raise InputError(
                f"Every worker needs bayesmds {mine}, and {len(unfit)} of {len(found)} lack it, "
                f"such as {unfit[0]}. Install it there."
            )
        yield executor


def _on_dask(client: Any) -> Executor:
    """A client's executor, once it has a worker. A job is what makes an adaptive cluster grow."""
    executor = client.get_executor(pure=False)
    if not client.nthreads():
        say(str(Finding("no_workers")), True)
        executor.submit(os.getpid).result()
    return executor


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
    import bayesmds.engine.density  # noqa: F401


@cache
def _lifeline() -> tuple[Connection, Connection]:
    """A pipe to which nothing is written. The system closes it however this process ends."""
    return Pipe(duplex=False)


def _end_with_parent(lifeline: Connection) -> None:
    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _share_out(jobs: Sequence[Callable[[], Result]], done: Callable[[], None]) -> list[Result]:
    """This process works through the jobs, and if they last, a process on each other core joins.

    The processes are loky's: they neither fork nor import the user's script again, so they are
    safe on macOS and Windows, in notebooks, and without a ``__main__`` guard. They stay for the
    next run, and end with this process. A job that fails in one, for any reason, is run again here.
    """
    waiting, over = deque(enumerate(jobs)), threading.Event()
    results: dict[int, Result] = {}
    sent: dict[int, Future[Result]] = {}
    workers = min(cores() - 1, _MOST_PROCESSES)
    lock, joined, lost = threading.Lock(), threading.Event(), threading.Event()
    try:
        # Each thread has a reusable executor of its own. It starts no worker until it has a job.
        pool = loky.get_reusable_executor(
            workers,
            timeout=_SECONDS_IDLE,
            env=_WORKER_ENVIRONMENT,
            initializer=_end_with_parent,
            initargs=_lifeline()[:1],
        )
    except (OSError, NotImplementedError):  # This machine cannot share work among processes.
        return run_jobs(lambda job: job(), [(job,) for job in jobs], None, done)

    def feed_a_worker() -> None:
        if over.wait(_SECONDS_ALONE) or not waiting:
            return
        try:
            joined.set()
            pool.submit(_load_libraries).result()
            while True:
                with lock:
                    number, job = waiting.pop()
                    sent[number] = pool.submit(_beside_others, job)
                sent[number].result()
                done()
        except (BrokenExecutor, OSError):
            lost.set()
        except Exception:
            pass  # No job is left, or this one's own fault will be raised when it is run again.

    for _ in range(min(workers, len(jobs) - 1)):
        threading.Thread(target=feed_a_worker, daemon=True).start()
    try:
        for number, job in enumerate(jobs):
            with lock:
                if waiting:
                    waiting.popleft()
            if number in sent and not (error := sent[number].exception()):
                results[number] = sent[number].result()
                continue
            if number in sent and isinstance(error, BrokenExecutor):
                lost.set()
            results[number] = _beside_others(job) if joined.is_set() else job()
            done()
    except BaseException:
        waiting.clear()
        if joined.is_set():
            pool.shutdown(kill_workers=True)
        raise
    finally:
        over.set()
    if lost.is_set():
        warnings.warn(Sentence(Finding("worker_lost")), stacklevel=2)
    return list(results.values())
