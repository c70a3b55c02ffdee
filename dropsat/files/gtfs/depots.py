"""The stops of a feed that are its depot."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain

from ...errors import InputError, suggestion
from ...model.trips import NO_DEPOT, SHORTEST_STAY, Trip, bases, common_bases, duties_of, sounds_like_depot
from ...model.wording import listed
from .feed import Feed

log = logging.getLogger("dropsat")

_PULL_OUTS = ("pullout", "runout")  # TODS leaves the words for a trip's type open
_PULL_INS = ("pullin", "pullback", "runin")


def depot_stops(
    feed: Feed,
    wanted: Sequence[str],
    blocks: Collection[Sequence[Trip]],
    chains: Iterable[Sequence[Trip]],
    kinds: Mapping[Trip, str],
) -> set[str]:
    """Those that the user names, or else those that TODS marks or that the blocks use as a depot.

    `chains` stand in for the blocks of trips that have none. They take long to find, so are read only where needed.
    `kinds` has the kind of every trip, which is blank if it carries passengers.
    """
    columns = ("stop_name", "parent_station", "tods_location_type")
    rows = list(feed.rows("stops.txt", "stop_id", optional=columns, needed=False))
    used = {stop for trip in kinds for stop in (trip.first_stop, trip.last_stop)} - {""}
    names = {id: id for id in used} | {id: name or id for id, name, _, _ in rows}
    sites = {id: parent or id for id, _, parent, _ in rows}  # the gates of one depot may be stops of one station
    if wanted:
        found = _named(wanted, names)
    else:
        found = {id for id, _, _, kind in rows if sounds_like_depot(kind)} | _ends_of_pulls(kinds)
        found |= _used_as_depots(chain(blocks, chains), kinds, names, sites)
    found = {stop for stop in used if stop in found or sites.get(stop) in found}
    if wanted and not found and [name.casefold() for name in wanted] != [NO_DEPOT]:
        raise InputError(f"depot: no trip of these days and routes starts or ends at {wanted[0]!r}")
    depots = sorted({repr(names.get(sites.get(stop, stop), stop)) for stop in found})
    if len(depots) > 1 and not wanted:
        log.warning(f"The stops {listed(depots)} are all taken as one depot; --depot chooses among them.")
    elif depots:
        log.info(f"The depot is at {listed(depots)}; --depot names another stop, or {NO_DEPOT}.")
    elif not wanted:
        _suggest_a_depot(blocks, names)
    return found


def _suggest_a_depot(blocks: Collection[Sequence[Trip]], names: Mapping[str, str]) -> None:
    """A stop that only behaves like one may be the town's bus station. It matters if a bus rests anywhere else."""
    for base in common_bases(blocks):
        duties = (duty for block in blocks for duty in duties_of(block, (), SHORTEST_STAY))
        if any(duty[-1].last_stop != base for duty in duties):
            log.warning(
                f"Every block begins and ends at {names[base]!r}. If that is the depot, give --depot {base!r}; without "
                "it, an idle hour anywhere counts as a stay."
            )


def _named(wanted: Sequence[str], names: Mapping[str, str]) -> set[str]:
    found = set[str]()
    for each in wanted:
        own = {id for id, name in names.items() if each.casefold() in (id.casefold(), name.casefold())}
        if not own and each.casefold() != NO_DEPOT:
            likely = [name for name in names.values() if sounds_like_depot(name)] or [*names.values()]
            raise InputError(f"depot: there is no stop {each!r}; {suggestion(each, [*likely[:40], NO_DEPOT])}")
        found |= own
    return found


def _ends_of_pulls(kinds: Mapping[Trip, str]) -> set[str]:
    found = set()
    for trip, kind in kinds.items():
        if kind in _PULL_OUTS:
            found.add(trip.first_stop)
        elif kind in _PULL_INS:
            found.add(trip.last_stop)
    return found


def _used_as_depots(
    blocks: Iterable[Sequence[Trip]], kinds: Mapping[Trip, str], names: Mapping[str, str], sites: Mapping[str, str]
) -> set[str]:
    """Blocks begin and end there, and either it has a depot's name or only empty buses come.

    A name alone is not enough, since many a public stop lies outside a depot or a shop of that name. Buses may leave by
    one stop and come back by another, so the stops of one station or of one name count together.
    """

    def place(stop: str) -> str:
        return names.get(sites.get(stop, stop), "")

    renamed = (
        [trip._replace(first_stop=place(trip.first_stop), last_stop=place(trip.last_stop)) for trip in block]
        for block in blocks
    )
    ends = {(place(stop), kind) for trip, kind in kinds.items() for stop in (trip.first_stop, trip.last_stop)}
    public = {end for end, kind in ends if not kind}
    likely = {end for end, _ in ends if sounds_like_depot(end) or end not in public}
    if not likely:
        return set()
    depots = likely & bases(renamed)
    return {stop for stop in names if place(stop) in depots}
