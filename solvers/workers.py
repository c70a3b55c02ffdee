"""Where work is done: on threads, in processes that outlive a call, or on a Dask cluster. All are executors."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

from dropsat.deadline import POLL, Deadline, result_of
from dropsat.errors import InputError, UndecidedError, import_extra
from dropsat.files.cache import code_fingerprint
from dropsat.process import tune_process

S = TypeVar("S")
T = TypeVar("T")

CONNECT_SECONDS = 10
SILENCE_SECONDS = 60
IDLE_SECONDS = 60  # after which a process ends

_pools: list[Any] = []  # the one of processes, once there is any


@contextmanager
def executor(jobs: int, scheduler: str | None, processes: bool = False) -> Iterator[Executor]:
    """Processes take a second or two to start, and pay where much of the work is in Python and so holds its lock."""
    if scheduler is None and processes and jobs > 1:
        with _processes(jobs) as pool:
            yield pool
        return
    if scheduler is None:
        pool = ThreadPoolExecutor(jobs, thread_name_prefix="dropsat")
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
    with client:
        # The scheduler unpickles every task too. Another version's answers would be cached as ours.
        for who, ask in (("the scheduler", client.run_on_scheduler), ("a worker", client.run)):
            try:
                answer = ask(code_fingerprint)
                theirs = set(answer.values()) if isinstance(answer, dict) else {answer}
            except ImportError:
                theirs = {""}
            if theirs - {code_fingerprint()}:
                raise InputError(f"--scheduler {scheduler}: {who} lacks this version of dropsat; install it there")
        try:
            yield client.get_executor(pure=False)
        except (distributed.KilledWorker, CancelledError) as error:
            raise UndecidedError(f"the cluster lost the work ({error!r}); run again to resume") from None


def stop_processes() -> None:
    while _pools:
        _pools.pop().shutdown(kill_workers=True)


def leave_nothing() -> None:
    """For a program that ends without Python's own cleaning up, which would free a pool's semaphores."""
    stop_processes()
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":  # it frees some of them as it ends
            thread.join(2 * POLL)
    if finalize := getattr(sys.modules.get("multiprocessing.util"), "_run_finalizers", None):
        finalize(0)


def warm_up(jobs: int, module: str) -> None:
    """Start the processes now, and have them import this while the caller does something else."""
    pool = _Tracked(_pool_of(jobs))
    for _ in range(jobs):
        pool.submit(_import, module)


def _import(module: str) -> None:
    import_module(module)


def _pool_of(jobs: int) -> Executor:
    """loky starts fresh interpreters without importing the caller's script, so that needs no `__main__` guard."""
    import loky

    settings = {key: value for key, value in os.environ.items() if key.startswith(("DROPSAT_", "NUMBA_"))}
    pool: Executor = loky.get_reusable_executor(
        jobs, timeout=IDLE_SECONDS, initializer=_adopted, initargs=(os.getpid(),), env=settings
    )
    _pools[:] = [pool]
    return pool


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    tracked = _Tracked(_pool_of(jobs))
    try:
        yield tracked
    except BrokenExecutor:
        raise UndecidedError("a worker process died, perhaps for want of memory; try fewer --jobs") from None
    finally:
        if not all(future.done() for future in tracked.futures):  # no deadline can be cancelled from here
            stop_processes()


class _Tracked(Executor):
    def __init__(self, pool: Executor) -> None:
        self.pool, self.futures = pool, list[Future[Any]]()

    def submit(self, work: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        with _ctrl_c_held_back():
            self.futures.append(future := self.pool.submit(work, *arguments, **keywords))
        return future


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker that starts meanwhile inherits this, or it would print a traceback if interrupted in its imports."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # loky would start it later, and starting it lets the signal through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _adopted(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(4 * POLL)
        os._exit(1)

    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # where the parent's id never changes, and an idle worker ends by itself
        threading.Thread(target=watch, daemon=True).start()


def on_threads(work: Callable[[S], T], items: Iterable[S], jobs: int) -> list[T]:
    """The results in order, whatever the jobs."""
    with executor(jobs, None) as pool:
        return [result_of(future) for future in [pool.submit(work, item) for item in items]]


def next_finished(futures: Iterable[Future[T]], deadline: Deadline) -> set[Future[T]]:
    """Work ends by itself at the deadline, so a longer silence means that no worker is there."""
    waiting, patience = list(futures), Deadline.after(deadline.remaining + SILENCE_SECONDS)
    while not (finished := wait(waiting, POLL, FIRST_COMPLETED).done):
        if patience.passed:
            raise UndecidedError("no worker answered within the time limit")
    return finished
