"""The yard as it stands, as a question for `settle`."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence

from msgspec import structs

from dropsat.checker.plan_day import check_nobody_is_put_off
from dropsat.checker.planned_stays import TimedMove
from dropsat.checker.replay import check
from dropsat.errors import InputError, located
from dropsat.files.timetables.outside_times import TimetableClock
from dropsat.model.answers import Change
from dropsat.model.plan import Parked, Plan, end_bend
from dropsat.model.site import Site
from dropsat.model.tags import stall_called, tags_of
from dropsat.model.timetable import Timetable
from dropsat.model.wording import listed, plural

from ..night.night import check_counts, typed
from ..night.stall_requests import check_pins, requests_of, stall_costs
from ..options import Run
from ..schedule.insertion import Floats
from ..schedule.remainder import Itinerary, Placement
from ..schedule.timeline import LEAVE, PARK, Passage, Request, Visit
from .matching import match
from .old_plan import OldPlan, read_old_plan
from .painted_routes import PaintedRoutes
from .routes import Routes, Way
from .settling import Question
from .trades import VehicleStay, vehicle_stays

log = logging.getLogger("dropsat")

NAMED = 8  # vehicles in a warning


def routes_of(site: Site, run: Run) -> Routes:
    """Where all of replanning gets its ways."""
    if site.drives_on_roads:
        return PaintedRoutes(site)
    from .searched_routes import SearchedRoutes  # which loads the motion planners

    return SearchedRoutes(site, run)


class Situation:
    """Stalls are numbered by their place in the plan, whatever their ids. Without `now`, it is the plan's start."""

    def __init__(
        self, plan: Plan, timetable: Timetable, run: Run, now: object = None, closed: Iterable[str] = ()
    ) -> None:
        if faults := check(plan):
            raise InputError(f"the plan is invalid: {faults[0]}")
        self.plan = plan
        self.run = run
        self.stalls = plan.stalls_by_id
        self.numbers = {id: number for number, id in enumerate(self.stalls)}
        self.site = structs.replace(plan.site, stalls=tuple(self.stalls.values()))
        self.types = {vehicle.type: number for number, vehicle in enumerate(self.site.vehicles)}
        self.routes = routes_of(plan.site, run)
        with located("--close"):
            self.closed = [self.numbers[stall_called(str(name), self.stalls)] for name in closed]

        old = read_old_plan(plan, timetable)
        matching = match(old, typed(self.site, timetable), self.stalls)
        self.timetable = structs.replace(timetable, stays=tuple(matching.stays))  # on the plan's day
        self.now = self._read_now(now, old)
        if now is not None:
            check_nobody_is_put_off(matching.stays, self.now, timetable)
        self.stays: list[VehicleStay] = []  # that are parked or still to come
        self.turned_away: list[VehicleStay] = []  # that came and found no stall
        self.parked: dict[VehicleStay, Parked] = {}
        stays = vehicle_stays(old, matching, tags_of(self.site))
        self._warn_of_missing(old, stays)
        for each in stays:
            if each.departure >= self.now:
                self._admit(each)
        self.question = self._question()

    def changes(self, itineraries: Sequence[Itinerary]) -> Iterator[Change]:
        def name(itinerary: Itinerary) -> str | None:
            return self.site.stalls[itinerary[0].stall].name if itinerary else None

        for each, before, after in zip(self.stays, self.question.planned, itineraries, strict=True):
            if name(before) != name(after):
                yield Change(each.vehicle, self.timetable.label(each.arrival), name(before), name(after))

    def _read_now(self, now: object, old: OldPlan) -> int:
        clock = TimetableClock(self.timetable)
        start = int(old.since) if self.plan.begins else min(old.start, clock.first)
        if now is None:
            return start
        with located("--now"):
            time = clock.read(now, start, may_be_over=bool(self.plan.begins) and start >= clock.first)
            if time < start:
                raise InputError(
                    f"{now} is before the plan, which starts at {self.timetable.label(start)}; give that time or a "
                    f"later one, up to the last departure at {self.timetable.label(clock.last)}"
                )
        return time

    def _warn_of_missing(self, old: OldPlan, stays: Sequence[VehicleStay]) -> None:
        kept = {each.planned for each in stays}
        due = [each for each in old.stays if each.vehicle and each.arrival < self.now <= each.departure]
        if missing := [repr(each.vehicle) for each in due if each not in kept]:
            if len(missing) > NAMED:
                missing[NAMED:] = [plural(len(missing) - NAMED, "other")]
            log.warning(f"The timetable has no stay for {listed(missing)}, so their stalls count as vacant.")

    def _admit(self, each: VehicleStay) -> None:
        given = None
        if each.stay.stall:
            with located(f"the stall of {each.arrives_as!r} in the timetable"):
                given = stall_called(each.stay.stall, self.stalls)
            each.stay = structs.replace(each.stay, stall=self.stalls[given].name)
        if each.arrival >= self.now:
            self.stays.append(each)
            return

        stall, bend_deg = self._stall_by_plan(each)
        if given is not None:  # that is where it stands, whatever it needs
            each.stay = structs.replace(each.stay, needs=())
            if given != stall:
                stall, bend_deg = given, None
        if stall is not None:
            duty = None if each.arrives_as == each.vehicle else each.arrives_as
            arrival = self.timetable.label(each.arrival) if each.has_traded else None
            self.parked[each] = Parked(each.vehicle, each.stay.type or "", stall, bend_deg or None, duty, arrival)
            self.stays.append(each)
        elif each.planned:
            self.turned_away.append(each)
        else:
            raise InputError(
                f"{each.arrives_as!r} came at {self.timetable.label(each.arrival)}, and the plan has no stall for it; "
                "give the one that it took in the column 'stall', or replan at that time"
            )

    def _stall_by_plan(self, each: VehicleStay) -> tuple[int | None, float | None]:
        """Where the old plan has left a vehicle that is in, and with which bend."""
        if each.planned is None:
            return None, None
        for time, _, move in reversed(each.planned.moves):
            if move.action == "park" and (time < self.now or not move.shunt):
                return move.stall, end_bend(move, self.site)
        if parked := each.planned.parked:
            return parked.stall, parked.bend_deg
        return None, None

    def _moves_ahead(self, each: VehicleStay) -> Iterator[TimedMove]:
        """Those of the old plan that the stay has still to make."""
        for timed in each.planned.moves if each.planned else ():
            if timed.move.shunt:
                if timed.time >= self.now and each.arrival < timed.time < each.departure:
                    yield timed
            elif timed.move.action == "exit" or each not in self.parked:
                yield timed

    def _itinerary(self, each: VehicleStay) -> Itinerary:
        """By the old plan."""
        parks = [timed for timed in self._moves_ahead(each) if timed.move.action == "park"]
        if each in self.parked:
            first = self.parked[each].stall
        elif each.planned and each.planned.parked:  # it has not come after all
            first = each.planned.parked.stall
        elif parks:
            first = parks[0].move.stall
        else:
            return ()
        shunts = (Placement(time, self.numbers[move.stall]) for time, _, move in parks if move.shunt)
        return (Placement(each.arrival, self.numbers[first]), *shunts)

    def _question(self) -> Question:
        vehicles = {name: number for number, name in enumerate(dict.fromkeys(each.vehicle for each in self.stays))}
        visits = [
            Visit(each.arrival, each.departure, self.types[each.stay.type or ""], vehicles[each.vehicle])
            for each in self.stays
        ]
        planned = [*map(self._itinerary, self.stays)]
        return Question(visits, self.now, self._stall_costs(), planned, self._ways())

    def _ways(self) -> list[tuple[int, Way]]:
        ahead = [(timed, stay) for stay, each in enumerate(self.stays) for timed in self._moves_ahead(each)]
        ways = []
        for (_, _, move), stay in sorted(ahead, key=lambda each: each[0].number):
            kind = PARK if move.action == "park" else LEAVE
            passage = Passage(kind, self.types[move.type], self.numbers[move.stall])
            ways.append((stay, self.routes.way_of(passage, move.manoeuvre)))
        return ways

    def _stall_costs(self) -> Floats:
        demands = requests_of(self.site, [each.stay for each in self.stays])
        distinct = {demand: number for number, demand in enumerate(dict.fromkeys([Request(), *demands]))}
        costs = stall_costs(self.site, self.site.stalls, [*distinct])[[distinct[demand] for demand in demands]]
        stays = [each.stay for each in self.stays]
        for number, each in enumerate(self.stays):
            if parked := self.parked.get(each):
                stall = self.numbers[parked.stall]
                name = self.site.stalls[stall].name
                self._check_suits(each, stall, costs[number, stall] < math.inf)
                costs[number, stall] = 0.0
                stays[number] = structs.replace(each.stay, stall=name)
                demands[number] = Request(stall=name.casefold())
        timetable = structs.replace(self.timetable, stays=tuple(stays))
        check_pins(timetable, demands)
        check_counts(self.plan.vehicles, timetable)
        costs[:, self.closed] = math.inf
        return costs

    def _check_suits(self, each: VehicleStay, number: int, has_tags: bool) -> None:
        stall = self.site.stalls[number]
        if not self.site.vehicle(each.stay.type or "").fits(self.site.vehicle(stall.type)):
            raise InputError(f"{each.vehicle!r} does not fit {stall.name}, where the plan has it; give its real stall")
        if not has_tags:
            raise InputError(
                f"{each.vehicle!r} needs {listed(map(repr, each.stay.needs))}, and the plan has it parked in "
                f"{stall.name}, which does not offer that; give the stall that it stands in, in the column 'stall'"
            )
