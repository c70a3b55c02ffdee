"""One night as a dispatcher would live it: a replan at every arrival, and its moves made until the next."""

import math
from collections.abc import Mapping, Sequence

from ..options import Run
from ..schedule.remainder import Itinerary, Placement, Step, shunts_in
from .routes import Routes, Way
from .settling import Question, Settled, settle


class ReplannedNight:
    """Stays keep the numbers that they have in the first question. `actual` holds the time at which each comes."""

    def __init__(self, routes: Routes, first: Question, actual: Sequence[float], run: Run) -> None:
        self.routes = routes
        self.run = run
        self.actual = actual
        self.question = first  # with the itineraries and the moves of the latest replan
        self.now = first.now
        self.may_shunt = shunts_in(first.planned) > 0
        self.made: list[tuple[Step, Way]] = []

    def play(self, stays: Sequence[int]) -> list[tuple[Step, Way]]:
        """The moves that these stays make."""
        stays = sorted(stays, key=lambda stay: self.question.visits[stay].arrival)
        if self.now == -math.inf:
            self.now = min((self.actual[stay] for stay in stays), default=math.inf)
        while self.now < math.inf:
            self.run.deadline.check()
            stays = [stay for stay in stays if self._matters(stay)]
            self._carry_out(self._replan(stays), stays)
        return self.made

    def _matters(self, stay: int) -> bool:
        """Whether it is still to come, or is in a stall."""
        if self.actual[stay] >= self.now:
            return True
        return bool(self.question.planned[stay]) and self.question.visits[stay].departure >= self.now

    def _replan(self, stays: Sequence[int]) -> Settled:
        """Nobody is shunted until a vehicle at the gate has no stall without that, or a parked one cannot leave."""
        asked = among(self.question, stays, self._expected(stays), self.now)
        settled = settle(self.routes, asked, self.may_shunt, self.run)
        answers = zip(settled.rest.visits, settled.itineraries, strict=True)
        in_trouble = any(
            visit.departure == math.inf or (visit.arrival == self.now and not itinerary) for visit, itinerary in answers
        )
        if in_trouble and not self.may_shunt:
            self.may_shunt = True
            return settle(self.routes, asked, True, self.run)
        return settled

    def _expected(self, stays: Sequence[int]) -> dict[int, float]:
        """The arrivals as they are known now. Those who are overdue are expected at once, a second apart."""
        expected = {}
        overdue = 0
        for stay in stays:
            visit = self.question.visits[stay]
            if self.actual[stay] <= self.now:
                expected[stay] = self.actual[stay]
            elif visit.arrival > self.now:
                expected[stay] = visit.arrival
            else:
                overdue += 1
                expected[stay] = min(self.now + overdue, visit.departure - 1)
        return expected

    def _carry_out(self, settled: Settled, stays: Sequence[int]) -> None:
        """Make the moves that are due before the next replan, and go on to that."""
        moves = [(step._replace(stay=stays[step.stay]), way) for step, way in settled.moves]
        until = self._next_replan([step for step, _ in moves], stays)
        ahead = []
        for step, way in moves:
            leaves_meanwhile = step.time < until and self.actual[step.stay] <= self.now and not step.shunt
            if step.time == self.now or leaves_meanwhile:
                self.made.append((step, way))
            else:
                ahead.append((step.stay, way))

        visits = list(self.question.visits)
        planned: list[Itinerary] = [()] * len(visits)
        for stay, visit, itinerary in zip(stays, settled.rest.visits, settled.itineraries, strict=True):
            shunts = (each for each in itinerary[1:] if not self.now < each.since < until)  # those are never made
            planned[stay] = (*itinerary[:1], *shunts)
            if visit.departure == math.inf and visits[stay].departure < until:  # it has missed its departure for good
                visits[stay] = visits[stay]._replace(departure=math.inf)
        self.question = self.question._replace(visits=visits, planned=planned, moves=ahead)
        self.now = until

    def _next_replan(self, steps: Sequence[Step], stays: Sequence[int]) -> float:
        """The next arrival, or the next departure that may need a shunt.

        A shunt is made only after a replan at its time, since it may be for one who turns out to be late.
        """
        next_shunt = min((step.time for step in steps if step.shunt and step.time > self.now), default=math.inf)
        departures = (self.question.visits[stay].departure for stay in stays)
        times = [self.actual[stay] for stay in stays] + [time for time in departures if time >= next_shunt]
        return min((time for time in times if time > self.now), default=math.inf)


def among(question: Question, stays: Sequence[int], arrivals: Mapping[int, float], now: float) -> Question:
    """The question for some of the stays, numbered afresh, with other times of arrival."""
    numbers = {stay: number for number, stay in enumerate(stays)}
    visits = [question.visits[stay]._replace(arrival=arrivals[stay]) for stay in stays]
    planned = [_from_now_on(question.planned[stay], arrivals[stay], now) for stay in stays]
    moves = [(numbers[stay], way) for stay, way in question.moves if stay in numbers]
    hopeless = [number for number, visit in enumerate(visits) if not planned[number] or visit.departure == math.inf]
    return Question(visits, now, question.costs[list(stays)], planned, moves, frozenset(hopeless))


def _from_now_on(itinerary: Itinerary, arrival: float, now: float) -> Itinerary:
    """The stall that a stay is in, or will take, and the shunts that it has ahead."""
    if not itinerary:
        return ()
    ahead = [each for each in itinerary[1:] if each.since >= now and each.since > arrival]
    behind = itinerary[: len(itinerary) - len(ahead)]
    stall = behind[-1].stall if arrival < now else behind[0].stall
    return (Placement(arrival, stall), *ahead)
