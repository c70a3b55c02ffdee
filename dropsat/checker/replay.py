"""Replays a plan, move by move, against the ground, the rules and the clock."""

from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

from ..model.oncoming import on_wrong_side
from ..model.plan import Move, Parked, Plan, broken_in
from ..model.site import over_count
from .access import as_a_plan, ends_in_its_zone
from .clock import moment_of, out_of_order
from .course import Finding, Spot, ground_of
from .fault import Fault, fault_at
from .layout_rules import breaches
from .meetings import met_by_the_clock
from .paces import bad_paces, is_well_formed

SAME_BEND = 0.05  # degrees by which an exit's bend may differ from the park's, since files round theirs

_valid: deque[Plan] = deque(maxlen=4)  # the last such; a plan is frozen, and is checked again when saved or replanned


def check(plan: Plan) -> list[Fault]:
    """Every fault of the plan, in order. A valid plan has none."""
    if any(plan is each for each in tuple(_valid)):
        return []
    replay = _Replay(plan)
    faults = [
        Fault(None, cause, f"parked[{index}] (vehicle {each.vehicle!r}, stall {each.stall}): {text}")
        for index, each in enumerate(plan.standing)
        for cause, text in replay.stand(each)
    ]
    faults += [fault_at(plan, index, *found) for index, move in enumerate(plan.moves) for found in replay.play(move)]
    if plan.rules.follow_roads and (faults or not replay.ground.roads_keep_their_side):
        faults += _wrong_sides(plan)
    if replay.ground.layout_faults is None:
        replay.ground.layout_faults = list(_of_the_layout(plan))
    faults += [*replay.ground.layout_faults, *_unpaired_shunts(plan), *_broken_ones_that_move(plan)]
    faults += [*out_of_order(plan), *bad_paces(plan)]
    if plan.is_paced:
        faults += met_by_the_clock(plan)
    if not faults:
        _valid.append(plan)
    return sorted(faults, key=lambda fault: fault.move or 0)


def replayed(plan: Plan) -> Plan:
    """For a plan that dropsat has made itself."""
    if faults := check(plan):
        raise AssertionError(f"the plan fails its own replay, which is a bug in dropsat: {faults[0]}")
    return plan


def _of_the_layout(plan: Plan) -> Iterator[Fault]:
    yield from (Fault(None, rule, text) for rule, _, text in breaches(plan.site))
    for zone in plan.lot.access_zones:
        name = plan.lot.zone_name(zone)
        way = next((each for each in plan.access if each.zone == zone), None)
        if way is None:
            yield Fault(None, "access", f"the plan has no way into {name} and out again")
        elif not ends_in_its_zone(plan, way):
            yield Fault(None, "access", f"the way into {name} does not end with the middle of the vehicle in it")
        elif fault := next((each for each in check(as_a_plan(plan, way)) if each.move is not None), None):
            which = "out of" if fault.move else "into"
            yield Fault(
                None, "access", f"with all stalls full, the way {which} {name} {fault.message.partition('): ')[2]}"
            )


def _wrong_sides(plan: Plan) -> Iterator[Fault]:
    for index, gate in on_wrong_side(plan.site, plan.moves):
        yield fault_at(plan, index, "keep", f"does not keep {plan.rules.keep} of oncoming traffic in lot.gates[{gate}]")


def _broken_ones_that_move(plan: Plan) -> Iterator[Fault]:
    broken = broken_in(plan)
    for index, move in enumerate(plan.moves):
        if move.vehicle in broken:
            yield fault_at(plan, index, "broken", "moves a vehicle that is listed as broken")


def _unpaired_shunts(plan: Plan) -> Iterator[Fault]:
    making_way: dict[str, int] = {}
    for index, move in enumerate(plan.moves):
        left = making_way.pop(move.vehicle, None)
        returns = move.shunt and move.action == "park"
        if returns and left is None:
            yield fault_at(plan, index, "shunt", "is a shunt, and the vehicle's exit before it is none")
        elif left is not None and not (returns and move.type == plan.moves[left].type):
            yield fault_at(plan, left, "shunt", "is a shunt, and the vehicle's next move does not end it")
        elif left is not None and _differ(plan.moves[left].time, move.time):
            times = f"from {plan.moves[left].time} to {move.time}"
            yield fault_at(plan, index, "shunt", f"keeps the vehicle outside {times}; a shunt comes back at once")
        if move.shunt and move.action == "exit":
            making_way[move.vehicle] = index
    for index in making_way.values():
        yield fault_at(plan, index, "shunt", "is a shunt, and the vehicle never parks again")


