"""The ways of a painted yard, as the logic asks for them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.errors import InputError
from dropsat.model.conditions import Access, Dnf
from dropsat.model.oncoming import on_wrong_side
from dropsat.model.site import ON_ROAD, Phase, Site, VehicleType

from ..schedule.peeling import peel, with_fewer_dropped
from ..schedule.timeline import PHASES, Passage
from .contacts import Surroundings
from .road_graph import facing_the_roads
from .ways import RoadWay, RoadWays

MOST_WAYS = 256  # to one node. Where blocks of lanes follow each other, the paths through them multiply
ON_THE_ROAD = 80.0  # metres of driving that a move to or from a stall on a road counts as


class PaintedYard:
    """The stalls must face the way of their roads. A type's ways are read off the roads when first asked for."""

    def __init__(self, site: Site, most_ways: int = MOST_WAYS) -> None:
        self.site = site
        self.most_ways = most_ways
        self._around = Surroundings(site)
        self._by_type: dict[VehicleType, dict[tuple[int, int], list[RoadWay]]] = {}
        self._loosest: dict[VehicleType, dict[tuple[Phase, int], Dnf] | None] = {}
        self.complete = True  # whether the ways read so far hold every minimal clause

    def ways(self, kind: int, vehicle: VehicleType, stall: int) -> list[RoadWay]:
        """The easiest first."""
        if vehicle not in self._by_type:
            found = RoadWays(self._around, vehicle, self.most_ways)
            self.complete &= found.complete
            self._loosest[vehicle] = found.loosest
            by_stall = defaultdict(list)
            for each_kind, phase in PHASES.items():
                for way in found.of[phase]:
                    by_stall[each_kind, way.stall].append(way)
            self._by_type[vehicle] = by_stall
        return self._by_type[vehicle].get((kind, stall), [])

    def loosest(self, kind: int, vehicle: VehicleType, stall: int) -> Dnf:
        """Clauses of which every way along the roads needs one, whether it was read or not. They are for bounds."""
        self.ways(kind, vehicle, stall)
        if (found := self._loosest[vehicle]) is None:
            return (0,) if vehicle.fits(self.site.vehicle(self.site.stalls[stall].type)) else ()
        return found.get((PHASES[kind], stall), ())

    def easiest(self, kind: int, vehicle: VehicleType, stall: int, occupied: int) -> RoadWay:
        return next(way for way in self.ways(kind, vehicle, stall) if not way.vacant & occupied)

    def driving_cost(self, way: RoadWay) -> float:
        return way.effort + ON_THE_ROAD * (ON_ROAD in self.site.stalls[way.stall].tags)

    def known(self, types: Sequence[VehicleType]) -> dict[Passage, list[tuple[int, float]]]:
        """For each way, the stalls that it needs vacant and its driving cost. Types are numbered as they are given."""
        return {
            Passage(kind, type, stall): [
                (way.vacant, self.driving_cost(way)) for way in self.ways(kind, vehicle, stall)
            ]
            for kind in PHASES
            for type, vehicle in enumerate(types)
            for stall in range(len(self.site.stalls))
        }

    def own_ways(self, kind: int, stall: int) -> list[RoadWay]:
        """Of the type that the stall is marked out for."""
        return self.ways(kind, self.site.vehicle(self.site.stalls[stall].type), stall)

    def accesses(self) -> dict[int, Access]:
        """By kind of move, with each stall holding its own type."""
        stalls = range(len(self.site.stalls))
        return {kind: tuple(tuple(way.vacant for way in self.own_ways(kind, s)) for s in stalls) for kind in PHASES}

    def usable(self) -> list[int]:
        """The stalls that can all be filled and all be emptied, once those that hold up the others are given up."""
        accesses = self.accesses()
        dropped = with_fewer_dropped(accesses, peel(accesses, Deadline()).dropped, Deadline())
        return [stall for stall in range(len(self.site.stalls)) if not dropped >> stall & 1]

    def unreached(self) -> list[int]:
        """The stalls that their own type cannot get into or out of, even in the empty yard."""
        return [s for s in range(len(self.site.stalls)) if not all(self.own_ways(kind, s) for kind in PHASES)]


def ready_to_drive(site: Site) -> Site:
    """With its stalls facing the way of their roads. Roads that no plan could keep to are an error."""
    if not (site.roads and site.stalls):
        lacking = "stalls" if site.roads else "roads"
        flag = " --keep-stalls" if site.stalls else ""
        raise InputError(f"{site.name}: the rules ask for roads, and it has no {lacking}; run 'dropsat design{flag}'")
    if site.rules.follow_roads and (wrong := next(on_wrong_side(site, site.roads), None)):
        raise InputError(
            f"{site.name}: roads[{wrong[0]}] does not keep {site.rules.keep} in lot.gates[{wrong[1]}]; change "
            "rules.keep, or lay the roads again with 'dropsat design --keep-stalls'"
        )
    return facing_the_roads(site)


def painted_yard(site: Site) -> PaintedYard:
    """The same object for the same yard, so that a night of replans reads its roads once."""
    return _remembered(structs.replace(site, name=""))


_remembered = lru_cache(maxsize=4)(PaintedYard)
