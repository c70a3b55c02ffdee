"""What the tables of a drawing set say."""

import math
from collections.abc import Iterator, Sequence

from ...checker.layout_rules import Breach
from ...model import spacing
from ...model.manoeuvre import Manoeuvre
from ...model.plan import Plan
from ...model.site import Point, Polygon, Site
from ...model.wording import plural
from ..clearances import Sweep
from ..rules import driving_rules, layout_rules
from ..sheet import instructions
from .layout import gaps_between_blocks, gaps_to_buildings
from .tables import Listing

PIN_UP = 10.0  # points: letters that are read from a step away


def setting_out(site: Site) -> Iterator[Listing]:
    notes = ["Metres, in the lot's own grid: x to the east and y to the north. Headings turn from east to north."]
    if site.lot.origin_lon_lat:
        notes.append("Its origin is at longitude {:.7f}, latitude {:.7f}.".format(*site.lot.origin_lon_lat))
    if site.stalls:
        headings = ("Stall", "Type", "Centre", "Heading", "Front right", "Front left", "Rear left", "Rear right")
        rows = [
            (
                stall.name,
                stall.type,
                _xy(stall.center),
                f"{stall.heading_deg % 360:.2f}",
                *map(_xy, site.outline(stall)),
            )
            for stall in site.stalls
        ]
        yield Listing("Setting out: stalls", headings, rows, notes, 7.0)
    if site.roads:
        about = "A road is the line of the rear axle. Each piece is a straight, or an arc to the left (L) or right (R)."
        headings_of_roads = ("Road", "From", "Heading", "Metres", "Radius")
        yield Listing("Setting out: roads", headings_of_roads, list(_pieces(site)), [*notes, about], 7.0)
    yield Listing("Setting out: site", ("Point", "x, y"), list(_corners(site)), notes, 7.0)


def checked_rules(site: Site, broken: Sequence[Breach], sweeps: Sequence[Sweep], plan: Plan | None) -> Listing:
    rows = []
    for rule, words in layout_rules(site).items():
        if not site.stalls:
            rows.append((words, "Not checked", "There are no stalls yet"))
        elif faults := [each.text for each in broken if each.rule == rule]:
            rows.append((words, "BROKEN", "; ".join(faults)))
        else:
            rows.append((words, "Kept", _measured(site, rule)))
    if plan:
        result, how = "Kept", f"{plural(len(plan.moves), 'move')} replayed by the checker"
    else:
        result, how = "Not checked", "It is checked in every move of a plan"
    rows += [(words, result, how) for words in driving_rules(site)]
    for sweep in (each for each in sweeps if each.spots):
        metres, _, beside = sweep.spots[0]
        rows.append((f"The tightest clearance of {sweep.vehicle.type}", "Measured", f"{metres:.2f} m, to {beside}"))
    notes = ["These figures are the lot file's. dropsat makes no claim that they meet a regulation."]
    if not sweeps:
        notes.append("There are no swept paths, since no way is known. Draw a plan, or a yard with roads.")
    return Listing("Rules and checks", ("Rule", "Result", "What was checked"), rows, notes, PIN_UP)


def drivers_sheets(plan: Plan) -> Iterator[Listing]:
    told = instructions(plan)
    for action, title in (("park", "Drivers' sheet: coming in"), ("exit", "Drivers' sheet: going out")):
        moves = [each for each in told if each.action == action]
        columns = {
            "Vehicle": [each.vehicle for each in moves],
            "Time" if any(move.time for move in plan.moves) else "Move": [
                each.time.replace("T", " ") for each in moves
            ],
            "Start": [each.start for each in moves],
            "Stall": [each.stall_name for each in moves],
            "Duty": [each.duty for each in moves],
            "Shunt": [each.shunt for each in moves],
            "Backs": ["" if each.gear == "forwards" else "yes" for each in moves],
            "Way": [each.way or f"{each.gate}; nose to the {each.nose}" for each in moves],
        }
        if filled := {heading: cells for heading, cells in columns.items() if any(cells)}:
            yield Listing(title, list(filled), list(zip(*filled.values(), strict=True)), size=PIN_UP)
    if plan.unserved:
        rows = [(stay.vehicle, stay.arrival, stay.departure, stay.reason) for stay in plan.unserved]
        yield Listing("Drivers' sheet: no stall", ("Vehicle", "Arrival", "Departure", "Reason"), rows, size=PIN_UP)


def _measured(site: Site, rule: str) -> str:
    if rule == "block_size":
        blocks = spacing.blocks_of(site, site.stalls)
        largest = f"{plural(len(blocks), 'block')}, the largest of {len(blocks[0])}"
        return largest + _least(gaps_between_blocks(site), "; the narrowest gap is {:.2f} m")
    if rule == "building_gap":
        return _least(gaps_to_buildings(site), "The nearest is {:.2f} m away") or "There is no building"
    if rule == "walkway":
        return f"{plural(len(site.stalls), 'door')}, with all stalls full"
    return "A way in and out of " + "; ".join(f"{site.lot.zone_name(way.zone)} by {way.type}" for way in site.access)


def _least(lines: Sequence[Polygon], sentence: str) -> str:
    return sentence.format(min(math.dist(*line) for line in lines)) if lines else ""


def _pieces(site: Site) -> Iterator[tuple[str, ...]]:
    for road in site.roads:
        path = Manoeuvre(road.start, road.segments)
        for (x, y, heading), segment in zip(path.poses(), road.segments, strict=False):
            side = "L" if segment.curvature > 0 else "R"
            radius = f"{1 / abs(segment.curvature):.2f} {side}" if segment.curvature else ""
            yield road.name, _xy((x, y)), f"{heading % 360:.2f}", f"{segment.length:.2f}", radius


def _corners(site: Site) -> Iterator[tuple[str, str]]:
    lot = site.lot
    outlines = [("Boundary", lot.boundary)]
    outlines += [(site.gate_name(at), (gate.start, gate.end)) for at, gate in enumerate(lot.gates)]
    outlines += [(zone.name or f"Zone {at}", zone.polygon) for at, zone in enumerate(lot.zones, 1)]
    for name, outline in outlines:
        yield from ((f"{name}, {at}", _xy(corner)) for at, corner in enumerate(outline, 1))


def _xy(point: Point) -> str:
    return f"{point[0]:z.2f}, {point[1]:z.2f}"
