"""What a trailer adds to the ways of the unit that pulls it.

Its sweep along a link depends on the bend that it comes with. Bends keep their order, so an interval of them is carried
along each way, and a link is swept once for each interval, rounded outwards, with which some way enters it.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from dropsat.model.parked_bend import most_bend
from dropsat.model.roads import end_of
from dropsat.model.site import Phase, VehicleType
from dropsat.model.swept import Stretch
from dropsat.model.trailer import bend_after

from .contacts import Surroundings
from .road_graph import Link

GRAIN = math.radians(0.2)  # to which bends are rounded; it moves the tail of an articulated bus by 3 cm
SETTLED = 1e-9  # radians that rounding may leave

Bends = tuple[float, float]  # the least and the greatest, in radians


class Chain(NamedTuple):
    stall: int
    vacant: int
    links: tuple[int, ...]  # in the order in which they are driven


def with_trailer(
    around: Surroundings, vehicle: VehicleType, links: Sequence[Link], phase: Phase, chains: Sequence[Chain]
) -> list[Chain | None]:
    """Each chain with the stalls that the trailer sweeps too, or None if the trailer cannot follow it."""
    trailer = vehicle.trailer
    assert trailer

    @cache
    def towed(link: int, bends: Bends) -> Bends | None:
        """Along one arc the bend is monotone, so its ends tell whether it stays within the limit."""
        low, high = bends
        for segment in links[link].segments:
            low = bend_after(low, segment.length, segment.curvature, trailer.hitch, trailer.wheelbase)
            high = bend_after(high, segment.length, segment.curvature, trailer.hitch, trailer.wheelbase)
            if max(-low, high) > math.radians(trailer.max_bend_deg):
                return None
        return _rounded(low, high, GRAIN / 100)  # so that ways which have come to the same bend share the rest

    @cache
    def has_left(link: int, bends: Bends) -> bool:
        return all(around.is_outside(end_of(links[link]), vehicle, math.degrees(bend)) for bend in bends)

    def entries(chain: Chain) -> list[tuple[int, Bends]] | None:
        """Each link with the bends at its start. A park comes from the street straight, and must end nearly so."""
        parked = most_bend(around.site, vehicle, around.site.stalls[chain.stall])
        bends = (0.0, 0.0) if phase == "park" else (-parked, parked)
        found = []
        for link in chain.links:
            found.append((link, _rounded(*bends, GRAIN)))
            if (reached := towed(link, bends)) is None:
                return None
            bends = reached
        if phase == "park":
            return found if max(-bends[0], bends[1]) <= parked + SETTLED else None
        return found if has_left(chain.links[-1], bends) else None

    by_chain = [entries(chain) for chain in chains]
    distinct = list(dict.fromkeys(entry for each in by_chain for entry in each or ()))
    stretches = [Stretch(links[link].start, links[link].segments, *bends) for link, bends in distinct]
    contacts = dict(zip(distinct, around.contacts(stretches, vehicle, towing=True), strict=True))

    def followed(chain: Chain, own: list[tuple[int, Bends]]) -> Chain | None:
        vacant = chain.vacant
        for entry in own:
            backs_at_gate = contacts[entry].at_boundary and any(each.length < 0 for each in links[entry[0]].segments)
            if phase in contacts[entry].walled or (backs_at_gate and around.site.rules.forwards_at_gates):
                return None
            vacant |= contacts[entry].stalls
        return chain._replace(vacant=vacant)

    return [followed(chain, own) if own else None for chain, own in zip(chains, by_chain, strict=True)]


def _rounded(low: float, high: float, grain: float) -> Bends:
    return grain * math.floor(low / grain + SETTLED), grain * math.ceil(high / grain - SETTLED)
