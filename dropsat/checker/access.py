"""The witnesses of access zones, each as a small plan of its own that the replay can judge."""

import shapely
from msgspec import structs

from ..model.arcs import advance
from ..model.plan import Move, Parked, Plan, PlanStall, with_bends
from ..model.site import AccessWay, shifted
from ..model.spacing import area_of

VISITOR = "visitor"


def ends_in_its_zone(plan: Plan, way: AccessWay) -> bool:
    (middle,) = shifted((_stop(plan, way).center,), plan.lot.boundary[0])
    return bool(area_of(plan.lot.zones[way.zone], plan.lot).covers(shapely.Point(middle)))


def as_a_plan(plan: Plan, way: AccessWay) -> Plan:
    """All stalls are full, and one more vehicle parks in the zone and leaves again."""
    stop = _stop(plan, way)
    lifted = dict.fromkeys(("speed_kmh", "headway_s", "block_size", "block_gap", "building_gap", "walkway"))
    full = Plan(
        lot=structs.replace(plan.lot, zones=()),
        rules=structs.replace(plan.rules, **lifted),
        vehicles=tuple(structs.replace(vehicle, count=None) for vehicle in plan.vehicles),
        stalls=(*plan.stalls, stop),
        roads=plan.roads,
        parked=tuple(Parked(f"in stall {stall.name or stall.id}", stall.type, stall.id) for stall in plan.stalls),
        moves=(),
    )
    park = Move("park", VISITOR, way.type, stop.id, way.park.start, way.park.segments)
    leave = Move("exit", VISITOR, way.type, stop.id, way.exit.start, way.exit.segments)
    return structs.replace(full, moves=tuple(with_bends([park, leave], plan.site)))


def _stop(plan: Plan, way: AccessWay) -> PlanStall:
    x, y, heading = advance(way.exit.start, plan.site.vehicle(way.type).axle_to_center, 0.0)
    return PlanStall(max((stall.id for stall in plan.stalls), default=0) + 1, (x, y), heading, way.type)
