"""Where layouts are worked on: threads here, or a Dask cluster. Both are executors to the caller."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from dropsat.errors import InputError, import_extra
from dropsat.files.cache import code_fingerprint

CONNECT_SECONDS = 10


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
        try:
            theirs = set(client.run(code_fingerprint).values())
        except ImportError:
            theirs = {""}
        if theirs - {code_fingerprint()}:  # their answers would be cached as ours
            raise InputError(f"--scheduler {scheduler}: a worker lacks this version of dropsat; install it there")
        yield client.get_executor(pure=False)
