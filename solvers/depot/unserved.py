"""Why a plan has no stall for a stay."""

from collections.abc import Sequence
from functools import reduce
from operator import and_

import numpy as np

from dropsat.model.conditions import mask_of

from ..schedule.timeline import LEAVE, NOWHERE, PARK, Passage, Timeline
from .arrangement import Arrangement, usable

WAY = {PARK: "in", LEAVE: "out"}


def reasons(found: Arrangement, timeline: Timeline, names: Sequence[str]) -> dict[int, str]:
    """By stay that is left out. `names` are the vehicles of the stays."""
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

    why = {}
    for stay in lost:
        stalls = suitable[timeline.types[stay]]
        others = np.flatnonzero((held != NOWHERE) & (begins < leaves[stay]) & (begins[stay] < leaves))
        if not stalls:
            why[stay] = "no way in and out was found for it at any stall, even in the empty lot"
        elif not (free := stalls - set(held[others].tolist())):
            why[stay] = (
                f"more vehicles at once than stalls: all {len(stalls)} that it can use are taken during its stay"
            )
        else:
            why[stay] = "no free stall was found to work" + example(stay, free, others.tolist())
    return why
