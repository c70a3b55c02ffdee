"""Answers that serve every layout which asks the same question.

The layouts of a lot differ in a few stalls, and while those are vacant their vehicles see the same obstacles. An answer
is shared only then, and is just what a new search would give. So no result depends on which layouts came before.
"""

import uuid
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

MOST_BYTES = 2**26
ENTRY_BYTES = 2000  # about what an answer takes beside its arrays


class SharedAnswers:
    """For one run on one site. Sent to another process, it becomes the store that this run has there."""

    def __init__(self, run: uuid.UUID | None = None) -> None:
        self._run, self._bytes = run or uuid.uuid4(), 0
        self._answers: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Callable[[uuid.UUID], "SharedAnswers"], tuple[uuid.UUID]]:
        return _of_run, (self._run,)

    def get(self, question: Hashable) -> Any:
        return self._answers.get(question)

    def put(self, question: Hashable, answer: object, array_bytes: int) -> None:
        """When it is full it starts afresh: layouts that are alike have ids close together."""
        if self._bytes > MOST_BYTES:
            self._answers, self._bytes = {}, 0
        self._answers[question] = answer
        self._bytes += ENTRY_BYTES + array_bytes


@lru_cache(maxsize=1)
def _of_run(run: uuid.UUID) -> SharedAnswers:
    return SharedAnswers(run)
