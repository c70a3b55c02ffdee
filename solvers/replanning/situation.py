"""The yard as it stands, as a question for `settle`."""

import logging
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches

from msgspec import structs

from dropsat.checker.plan_day import check_nobody_is_put_off
from dropsat.checker.planned_stays import PlannedStay, TimedMove
from dropsat.checker.replay import check
from dropsat.errors import InputError, located
from dropsat.files.timetables.outside_times import TimetableClock
from dropsat.model.answers import Change
from dropsat.model.conditions import mask_of
from dropsat.model.plan import Parked, Plan, end_bend
from dropsat.model.site import Site
from dropsat.model.tags import needs_of, stall_called, tags_of
from dropsat.model.timetable import Timetable
from dropsat.model.wording import listed, some

from ..night.arrangement import Way
from ..night.night import check_counts, typed
from ..night.stall_requests import check_pins, requests_of, stall_costs
from ..options import Run
from ..schedule.insertion import Floats
from ..schedule.remainder import Itinerary, Placement
from ..schedule.timeline import LEAVE, PARK, Passage, Request, Visit
from .matching import match
from .old_plan import OldPlan, read_old_plan
from .painted_routes import PaintedRoutes
from .routes import Routes
from .settling import Question
from .trades import VehicleStay, left_standing, name_vehicles, vehicle_stays

log = logging.getLogger("dropsat")

NAMED = 8  # vehicles in a warning


def routes_of(site: Site, run: Run) -> Routes:
    """Where all of replanning gets its ways."""
    if site.drives_on_roads:
        return PaintedRoutes(site)
    from .searched_routes import SearchedRoutes  # which loads the motion planners

    return SearchedRoutes(site, run)


def _some(stays: Sequence[VehicleStay] | Sequence[PlannedStay]) -> str:
    return some((repr(each.vehicle) for each in stays), NAMED)


