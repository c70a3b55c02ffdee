"""Shrinking a "no" to vehicles that conflict, none of which can be spared."""

from collections.abc import Mapping

from dropsat.deadline import Deadline

from .query import ScheduleQuery

CONFLICTS = 20_000  # for the test of one vehicle in one layout


def minimal_conflict(
    conflicts: Mapping[ScheduleQuery, tuple[int, ...]], deadline: Deadline
) -> tuple[tuple[int, ...], bool]:
    """Vehicles that conflict in every layout, given a conflict of each; and whether none of them can be spared."""
    cores = {query: set(conflict) for query, conflict in conflicts.items()}
    vehicles: set[int] = set().union(*cores.values())
    minimal = True
    for spared in sorted(vehicles):
        for query in [query for query, core in cores.items() if spared in core]:
            verdict = query.decide_for(sorted(vehicles - {spared}), deadline, CONFLICTS)
            if verdict.conflict is None:
                minimal &= verdict.park is not None
                break
            cores[query] = set(verdict.conflict)
        vehicles = set().union(*cores.values())
    return tuple(sorted(vehicles)), minimal
