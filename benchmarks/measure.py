"""Timing one side of a comparison, in a process of its own so that its peak memory is its own."""

import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent
CONDITIONS = ROOT / "tests" / "data" / "conditions"
OUTSIDE_DATA = ROOT.parent / "shared" / "data"  # other people's files; parts that need them are skipped without
DROPSAT = str(Path(sys.executable).with_name("dropsat"))
RSS_UNIT = 2**20 if sys.platform == "darwin" else 2**10  # ru_maxrss is in bytes there, and in kilobytes on Linux


class Sample(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the last answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), answer


def apart(side: Callable[..., tuple[float, Any]], *arguments: object) -> Sample:
    """`side` warms up, and returns what `timed` gives for its work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, side, *arguments).result()


def command(words: Sequence[object], env: Mapping[str, str] | None = None, statuses: Sequence[int] = (0,)) -> Sample:
    """A whole command, start-up included. The answer is its output."""
    start = time.perf_counter()
    with subprocess.Popen(
        [*map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env={**os.environ, **(env or {})}
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    agree(os.waitstatus_to_exitcode(status) in statuses, f"{words} failed")
    return Sample(time.perf_counter() - start, usage.ru_maxrss / RSS_UNIT, output)


def alternating(sides: Sequence[Callable[[], Sample]], rounds: int) -> list[Sample]:
    """The median sample of each side. Taking turns spreads a machine's slow spells over all of them."""
    samples = [[side() for side in sides] for _ in range(rounds)]
    return [sorted(column, key=lambda sample: sample.seconds)[rounds // 2] for column in zip(*samples, strict=True)]


def agree(condition: bool, message: str) -> None:
    if not condition:
        sys.exit(f"benchmark stopped: {message}")


def _with_memory(side: Callable[..., tuple[float, Any]], *arguments: object) -> Sample:
    seconds, answer = side(*arguments)
    return Sample(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / RSS_UNIT, answer)
