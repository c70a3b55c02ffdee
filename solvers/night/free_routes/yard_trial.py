"""The work on one layout of a yard: routes priced by the plan so far, and a plan on the routes so far, in turn."""

import copy
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.planners.routing.setting import Prices

from ...layouts.circulation import Designer
from ...layouts.marking import ROAD, Marking
from ...schedule import local_search
from ...schedule.insertion import Ways
from ...schedule.timeline import LEAVE, NOWHERE, PARK, PHASES, Assignment, Passage
from ..arrangement import Arrangement, usable_by_any
from ..night import Night
from ..stall_requests import stall_costs
from .route_book import RouteBook, Way
from .smooth_moves import smooth_moves

# The metres of detour that it is worth to avoid a stall that is always full, one on a road, and one that never is.
FULL, ON_ROAD, EMPTY = 400.0, 15.0, 6.0
IN_LANE = 0.15  # of that, for the stalls of a route's own lane: at first, routes follow their lanes to the end
MOST_WAYS = 12  # of one passage
CUTS = 6  # tries at doing without one kind of way

Test = Callable[[Passage, Way], bool]


class YardTrial:
    """With a `designer`, the trial may drop stalls and lay new ones. Without, they are given."""

    def __init__(self, night: Night, name: str, marking: Marking, seed: int, designer: Designer | None = None) -> None:
        self.night, self.name, self.designer, self.dice = night, name, designer, random.Random(seed)
        self.book, self.best, self.rounds = RouteBook(night.site, night.types, marking), night.timeline.nobody(), 0

    def loss(self) -> tuple[int, int]:
        return self.night.timeline.loss(self.best)

    def merit(self) -> tuple[tuple[int, int], float]:
        """The lower the better: the loss, and then the driving cost of all moves."""
        return self.loss(), sum(way.driving_cost for way in self._ways_taken())

    def on_roads(self) -> int:
        """The stalls there that the plan uses."""
        return sum(self.book.marking.blocks[stall] == ROAD for stall in set(self.best.stalls) - {NOWHERE})

    def twin(self, seed: int) -> "YardTrial":
        """A trial that goes on from here in its own way."""
        other = copy.copy(self)
        other.dice, other.book = random.Random(seed), copy.copy(self.book)
        other.book.ways = copy.copy(self.book.ways)
        other.book.ways.update({passage: list(ways) for passage, ways in self.book.ways.items()})
        return other

    def try_straight_runs(self, deadline: Deadline) -> None:
        self.book.add_straight_runs()
        self.best = self._served(self.book, 1.0, deadline)

    def play(self, backing: float, deadline: Deadline) -> None:
        """One round. The first keeps to the roads; the others go wherever the plan so far has room at the time."""
        if self.rounds == 0:
            self.book.add_routes(dict.fromkeys(PHASES, by_kind_of_stall(self.book.marking)), IN_LANE, backing, deadline)
        else:
            if self.designer and self.rounds % 3 == 0:
                self._redraw(set(self.best.stalls), self.designer)
            self.book.add_routes(self._by_use(self.rounds % 2 == 0), 0.6, backing, deadline)
        self.rounds += 1
        self.best = self._served(self.book, 1.0, deadline)
        taken = {id(way) for way in self._ways_taken()}
        newest = {id(way) for ways in self.book.ways.values() for way in ways[-MOST_WAYS:]}
        self.book.keep_only(lambda _, way: id(way) in taken or id(way) in newest)

    def ease(self, deadline: Deadline) -> None:
        """Do without what drivers like least, for as long as that serves as many; then make the rest short."""
        with suppress(UndecidedError):
            self._cut_down(lambda _, way: way.breach, deadline)
            if not self._do_without(lambda _, way: way.backing > 0, deadline, rounds=4):
                self._cut_down(lambda _, way: way.backing > 0, deadline)
            blocks = self.book.marking.blocks
            self._cut_down(lambda passage, _: blocks[passage.stall] == ROAD, deadline)
            self._drop_idle_stalls()
            if self.designer and (self.rounds > 1 or ROAD in blocks):  # routes went round stalls that are gone
                self.book.add_routes(dict.fromkeys(PHASES, by_kind_of_stall(self.book.marking)), IN_LANE, 0.0, deadline)
        self.shorten(deadline)
        self._drop_idle_stalls()

    def shorten(self, deadline: Deadline) -> None:
        self.best = local_search.ease(self.night.timeline, self._table(self.book), self.best, 0, deadline)

    def arrangement(self, jobs: int, deadline: Deadline) -> Arrangement:
        book, manoeuvres = self.book, smooth_moves(self.book, self.night.timeline, self.best, jobs, deadline)
        return Arrangement(self.name, book.marking.tagged, self.best, manoeuvres, book.known(), book.searches)

    def _table(self, book: RouteBook) -> Ways:
        night = self.night
        return local_search.table(
            book.known(), len(night.peaks), stall_costs(night.site, book.marking.stalls, night.timeline.requests)
        )

    def _served(self, book: RouteBook, scale: float, deadline: Deadline, enough: int = 0) -> Assignment:
        timeline = self.night.timeline
        steps = int(scale * min(40 * len(timeline.types) + 2000, 16_000))
        return local_search.serve(
            timeline, self._table(book), self.best, steps, self.dice.getrandbits(30), deadline, enough
        )

    def _ways_taken(self) -> list[Way]:
        return [self.book.easiest(passage, occupied) for _, passage, occupied in self.night.timeline.moves(self.best)]

    def _by_use(self, for_one: bool) -> dict[int, Prices]:
        """A stall costs by the share of the moves that find it occupied; with `for_one`, above all a lost stay's."""
        begins, parks, leaves = map(np.array, zip(*self.night.timeline.places(self.best.order), strict=True))
        stalls, size = np.array(self.best.stalls), len(self.book.marking.stalls)
        placed, lost = stalls != NOWHERE, self.dice.choice(self.best.lost or [0])
        noise, prices = np.random.default_rng(self.dice.getrandbits(30)), {}
        for kind, times in ((PARK, parks), (LEAVE, leaves)):
            ordered = np.sort(times)
            seen = (np.searchsorted(ordered, leaves) - np.searchsorted(ordered, begins, "right")) / len(times)
            if for_one:
                seen = 0.3 * seen + 0.7 * ((begins < times[lost]) & (times[lost] < leaves))
            prices[kind] = EMPTY + FULL * np.bincount(stalls[placed], seen[placed], size) * noise.lognormal(
                0, 0.3, size
            )
        return prices

    def _redraw(self, kept: set[int], designer: Designer | None) -> None:
        """Keep just these stalls, and with a designer offer new ones on the ground that is left."""
        numbers = {old: new for new, old in enumerate(sorted(kept - {NOWHERE}))}
        marking = self.book.marking.keeping(numbers)
        self.book = self.book.redrawn(designer.with_road_stalls(marking, self.dice) if designer else marking, numbers)
        self.best = self.best._replace(stalls=tuple(numbers.get(stall, NOWHERE) for stall in self.best.stalls))

    def _do_without(self, unwanted: Test, deadline: Deadline, rounds: int = 0) -> bool:
        """Forget these ways, if as many are served by the others, and by what some rounds of driving forwards add."""
        deadline.check()
        trial = self.twin(self.dice.getrandbits(30))
        trial.book.keep_only(lambda passage, way: not unwanted(passage, way))
        trial.best = trial._served(trial.book, 0.4, deadline, enough=len(self.best.lost))
        for left in range(rounds, 0, -1):
            if 0 < trial.loss()[0] - self.loss()[0] <= left * (1 + 0.03 * self.night.timeline.crowd):
                trial.play(0.0, deadline)
        if trial.loss() > self.loss():
            return False
        self.book, self.best, self.rounds = trial.book, trial.best, trial.rounds
        return True

    def _cut_down(self, unwanted: Test, deadline: Deadline) -> None:
        """Do without such ways: all if possible, or else those of the hardest stalls, in ever smaller steps."""
        share = 1.0
        for _ in range(CUTS):
            hardness: Counter[int] = Counter()
            for _, passage, occupied in self.night.timeline.moves(self.best):
                if unwanted(passage, way := self.book.easiest(passage, occupied)):
                    hardness[passage.stall] += round(way.driving_cost)
            if not hardness:
                self.book.keep_only(lambda passage, way: not unwanted(passage, way))
            if not (cut := round(share * len(hardness))):
                break
            spared = {stall for stall, _ in hardness.most_common()[cut:]}
            if not self._do_without(partial(_except_at, spared, unwanted), deadline):
                share /= 3

    def _drop_idle_stalls(self) -> None:
        """A spare stall stays only if it can be reached, and is in a lane that is used."""
        if self.designer:
            used, reached = set(self.best.stalls), usable_by_any(self.book.known())
            lanes = [lane for lane in self.book.lanes if used.intersection(lane)]
            self._redraw(used | {stall for lane in lanes for stall in lane} & reached, None)


def by_kind_of_stall(marking: Marking) -> Prices:
    """Prices that keep routes on the roads."""
    return np.where(np.array(marking.blocks) == ROAD, ON_ROAD, FULL)


def _except_at(stalls: set[int], test: Test, passage: Passage, way: Way) -> bool:
    return passage.stall not in stalls and test(passage, way)