def _differ(one: str | None, other: str | None) -> bool:
    """Whether two moves are made at different times. A move may lack a time."""
    return bool(one and other and moment_of(one) != moment_of(other))


class _Holder(NamedTuple):
    vehicle: str
    spot: Spot


class _Replay:
    """The lot as the moves so far have left it."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.ground = plan, ground_of(plan)
        self.parked: dict[int, _Holder] = {}  # by stall
        self.names, self.types = Counter[str](), Counter[str]()  # of those

    def stand(self, each: Parked) -> Iterator[Finding]:
        """The vehicle then counts as parked."""
        yield from self._fit(each)
        if each.stall in self.ground.stalls and each.type in self.ground.types:
            yield from self._arrival(each)
            self._vacate(each.stall)
            yield from self._course(spot := Spot(each.stall, each.type, each.bend_deg or 0.0))
            yield from self._park(each.vehicle, spot)

    def play(self, move: Move) -> Iterator[Finding]:
        """The move then counts as made."""
        yield from self._fit(move)
        if move.stall in self.ground.stalls and move.type in self.ground.types:
            yield from self._arrival(move) if move.action == "park" else self._departure(move)
            self._vacate(move.stall)
            yield from self._course(move)
            if (not move.pace or is_well_formed(move)) and (jump := self.ground.wheel_jump(move)):
                yield "lock_to_lock_s", jump
            if move.action == "park":
                yield from self._park(move.vehicle, self.ground.spot(move))

    def _fit(self, move: Move | Parked) -> Iterator[Finding]:
        stalls, types = self.ground.stalls, self.ground.types
        if move.stall not in stalls:
            yield "stall", "the plan has no such stall"
        elif move.type not in types:
            yield "type", f"the plan has no vehicle type {move.type!r}"
        elif not types[move.type].fits(types[marked := stalls[move.stall].type]):
            yield "type", f"a {move.type!r} does not fit a stall for a {marked!r}"

    def _arrival(self, move: Move | Parked) -> Iterator[Finding]:
        if holder := self.parked.get(move.stall):
            yield "occupancy", f"the stall is taken by vehicle {holder.vehicle!r}"
        elif self.names[move.vehicle]:
            yield "occupancy", "the vehicle is already in the lot"

    def _departure(self, move: Move) -> Iterator[Finding]:
        if (holder := self.parked.get(move.stall)) is None:
            yield "occupancy", "the stall is empty"
        elif (holder.vehicle, holder.spot.type) != (move.vehicle, move.type):
            yield "occupancy", f"the stall holds vehicle {holder.vehicle!r}, a {holder.spot.type!r}"
        elif self.ground.types[move.type].trailer and abs(move.start_bend_deg - holder.spot.bend_deg) > SAME_BEND:
            bends = f"{move.start_bend_deg:.2f} degrees, but it parked with {holder.spot.bend_deg:.2f}"
            yield "bend", f"starts with a bend of {bends}"

    def _vacate(self, stall: int) -> None:
        if holder := self.parked.pop(stall, None):
            self.names[holder.vehicle] -= 1
            self.types[holder.spot.type] -= 1

    def _park(self, vehicle: str, spot: Spot) -> Iterator[Finding]:
        self.parked[spot.stall] = _Holder(vehicle, spot)
        self.names[vehicle] += 1
        self.types[spot.type] += 1
        if type := over_count(self.plan.vehicles, self.types):
            yield "count", f"more vehicles of type {type!r} are in the lot at once than the counts allow"

    def _course(self, move: Move | Spot) -> Iterator[Finding]:
        """Of collisions, only the first."""
        course, clearance = self.ground.course(move), self.plan.rules.clearance
        yield from course.findings
        for first, thing in course.meets:
            segment: int | None = first
            if not isinstance(thing, str):
                holder = self.parked.get(thing)
                if holder is None or (segment := self.ground.strikes(move, holder.spot)) is None:
                    continue
                thing = f"vehicle {holder.vehicle!r} in stall {thing}"
            verb = f"comes within the clearance of {clearance:g} m of" if clearance else "collides with"
            where = f" in segment {segment}" if isinstance(move, Move) else ""
            yield "collision", f"{verb} {thing}{where}"
            return
