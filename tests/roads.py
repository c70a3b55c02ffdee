"""A small yard whose roads are worked out here, apart from the router."""

import math
import random

from msgspec import structs

import dropsat
from dropsat.model.arcs import Segment, after
from dropsat.model.manoeuvre import parked_pose
from dropsat.model.plan import Move, Plan
from dropsat.model.site import Road, Stall
from tests.support import site_of

BUS = """
[[vehicles]]
type = "bus"
length = 11.95
width = 2.55
wheelbase = 5.845
rear_overhang = 3.4
max_steer_deg = 42
stall = [12.5, 3.4]
"""
RULES = """
[rules]
clearance = 0.3
max_reversals = 2
max_reverse_m = 15
forwards_at_gates = true
follow_roads = true
lock_to_lock_s = 6
"""
STEP = 0.04  # of curvature: 13.2 degrees of steering, where a second allows 14


def bend(side=1):
    """A quarter turn in two steps of the wheel."""
    eased = Segment(1.5, side * STEP)
    return eased, Segment((math.pi / 2 - 3 * STEP) / (2 * STEP), side * 2 * STEP), eased


def straight(metres):
    return (Segment(metres, 0.0),)


def two_lanes(more=""):
    """In at the south-west, north, east along lane A or B, and south again. Each lane holds two buses."""
    site = site_of(f"""
        [lot]
        size = [100, 50]
        [[lot.gates]]
        from = [3, 0]
        to = [13, 0]
        [[lot.gates]]
        from = [85, 0]
        to = [95, 0]
        {more}{RULES}{BUS}""")
    reach = after((0.0, 0.0, 0.0), bend())[0]
    across = straight(82 - 2 * reach)
    start = (8.0, -12.0, 90.0)
    roads = [Road(name="West road", start=start, segments=straight(32))]

    def add(name, before, segments):
        roads.append(Road(name=name, start=after(before.start, before.segments), segments=segments))
        return roads[-1]

    fork = roads[0]
    lane_a = add("lane A", fork, (*bend(-1), *across, *bend(-1)))
    lane_b = add("lane B", fork, (*straight(5), *bend(-1), *across, *bend(-1), *straight(5)))
    add("East road", lane_a, straight(32))
    assert math.dist(after(lane_a.start, lane_a.segments)[:2], after(lane_b.start, lane_b.segments)[:2]) < 1e-9
    stalls = [
        Stall((x, y + reach), 0.0, "bus", name=f"{letter}{place}")
        for letter, y in (("A", 20), ("B", 25))
        for place, x in ((1, 56.0), (2, 43.5))
    ]
    return structs.replace(site, stalls=tuple(stalls), roads=tuple(roads))


def one_bus(site, into=None):
    """A plan that takes stall A1 of `two_lanes`, by the roads or else `into` it by these segments."""
    west, lane, _, east = site.roads
    mark = parked_pose(site.stalls[0], site.vehicles[0])
    along = mark[0] - after(lane.start, lane.segments[:3])[0]
    park = into or (*west.segments, *lane.segments[:3], *straight(along))
    leave = (*straight(lane.segments[3].length - along), *lane.segments[4:], *east.segments)
    moves = [Move("park", "1", "bus", 0, west.start, park), Move("exit", "1", "bus", 0, mark, leave)]
    return Plan.on(site, site.stalls, moves)


def timed(site, speed_kmh=10.0, headway_s=3.0):
    return structs.replace(site, rules=structs.replace(site.rules, speed_kmh=speed_kmh, headway_s=headway_s))


def lanes(count, depth, rules=RULES):
    """As `two_lanes`, with so many lanes of so many buses."""
    wide = 60 + 12.5 * depth
    site = site_of(f"""
        [lot]
        size = [{wide}, {40 + 5 * count}]
        [[lot.gates]]
        from = [3, 0]
        to = [13, 0]
        [[lot.gates]]
        from = [{wide - 15}, 0]
        to = [{wide - 5}, 0]
        {rules}{BUS}""")
    reach = after((0.0, 0.0, 0.0), bend())[0]
    roads, stalls = [], []
    for lane in range(count):
        letter, y = "ABCDEFGHJK"[lane], 20.0 + 5 * lane
        before = 32.0 if lane == 0 else 5.0
        roads += [
            Road(name="West road", start=(8.0, y - before, 90.0), segments=straight(before)),
            Road(
                name=f"lane {letter}",
                start=(8.0, y, 90.0),
                segments=(*bend(-1), *straight(wide - 18 - 2 * reach), *bend(-1)),
            ),
            Road(name="East road", start=(wide - 10, y, 270.0), segments=straight(before)),
        ]
        stalls += [
            Stall((wide - 40 - 12.5 * place, y + reach), 0.0, "bus", name=f"{letter}{place + 1}")
            for place in range(depth)
        ]
    return structs.replace(site, stalls=tuple(stalls), roads=tuple(roads))


def dated(*rows):
    """Rows of a vehicle, and its arrival on one evening and its departure on the next morning, as clock times."""
    return dropsat.make_timetable((name, f"2026-03-02 {comes}", f"2026-03-03 {goes}") for name, comes, goes in rows)


def rush(buses, seed, minutes=10):
    """All come within so many minutes, and leave within as many, in the order in which they came."""
    dice = random.Random(seed)
    comes, goes = (sorted(dice.randrange(minutes) for _ in range(buses)) for _ in range(2))
    return dated(*((str(bus), f"19:{comes[bus]:02}", f"06:{goes[bus]:02}") for bus in range(buses)))
