"""Which searches a night gets, the cheapest first: straight lanes, circulation, and manoeuvres in tight spots."""

import math
from collections.abc import Sequence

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


def arrange(night: Night, saved: Sequence[Layout], run: Run, deadline: Deadline) -> tuple[Arrangement, bool]:
    """The best found; and whether the search ended by itself, not by the time limit. `saved` are a study's layouts."""
    site, timeline = night.site, night.timeline
    chosen = bool(saved) or run.layout is not None
    found: list[Arrangement] = []
    finished, tight = True, True

    def rank(each: Arrangement) -> tuple[tuple[int, int], int]:
        return timeline.loss(each.assignment), each.breaches

    if not chosen:
        can_turn = _has_room_to_turn(night)
        roomy = can_turn or open_ground(site.lot).area >= 9 * rigid_length(night.types[0]) ** 2
        if not roomy or _is_open(night):
            found += search_straight_lanes(night, run, deadline.within(share=0.5))
        lost, breaches = (rank(found[0])[0][1], found[0].breaches) if found else (len(timeline.types), 0)
        walled = 2 * lost > len(timeline.types)
        if roomy and (lost or breaches) and (walled or _leaves_room_for_roads(night)):
            small = timeline.crowd <= LARGE_LOT
            yard, finished = search_yard(night, run, deadline.within(share=0.5 if small else 1), not walled, can_turn)
            # Single searches cannot keep up with a large yard, unless the shared routes have mostly failed there.
            tight = small or not yard or (left := len(yard.assignment.lost)) >= lost or 2 * left > len(timeline.types)
            found += [yard] if yard else []
    if not found or (tight and all(each.assignment.lost for each in found)):
        groups = candidates(site, saved, night.peaks, run)
        trial, ended = search_tight_lot(site, groups, [*night.types], timeline, run, deadline)
        found, finished = [*found, trial.arrangement()], finished and ended
    best = min(found, key=rank)
    if not (chosen or site.stalls):
        best = best.without_stalls(set(range(len(best.stalls))) - usable_by_any(best.known))
    return best, finished


def _has_room_to_turn(night: Night) -> bool:
    """In three points, at least."""
    return not open_ground(night.site.lot).buffer(-0.65 * min(map(rigid_length, night.types))).is_empty


def _is_open(night: Night) -> bool:
    """Whether lanes straight from the gates could hold the night, at a generous guess."""
    left, bottom, right, top = night.site.lot.bounds
    gates = sum(math.dist(gate.start, gate.end) for gate in night.site.lot.gates)
    return gates * math.hypot(right - left, top - bottom) >= 1.2 * _stall_ground(night)


def _leaves_room_for_roads(night: Night) -> bool:
    circle = max(2.2 * (1 / each.max_curvature + rigid_length(each) / 3) ** 2 for each in night.types)
    return _stall_ground(night) + circle <= DENSEST * open_ground(night.site.lot).area


def _stall_ground(night: Night) -> float:
    return sum(night.peaks[vehicle.type] * math.prod(vehicle.stall) for vehicle in night.types)
