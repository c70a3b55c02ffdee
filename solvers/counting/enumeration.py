"""Counting, listing and sampling the sequences or pairs of layouts."""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import islice

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError
from dropsat.model.answers import Order
from dropsat.model.conditions import Access, can_leave, mask_of, stuck
from dropsat.model.schedule import Schedule, inverse
from dropsat.model.study import Count, Layout, Study

from ..options import Run
from ..schedule.query import ScheduleQuery

MOST_SETS_FOR_PAIRS = 200_000  # reachable vacancy sets; with more for each GB of budget, a table of pairs is hopeless
SAT_CHECK_STALLS = 14  # on larger lots, asking SAT whether there is any pair is cheaper than the table
MOST_SKIPPED = 1_000_000  # by listing, where there is no table to jump with


class Enumeration:
    """The exit sequences of a layout, its parking sequences, or its pairs for a schedule, in a fixed order."""

    def __init__(self, layout: Layout, pi: Schedule | None, parking: bool, run: Run) -> None:
        self.layout, self.pi, self.parking, self.run = layout, pi, parking, run
        self.parks, self.exits = layout.conditions.accesses()
        self.access = self.parks if parking and pi is None else self.exits
        # Under last in, first out, an exit sequence played backwards parks: the pairs are the sequences.
        self._paired = pi is not None and not (pi == tuple(range(len(pi)))[::-1] and self.parks == self.exits)

    def count(self) -> Count:
        if not self._paired and self.access == self.exits and self.layout.sequences and self.layout.sequences.exact:
            return self.layout.sequences
        if not self._paired and stuck(self.access):
            return Count.of(0)
        if self._table:
            return Count.of(self._table[0])
        from .estimate import estimate

        pairs = (self.parks, self.pi) if self.pi and self._paired else None
        return estimate(self.access, self.run.settings.seed, self.run.deadline, pairs)

    @property
    def total(self) -> int:
        if self._table is None:
            raise OverBudgetError("a uniform sample or a far offset needs the exact count, which is past --memory")
        return self._table[0]

    def at(self, place: int) -> Order:
        assert self._table
        return self._order(self._table[1](place))

    def starting_at(self, offset: int) -> Iterator[Order]:
        """Memory does not grow with the number listed."""
        if self._paired and self._table:
            return map(self.at, range(offset, self.total))
        if offset > MOST_SKIPPED or (offset and self._table):
            total = self.total
            assert self._table
            return map(self._order, _following(self.access, self._table[1](offset)) if offset < total else ())
        if self._paired:
            assert self.pi
            deadline = self.run.deadline if self.run.limit_given else Deadline()
            sequences = ScheduleQuery(self.parks, self.exits, self.pi).exit_sequences(deadline)
        else:
            sequences = iter(()) if stuck(self.access) else _following(self.access, ())
        return map(self._order, islice(sequences, offset, None))

    def _order(self, sequence: tuple[int, ...]) -> Order:
        if self.pi is not None:
            return Order(self.layout.id, tuple(sequence[turn] for turn in inverse(self.pi)), sequence)
        return Order(self.layout.id, sequence[::-1], None) if self.parking else Order(self.layout.id, None, sequence)

    @cached_property
    def _table(self) -> tuple[int, Callable[[int], tuple[int, ...]]] | None:
        """The exact number, and the sequence at each place; None past the memory budget."""
        from .pair_table import PairTable
        from .sequence_table import Family, SequenceTable

        budget, deadline = self.run.settings.budget, self.run.deadline
        try:
            if not self._paired:
                sequences = SequenceTable(self.access, budget, deadline)
                return sequences.total, sequences.at
            assert self.pi
            large = len(self.pi) > SAT_CHECK_STALLS
            if large and ScheduleQuery(self.parks, self.exits, self.pi).decide(deadline.within(share=0.5)).conflict:
                return 0, lambda place: ()
            parks = Family(self.parks, deadline)
            exits = parks if self.exits is self.parks else Family(self.exits, deadline)
            if parks.size > MOST_SETS_FOR_PAIRS * budget / 2**30:
                return None
            pairs = PairTable(parks, exits, self.pi, budget, deadline)
            return pairs.total, pairs.at
        except OverBudgetError:
            return None


def counted(study: Study, run: Run) -> Study:
    """Analysis counts a site's layouts. That of a conditions file or a painted yard waits until someone asks."""
    if study.site and not study.site.drives_on_roads:
        return study
    return study.holding(
        each if each.sequences else structs.replace(each, sequences=Enumeration(each, None, False, run).count())
        for each in study.layouts
    )


def listing(parts: Sequence[Callable[[], Enumeration]], offset: int) -> Iterator[Order]:
    """One layout after another. Each part is made when its turn comes, so that one table at a time is held."""
    for make in parts:
        part = make()
        if offset and (count := part.count()).exact and offset >= count.value:
            offset -= count.value
            continue
        yield from part.starting_at(offset)
        offset = 0


def sampling(parts: Sequence[Enumeration], seed: int) -> Iterator[Order]:
    """Independent draws, each uniform over all the parts together."""
    dice, total = random.Random(seed), sum(part.total for part in parts)
    while total:
        place = dice.randrange(total)
        for part in parts:
            if place < part.total:
                yield part.at(place)
                break
            place -= part.total


def _following(access: Access, start: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Exit sequences in lexicographic order, from the first that begins with `start`. There are no dead ends."""
    choices = lru_cache(maxsize=2**14)(partial(can_leave, access))
    sequence, vacant = list(start), mask_of(start)
    while True:
        while leaving := choices(vacant):
            sequence.append(leaving[0])
            vacant |= 1 << leaving[0]
        yield tuple(sequence)
        while not leaving:
            if not sequence:
                return
            last = sequence.pop()
            vacant ^= 1 << last
            leaving = choices(vacant)
            leaving = leaving[leaving.index(last) + 1 :]
        sequence.append(leaving[0])
        vacant |= 1 << leaving[0]
