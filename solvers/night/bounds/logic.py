"""A night on a painted yard as pure logic, loosened where need be so that every real plan is one of its solutions."""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from dropsat.model.conditions import Access, mask_of, members

from ...painted.yard import painted_yard
from ...schedule.counting_arguments import split_into_lanes
from ...schedule.timeline import LEAVE, PARK, PHASES
from ..night import Night
from ..stall_requests import stall_costs


class Lane(NamedTuple):
    """Each stall can be left only after those before it. A queue is filled in that order, and a stack in the other."""

    stalls: tuple[int, ...]
    is_queue: bool


class Logic:
    """Stays are numbered as in the night's timeline, and types too."""

    def __init__(self, night: Night) -> None:
        site, timeline = night.site, night.timeline
        yard = painted_yard(site)
        self.night = night
        self.stays = night.stays
        self.size = len(site.stalls)
        self.types = timeline.types
        self.vehicles = timeline.vehicles
        self.conditions: list[dict[int, Access]] = [
            {kind: tuple(yard.loosest(kind, vehicle, stall) for stall in range(self.size)) for kind in PHASES}
            for vehicle in night.types
        ]
        reached = np.array([[all(pair) for pair in zip(*each.values(), strict=True)] for each in self.conditions])
        granted = np.isfinite(stall_costs(site, site.stalls, timeline.requests))
        self.suits = reached[list(timeline.types)] & granted[list(timeline.wants)]  # [stay, stall]

    @property
    def single_stalls(self) -> list[Lane]:
        """The lanes of a yard in which the order of the vehicles does not matter."""
        return [Lane((stall,), True) for stall in np.flatnonzero(self.suits.any(axis=0)).tolist()]

    @cached_property
    def lanes(self) -> list[Lane]:
        """Every stall that suits anyone, in few lanes. They hold for all types, and the longest are taken first."""
        usable = mask_of(lane.stalls[0] for lane in self.single_stalls)

        def always_needed(kind: int) -> Access:
            clauses = ([clause for each in self.conditions for clause in each[kind][s]] for s in range(self.size))
            return tuple((reduce(and_, own) & usable if usable >> s & 1 else 0,) for s, own in enumerate(clauses))

        parks, exits = always_needed(PARK), always_needed(LEAVE)
        either = [Lane(tuple(each), kind) for kind in (True, False) for each in split_into_lanes(parks, exits, kind)]
        lanes = []
        while usable:
            either = [lane._replace(stalls=tuple(s for s in lane.stalls if usable >> s & 1)) for lane in either]
            lanes.append(max(either, key=lambda lane: len(lane.stalls)))
            usable &= ~mask_of(lanes[-1].stalls)
        return lanes

    def in_at(self, time: int) -> list[int]:
        return [number for number, stay in enumerate(self.stays) if stay.arrival <= time < stay.departure]

    def as_certified(self, stays: Sequence[int]) -> dict[str, object]:
        """The keys `stays` and `conditions` of a certificate."""
        names = [vehicle.type for vehicle in self.night.types]
        entries = [
            {
                "vehicle": self.stays[stay].vehicle,
                "arrival": self.stays[stay].arrival,
                "departure": self.stays[stay].departure,
                "type": names[self.types[stay]],
                "stalls": np.flatnonzero(self.suits[stay]).tolist(),
            }
            for stay in stays
        ]
        conditions = {
            names[type]: {
                phase: [[list(members(clause)) for clause in dnf] for dnf in self.conditions[type][kind]]
                for kind, phase in PHASES.items()
            }
            for type in sorted({self.types[stay] for stay in stays})
        }
        return {"stays": entries, "conditions": conditions}