class Situation:
    """Stalls are numbered by their place in the plan, whatever their ids. Without `now`, it is the plan's start."""

    def __init__(
        self,
        plan: Plan,
        timetable: Timetable,
        run: Run,
        now: object = None,
        closed: Iterable[str] = (),
        broken: Collection[str] = (),
        standing: Mapping[str, str] | None = None,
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
        ids = {stall.name: id for id, stall in self.stalls.items()}
        self._standing = {vehicle: ids[name] for vehicle, name in (standing or {}).items()}

        old = read_old_plan(plan, timetable)
        matching = match(old, typed(self.site, timetable), self.stalls)
        self.timetable = structs.replace(timetable, stays=tuple(matching.stays))  # on the plan's day
        self.now = self._read_now(now, old)
        self.has_begun = now is not None
        if now is not None:
            check_nobody_is_put_off(matching.stays, self.now, timetable)
        self._old = old
        self._all = vehicle_stays(old, matching, tags_of(self.site))
        self.broken = frozenset(broken)
        self.overdue = self._overdue()  # that should have left by now, and cannot have
        self._all += [each for each in self.overdue if each not in self._all]
        self._check_names()
        self._warn_of_missing(old, self._all)
        self.kinds = {each: (each.stay.type, needs_of(each.stay, tags_of(self.site))) for each in self._all}
        self._take_stock()

    def trade(self, duties: Mapping[VehicleStay, VehicleStay]) -> None:
        """Each of these stays leaves on the duty that the other had."""
        departures = {each: (other.leaves_as, other.departure) for each, other in duties.items() if each is not other}
        for each, (row, time) in departures.items():
            each.stay = structs.replace(each.stay, departure=time)
            each.leaves_as = row
            each.has_traded = True
        name_vehicles([each for each in self._all if each.departure >= self._old.since], self._old)
        self._take_stock()

    def changes(self, itineraries: Sequence[Itinerary]) -> Iterator[Change]:
        def name(itinerary: Itinerary) -> str | None:
            return self.site.stalls[itinerary[0].stall].name if itinerary else None

        for each, before, after in zip(self.stays, self.question.planned, itineraries, strict=True):
            if name(before) != name(after):
                yield Change(each.vehicle, self.timetable.label(each.arrival), name(before), name(after))

    def _take_stock(self) -> None:
        self.stays: list[VehicleStay] = []  # that are parked or still to come
        self.turned_away: list[VehicleStay] = []  # that came and found no stall
        self.parked: dict[VehicleStay, Parked] = {}
        for each in self._all:
            if each.departure >= self.now or each in self.overdue:
                self._admit(each)
        self.question = self._question()

    def _check_names(self) -> None:
        names = sorted({each.vehicle for each in self._all if each.departure >= self.now or each in self.overdue})
        for name in sorted(self.broken.difference(names)):
            if any(name in (each.vehicle, each.arrives_as) for each in self._all):
                raise InputError(f"--broken: vehicle {name!r} is neither in the lot nor still to come; leave it out")
            nearest = get_close_matches(name, names, n=1)
            way_out = f"did you mean {nearest[0]!r}?" if nearest else "name it as the plan's moves do"
            raise InputError(f"--broken: the plan has no vehicle {name!r}; {way_out}")

    def _overdue(self) -> list[VehicleStay]:
        """The broken vehicles whose departure has passed, and those that they have kept in."""
        if not self.broken:
            return []
        stays = [each for each in (*self._all, *left_standing(self._old, self._all)) if each.arrival < self.now]
        stays = [each for each in stays if self._stall_now(each) is not None]
        latest = {each.vehicle: each for each in sorted(stays, key=lambda each: each.arrival)}
        holders = {self._stall_now(each): each for each in sorted(latest.values(), key=lambda each: each.arrival)}
        stalls = {each: self.numbers[stall] for stall, each in holders.items() if stall is not None}
        stuck = [each for each in stalls if each.vehicle in self.broken]
        gone = sorted((each for each in stalls if each.departure < self.now), key=lambda each: each.departure)
        ways = {each: self._ways_out(each, stalls[each]) for each in gone if each not in stuck}

        def is_kept_in(each: VehicleStay) -> bool:
            in_its_way = mask_of(stalls[other] for other in stuck if other.arrival < each.departure)
            return each not in stuck and bool(ways[each]) and all(way & in_its_way for way in ways[each])

        while more := [*filter(is_kept_in, ways)]:
            stuck += more
        overdue = [each for each in stuck if each.departure < self.now]
        if overdue:
            log.warning(
                f"By the timetable, {_some(overdue)} had left by now. With what is broken that cannot be, so each "
                "still counts as parked. For its duty to be served, give that a departure from now on."
            )
        return overdue

    def _ways_out(self, each: VehicleStay, stall: int) -> list[int]:
        passage = Passage(LEAVE, self.types[each.stay.type or ""], stall)
        return [way.vacant for way in self.routes.usual(passage.type) if way.passage == passage]

    def _stall_now(self, each: VehicleStay) -> int | None:
        """Of a vehicle that has come."""
        if not each.stay.stall:
            found = self._standing.get(each.arrives_as)
            return self._stall_by_plan(each)[0] if found is None else found
        with located(f"the stall of {each.arrives_as!r} in the timetable"):
            return stall_called(each.stay.stall, self.stalls)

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
        if missing := [each for each in due if each not in kept and each.departure < math.inf]:
            log.warning(f"The timetable has no stay for {_some(missing)}, so their stalls count as vacant.")

    def _admit(self, each: VehicleStay) -> None:
        given = None
        if each.stay.stall:
            with located(f"the stall of {each.arrives_as!r} in the timetable"):
                given = stall_called(each.stay.stall, self.stalls)
            each.stay = structs.replace(each.stay, stall=self.stalls[given].name)
        if each.arrival >= self.now:
            self.stays.append(each)
            return

        if given is not None:  # that is where it stands, whatever it needs
            each.stay = structs.replace(each.stay, needs=())
        stall = self._stall_now(each)
        by_plan, bend_deg = self._stall_by_plan(each)
        if stall != by_plan:
            bend_deg = None
        if stall is not None:
            duty = None if each.arrives_as == each.vehicle else each.arrives_as
            arrival = self.timetable.label(each.arrival) if each.has_traded else None
            is_broken = each.vehicle in self.broken
            type = each.stay.type or ""
            self.parked[each] = Parked(each.vehicle, type, stall, bend_deg or None, duty, arrival, is_broken)
            self.stays.append(each)
        elif any(each.vehicle == other.vehicle for other in self.overdue):  # so it has not come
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
        costs = self._stall_costs()
        immobile = self._immobile()
        for stay in immobile:
            visits[stay] = visits[stay]._replace(departure=math.inf)
            if self.stays[stay] not in self.parked:
                visits[stay] = visits[stay]._replace(arrival=max(visits[stay].arrival, self.now))
                costs[stay] = math.inf
                planned[stay] = ()
        return Question(visits, self.now, costs, planned, self._ways(), immobile=frozenset(immobile))

    def _immobile(self) -> list[int]:
        """The overdue stays, and the next of each vehicle that is overdue or broken. Others may make its later ones."""
        found = []
        stuck = {*self.broken, *(each.vehicle for each in self.overdue)}
        for stay, each in sorted(enumerate(self.stays), key=lambda pair: pair[1].arrival):
            if each in self.overdue:
                found.append(stay)
            elif each.vehicle in stuck:
                found.append(stay)
                stuck.remove(each.vehicle)
        return found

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
