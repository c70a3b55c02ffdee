"""All that replanning asks of the ground: ways into stalls and out of them, each with the stalls that it crosses."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from dropsat.model.manoeuvre import Manoeuvre

from ..night.arrangement import Way
from ..schedule.timeline import Passage


class Routes(Protocol):
    """Types and stalls are numbered as in the site. A search may raise UndecidedError at the run's deadline."""

    searches: int  # made so far

    def way_of(self, passage: Passage, path: Manoeuvre) -> Way:
        """For a move of the old plan."""

    def usual(self, type: int) -> Sequence[Way]:
        """For every stall, some ways that suit a lot that is full, empty, or in between."""

    def avoiding(self, type: int, occupied: Mapping[int, int], last_resort: bool) -> Sequence[Way]:
        """More ways, which keep clear of these stalls where they can, by kind of move. There may be none.

        A `last_resort` may back as far as the rules allow.
        """
