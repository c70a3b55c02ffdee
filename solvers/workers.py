"""Where layouts are worked on: threads here, or a Dask cluster. Both are executors to the caller."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from dropsat.deadline import POLL, Deadline, result_of
from dropsat.errors import InputError, UndecidedError, import_extra
from dropsat.files.cache import code_fingerprint

S = TypeVar("S")
T = TypeVar("T")

CONNECT_SECONDS = 10
SILENCE_SECONDS = 60


@contextmanager
def executor(jobs: int, scheduler: str | None) -> Iterator[Executor]:
    """Threads suffice, since the kernels release the GIL."""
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
