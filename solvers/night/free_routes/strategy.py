"""Which searches a night gets, the cheapest first: straight lanes, circulation, and manoeuvres in tight spots."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dropsat.deadline import Deadline
from dropsat.model.ground import open_ground
from dropsat.model.study import Layout
from dropsat.model.turning import rigid_length

from ...options import LARGE_LOT, Run
from ..arrangement import Arrangement, usable_by_any
from ..night import Night
from .candidate_layouts import candidates
from .tight_search import search_tight_lot
from .yard_search import search_straight_lanes, search_yard

DENSEST = 0.72  # the share of the ground that stalls and one turning circle have been seen to take, at most
TURNING_ROOM = 0.65  # lengths of a rigid body: the radius of the open disc in which it turns in three points
ROOMY_SIDE = 3  # such lengths: the side of a square lot that has room for roads, whatever its shape
OPEN_GATES = 1.2  # times the stalls' ground that must lie in line with the gates, for straight lanes to have a chance
TURNING_GROUND = 2.2  # times the square of a turning circle's radius: the ground that turning round takes
OUTER_CORNER = 1 / 3  # of a rigid body's length, by which its corner swings wider than its rear axle


class _Outcome(NamedTuple):
    found: list[Arrangement]
    finished: bool = True  # every search ended by itself
    tight_may_help: bool = True


def arrange(night: Night, saved: Sequence[Layout], run: Run, deadline: Deadline) -> tuple[Arrangement, bool]:
    """The best found; and whether the search ended by itself, not by the time limit. `saved` are a study's layouts."""
    layout_is_given = bool(saved) or run.layout is not None
    found, finished, tight_may_help = _Outcome([]) if layout_is_given else _shared_routes(night, run, deadline)

    if not found or (tight_may_help and all(each.assignment.lost for each in found)):
        groups = candidates(night.site, saved, night.peaks, run)
        trial, ended = search_tight_lot(night.site, groups, [*night.types], night.timeline, run, deadline)
        found.append(trial.arrangement())
        finished = finished and ended

    best = min(found, key=lambda each: (night.timeline.loss(each.assignment), each.breaches))
    if not (layout_is_given or night.site.stalls):
        best = best.without_stalls(set(range(len(best.stalls))) - usable_by_any(best.known))
    return best, finished


def _shared_routes(night: Night, run: Run, deadline: Deadline) -> _Outcome:
    """Straight lanes where those have a chance, and then circulation where there is room for it."""
    stays = len(night.timeline.types)
    can_turn = _has_room_to_turn(night)
    roomy = can_turn or open_ground(night.site.lot).area >= (ROOMY_SIDE * rigid_length(night.types[0])) ** 2

    straight: list[Arrangement] = []
    if not roomy or _is_open(night):
        straight = search_straight_lanes(night, run, deadline.within(share=0.5))
    lost = len(straight[0].assignment.lost) if straight else stays
    if not roomy or (straight and not lost and not straight[0].breaches):
        return _Outcome(straight)
    mostly_served = 2 * lost <= stays
    if mostly_served and not _leaves_room_for_roads(night):
        return _Outcome(straight)

    small = night.timeline.crowd <= LARGE_LOT
    share = 0.5 if small else 1  # a small lot keeps time for the tight search
    yard, finished = search_yard(night, run, deadline.within(share=share), mostly_served, can_turn)
    if not yard:
        return _Outcome(straight, finished)
    # Single searches cannot keep up with a large yard, unless the shared routes have mostly failed there.
    still_lost = len(yard.assignment.lost)
    return _Outcome([*straight, yard], finished, small or still_lost >= lost or 2 * still_lost > stays)


def _has_room_to_turn(night: Night) -> bool:
    radius = TURNING_ROOM * min(map(rigid_length, night.types))
    return not open_ground(night.site.lot).buffer(-radius).is_empty


def _is_open(night: Night) -> bool:
    """Whether lanes straight from the gates could hold the night, at a generous guess."""
    left, bottom, right, top = night.site.lot.bounds
    gates = sum(math.dist(gate.start, gate.end) for gate in night.site.lot.gates)
    return gates * math.hypot(right - left, top - bottom) >= OPEN_GATES * _stall_ground(night)


def _leaves_room_for_roads(night: Night) -> bool:
    radius = max(1 / each.max_curvature + OUTER_CORNER * rigid_length(each) for each in night.types)
    return _stall_ground(night) + TURNING_GROUND * radius**2 <= DENSEST * open_ground(night.site.lot).area


def _stall_ground(night: Night) -> float:
    return sum(night.peaks[vehicle.type] * math.prod(vehicle.stall) for vehicle in night.types)
