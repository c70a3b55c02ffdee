"""A forgiving plan on free routes, which makes do with the manoeuvres that the search has already smoothed."""

from collections import defaultdict

from msgspec import structs

from dropsat.deadline import Deadline

from ..options import Run
from ..schedule import local_search
from ..schedule.forgiving import forgiving
from ..schedule.timeline import Passage
from .arrangement import Arrangement, Way
from .night import Night
from .stall_requests import stall_costs
from .swept_stalls import Bodies


def with_own_ways_forgiving(found: Arrangement, night: Night, run: Run, deadline: Deadline) -> Arrangement:
    timeline = night.timeline
    bodies = Bodies(structs.replace(night.site, stalls=found.stalls))
    in_site = [night.site.vehicles.index(vehicle) for vehicle in night.types]
    own: dict[Passage, list[Way]] = defaultdict(list)
    for stay, passage, occupied in timeline.moves(found.assignment):
        way = bodies.way(passage._replace(type=in_site[passage.type]), found.manoeuvres[passage.kind, stay])
        if way.vacant & occupied:  # it clears the vehicle that stands there, but not the largest that might
            return found
        own[passage].append(way)
    for ways in own.values():
        ways.sort(key=lambda way: way.driving_cost)

    known = {passage: [(way.vacant, way.driving_cost) for way in ways] for passage, ways in own.items()}
    table = local_search.table(known, len(night.types), stall_costs(night.site, found.stalls, timeline.requests))
    eased = forgiving(timeline, table, found.assignment, run.settings.effort, run.settings.seed, deadline)
    if eased is None:
        return found
    manoeuvres = {
        (passage.kind, stay): own[passage][eased.ways[passage.kind, stay]].path
        for stay, passage, _ in timeline.moves(eased.assignment)
    }
    return found._replace(assignment=eased.assignment, manoeuvres=manoeuvres)
