"""Time limits and interruption for long work."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import TypeVar

from .errors import UndecidedError

T = TypeVar("T")

POLL = 0.05  # seconds; on Windows, Ctrl-C cannot break into a wait without a time-out


@dataclass
class _Stopwatch:
    spent: float = 0.0
    since: float | None = None

    @property
    def seconds(self) -> float:
        return self.spent + (0.0 if (since := self.since) is None else time.time() - since)

    def start(self) -> None:
        self.spent, self.since = self.seconds, time.time()

    def stop(self) -> None:
        self.spent, self.since = self.seconds, None


compiling = _Stopwatch()  # kernels, in this process


@dataclass
class Deadline:
    """A moment at which to stop. It is wall-clock time, so it keeps its meaning on another machine."""

    at: float = math.inf
    parent: "Deadline | None" = None
    waived: float = 0.0  # the share of any time spent compiling by which this part of the work is put off
    compiled: float = 0.0  # the seconds of that before it began

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(math.inf if seconds is None else time.time() + seconds)

    def within(self, seconds: float = math.inf, share: float = 1.0) -> "Deadline":
        """A deadline for one part of the work. Cancelling it leaves this one running.

        It is set as if all compiling had come first, or else a first run would spend its first share on nothing else.
        """
        waived = 1.0 if seconds < share * self.remaining else 1 - share
        return Deadline(time.time() + min(seconds, share * self.remaining), self, waived, compiling.seconds)

    @property
    def remaining(self) -> float:
        own = max(0.0, self.at + self.waived * max(compiling.seconds - self.compiled, 0.0) - time.time())
        return min(own, self.parent.remaining) if self.parent else own

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def cancel(self) -> None:
        self.at = -math.inf

    def check(self) -> None:
        if self.passed:
            raise UndecidedError("the time limit ran out; give a longer --time-limit")


def result_of(future: Future[T]) -> T:
    while not wait([future], POLL).done:
        pass
    return future.result()


def off_main_thread(work: Callable[[], T], stop: Callable[[], object], deadline: Deadline | None = None) -> T:
    """Run a native solver on a thread of its own, and call `stop` on Ctrl-C or at the deadline."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        while not wait([outcome], POLL).done and not (deadline and deadline.passed):
            pass
    finally:
        while not outcome.done():
            stop()
            wait([outcome], POLL)
    return outcome.result()
