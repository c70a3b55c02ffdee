"""Counting the pairs of a parking and an exit sequence that follow a schedule, without listing either.

Stalls are given out in order of departure. A vehicle parks while just the stalls of later arrivals are vacant, and
those vacancy sets form a chain. Giving a vehicle its stall also fixes its link of the chain. All that the rest need
to know are the gaps left in the chain, so the count is memoised on those. For a circular shift the first step
chooses the two blocks, and this is the programme over (block, prefix).
"""

from collections.abc import Iterator
from functools import cache

from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError
from dropsat.model.conditions import members
from dropsat.model.schedule import Schedule

from .sequence_table import Family

Gaps = tuple[int, ...]  # the lower and the upper vacancy set of each gap in turn, smallest first

ENTRY_BYTES = 250  # of a memoised state or step, with its share of the dictionary


class PairTable:
    """The number of pairs, and the exit sequence of each by its place in a fixed order."""

    def __init__(self, parks: Family, exits: Family, pi: Schedule, budget: int, deadline: Deadline) -> None:
        """`budget` is in bytes."""
        self._parks, self._exits, self._deadline = cache(parks.__contains__), cache(exits.__contains__), deadline
        self._entries_left = budget // ENTRY_BYTES
        self._later = [len(pi) - 1 - arrival for arrival in pi]  # by turn: how many arrive after that vehicle
        self._ways_from: dict[Gaps, int] = {(): 1}
        self._links_of: dict[tuple[int, int], list[tuple[int, list[int]]]] = {}
        everything = (1 << len(pi)) - 1
        self._start = (0, everything)
        self.total = self._ways(self._start, 0) if everything in parks and everything in exits else 0

    def at(self, place: int) -> tuple[int, ...]:
        gaps: Gaps = self._start
        sequence, gone = [], 0
        while gaps:
            for bit, after in self._steps(gaps, gone):
                if place < (through := self._ways(after, gone | bit)):
                    break
                place -= through
            sequence.append(bit.bit_length() - 1)
            gaps, gone = after, gone | bit
        return tuple(sequence)

    def _ways(self, gaps: Gaps, gone: int) -> int:
        ways = self._ways_from.get(gaps)
        if ways is None:
            self._spend(1)
            ways = 0
            for bit, after in self._steps(gaps, gone):
                ways += self._ways(after, gone | bit)
            self._ways_from[gaps] = ways
        return ways

    def _steps(self, gaps: Gaps, gone: int) -> Iterator[tuple[int, Gaps]]:
        """Each stall that the next to leave can have, with the gaps that are left then."""
        later, at = self._later[gone.bit_count()], 0
        while gaps[at + 1].bit_count() <= later:
            at += 2
        lower, upper = gaps[at : at + 2]
        for bit, vacancies in self._links(lower, upper, later):
            if self._exits(gone | bit):
                for vacant in vacancies:
                    below = (lower, vacant) if vacant != lower else ()
                    above = (vacant | bit, upper) if vacant | bit != upper else ()
                    yield bit, gaps[:at] + below + above + gaps[at + 2 :]

    def _links(self, lower: int, upper: int, size: int) -> list[tuple[int, list[int]]]:
        """For each stall of a gap, the vacancy sets of this size in which it can be parked in.

        Whichever vehicle splits a given gap is always the same one, so `size` need not be part of the key.
        """
        links = self._links_of.get((lower, upper))
        if links is None:
            bits = [1 << stall for stall in members(upper & ~lower)]
            climb, descent = size - lower.bit_count(), upper.bit_count() - size
            layer, start = ({lower}, lower) if climb <= descent else ({upper}, upper)
            for _ in range(min(climb, descent)):
                layer = self._next_layer(layer, bits, start)
            sets = sorted(layer)
            every = ((bit, [v for v in sets if not v & bit and self._parks(v | bit)]) for bit in bits)
            links = self._links_of[lower, upper] = [link for link in every if link[1]]
            self._spend(len(links))
        return links

    def _next_layer(self, layer: set[int], bits: list[int], start: int) -> set[int]:
        """The reachable sets one stall further from `start`."""
        further = set()
        for vacant in layer:
            self._spend(1)
            further |= {vacant ^ bit for bit in bits if not (vacant ^ start) & bit and self._parks(vacant ^ bit)}
        return further

    def _spend(self, entries: int) -> None:
        self._entries_left -= entries
        if self._entries_left < 0:
            raise OverBudgetError("the exact table of pairs needs more than --memory")
        if self._entries_left & 1023 < entries:
            self._deadline.check()
