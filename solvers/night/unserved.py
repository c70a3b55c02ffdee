"""Why a plan has no stall for a stay."""

from collections.abc import Sequence
from functools import reduce
from operator import and_

import numpy as np
from msgspec import structs

from dropsat.model.conditions import mask_of
from dropsat.model.site import Site, VehicleType
from dropsat.model.timetable import Timetable, busiest
from dropsat.model.wording import listed, plural

from ..schedule.timeline import LEAVE, NOWHERE, PARK, Passage, Request, Timeline
from .arrangement import Arrangement, usable
from .stall_requests import stall_costs

WAY = {PARK: "in", LEAVE: "out"}


def reasons(
    found: Arrangement, site: Site, types: Sequence[VehicleType], timeline: Timeline, timetable: Timetable
) -> dict[int, str]:
    """By stay that is left out."""
    names = [stay.vehicle for stay in timetable.stays]
    if not (lost := found.assignment.lost):
        return {}
    (begins, parks, leaves), held = (
        np.array(timeline.places(found.assignment.order)).T,
        np.array(found.assignment.stalls),
    )
    suitable = {type: usable(found.known, type) for type in {timeline.types[stay] for stay in lost}}
    needed = {  # the stalls that every open way of a move crosses
        (passage.kind, stay): reduce(and_, (vacant for vacant, _ in found.known[passage] if not vacant & occupied))
        for stay, passage, occupied in timeline.moves(found.assignment)
    }

    def example(stay: int, free: set[int], others: list[int]) -> str:
        """A free stall that it could get into and out of, and whom it would block there; or else what blocks it."""
        bystanders = {
            PARK: mask_of(int(held[other]) for other in others if begins[other] < parks[stay]),
            LEAVE: mask_of(int(held[other]) for other in others if leaves[stay] < leaves[other]),
        }
        blocked = {
            stall: [
                kind
                for kind, occupied in bystanders.items()
                if all(vacant & occupied for vacant, _ in found.known[Passage(kind, timeline.types[stay], stall)])
            ]
            for stall in sorted(free)
        }
        stall = min(blocked, key=lambda stall: len(blocked[stall]))
        if blocked[stall]:
            return f": in stall {found.stalls[stall].name}, say, parked vehicles block its way {WAY[blocked[stall][0]]}"
        for other in others:
            for kind, meets in ((PARK, begins[stay] < parks[other]), (LEAVE, leaves[other] < leaves[stay])):
                if meets and needed[kind, other] >> stall & 1:
                    return (
                        f": in stall {found.stalls[stall].name}, say, it blocks the way {WAY[kind]} of {names[other]!r}"
                    )
        return ""

    why, granting = {}, np.isfinite(stall_costs(site, found.stalls, timeline.requests))
    for stay in lost:
        request, wanted = (
            timeline.requests[timeline.wants[stay]],
            set(granting[timeline.wants[stay]].nonzero()[0].tolist()),
        )
        stalls = suitable[timeline.types[stay]] & wanted
        others = np.flatnonzero((held != NOWHERE) & (begins < leaves[stay]) & (begins[stay] < leaves))
        free = stalls - set(held[others].tolist())
        if request.stall:
            cause = example(stay, free, others.tolist()).rpartition(" say,")[2] if free else ""
            cause = cause or (" another stands there" if stalls and not free else " no way in and out was found")
            why[stay] = f"it must take stall {found.stalls[min(wanted)].name}, and{cause}"
        elif request.needs and (
            shortage := _shortage(found, site, types[timeline.types[stay]], timeline, timetable, stay, wanted)
        ):
            why[stay] = shortage
        elif not stalls:
            why[stay] = "no way in and out was found for it at any stall, even in the empty lot"
        elif not free:
            cause = f"too few stalls with {_tags(request)}" if request.needs else "more vehicles at once than stalls"
            why[stay] = f"{cause}: all {len(stalls)} that it can use are taken during its stay"
        else:
            kind = f" with {_tags(request)}" if request.needs else ""
            why[stay] = f"no free stall{kind} was found to work" + example(stay, free, others.tolist())
    return why


def _shortage(
    found: Arrangement,
    site: Site,
    vehicle: VehicleType,
    timeline: Timeline,
    timetable: Timetable,
    stay: int,
    wanted: set[int],
) -> str:
    """Whether more vehicles need its tags at some moment of its stay than there are stalls with them."""
    own, request = timetable.stays[stay], timeline.requests[timeline.wants[stay]]
    rivals = [
        structs.replace(other, arrival=max(other.arrival, own.arrival))
        for other, want in zip(timetable.stays, timeline.wants, strict=True)
        if request.needs <= timeline.requests[want].needs
        and other.arrival < own.departure
        and own.arrival < other.departure
    ]
    large = [other for other in rivals if vehicle.fits(site.vehicle(other.type or ""))]
    roomy = {stall for stall in wanted if vehicle.fits(site.vehicle(found.stalls[stall].type))}
    for stays, stalls, size in ((rivals, wanted, ""), (large, roomy, f" for a {vehicle.type!r}")):
        if (peak := busiest(stays))[0] > len(stalls):
            have = "the lot has" if site.stalls else "the best layout found has"
            return (
                f"too few stalls with {_tags(request)}{size}: at {timetable.label(peak[1])} "
                f"{plural(peak[0], 'vehicle')} in the depot need{'s' * (peak[0] == 1)} one, and {have} {len(stalls)}"
            )
    return ""


def _tags(request: Request) -> str:
    return listed(map(repr, sorted(request.needs)))
