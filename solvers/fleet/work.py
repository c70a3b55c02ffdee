"""The trips of a feed that are the depot's to work, and the duties that they make on each day."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from dropsat.files.gtfs import trips as gtfs
from dropsat.files.gtfs.depots import depot_stops
from dropsat.files.gtfs.feed import Feed
from dropsat.files.gtfs.routes import Selection, chosen_routes
from dropsat.model.trips import SHORTEST_STAY, Trip, calls_at, from_depot_to_depot
from dropsat.model.wording import plural

from .duties import Duty, chained, chains, of_block

log = logging.getLogger("dropsat")

METRES_A_DEGREE = 111_200

Services = frozenset[str]  # those of one day


class Work:
    """That of some days. A block's drives to and from the depot go with it, whatever route they are listed under."""

    def __init__(self, feed: Feed, days: Collection[Services], selection: Selection) -> None:
        self._selection = selection
        self._listed = gtfs.listings(feed, Services().union(*days))
        self._types = chosen_routes(feed, selection, {each.route for each in self._listed.values()})
        chosen = {id for id, each in self._listed.items() if each.route in self._types}
        blocks = {self._listed[id].block for id in chosen} - {""}
        self.trips = gtfs.trip_ends(feed, chosen | {id for id, each in self._listed.items() if each.block in blocks})
        self._repeats = gtfs.periods(feed, self.trips)
        self._loose = {id for id in chosen if id in self.trips and (id in self._repeats or not self._listed[id].block)}
        stops = {stop for id in self._loose for stop in (self.trips[id].first_stop, self.trips[id].last_stop)}
        self._places = _in_metres(gtfs.stop_places(feed, stops) if stops else {})
        self._depots = set[str]()
        if self.trips:
            whole_blocks = [block for day in dict.fromkeys(days) for block in self._blocks(day).values()]
            kinds = {trip: self._listed[id].kind for id, trip in self.trips.items()}
            self._depots = depot_stops(feed, selection.depots, whole_blocks, self._chains(days), kinds)
        self._mixed: dict[str, str | None] = {}  # blocks of several types, and the one that each got
        self._elsewhere = set[str]()  # blocks that never come to the depot that was named
        self._unsure = set[str]()  # blocks that do not list their drives, though others do

    @property
    def estimated(self) -> bool:
        return bool(self._loose)

    def duties(self, day: Services, turnaround: int, drive: int) -> list[tuple[str | None, Duty]]:
        """Each with the type of its bus."""
        rest = SHORTEST_STAY + 2 * drive
        found = []
        for type, trips in self._loose_trips(day).items():
            found += [(type, duty) for duty in chained(trips, self._places, turnaround, rest, self._depots)]
        for block, trips in self._blocks(day).items():
            deciding = self._in_service(trips)
            chosen = [trip for trip in deciding if self._listed[trip.id].route in self._types]
            if not chosen:
                continue
            if self._selection.depots and self._depots and not any(calls_at(trip, self._depots) for trip in trips):
                self._elsewhere.add(block)
                continue
            others = set(deciding) - set(chosen)
            own = [trip for trip in trips if trip not in others or calls_at(trip, self._depots)]
            if self._depots and not from_depot_to_depot(own, self._depots):
                self._unsure.add(block)
            type = self._type_of(block, chosen)
            found += [(type, duty) for duty in of_block(block, own, rest, self._depots)]
        return found

    def warn(self) -> None:
        """Of what was assumed for the duties so far."""
        if self._loose:
            log.warning(
                f"The fleet is an estimate: {plural(len(self._loose), 'trip')} had no block_id or stood in "
                "frequencies.txt, and those were chained by time and place."
            )
        if self._mixed:
            block = min(self._mixed)
            log.warning(
                f"{_some_blocks(self._mixed)} had routes of several types. One bus works a whole block, so {block!r} "
                f"got {self._mixed[block]!r}; give its routes one type with --type to choose otherwise."
            )
        if self._elsewhere:
            log.warning(f"left out {_some_blocks(self._elsewhere)} with no trip from or to the depot")
        if self._unsure:
            log.warning(
                f"{_some_blocks(self._unsure)} did not run from the depot and back, so an idle hour counts as a stay."
            )

    def _blocks(self, day: Services) -> dict[str, list[Trip]]:
        blocks = defaultdict(list)
        for id, trip in self.trips.items():
            listing = self._listed[id]
            if listing.service in day and listing.block and id not in self._repeats:
                blocks[listing.block].append(trip)
        return blocks

    def _loose_trips(self, day: Services) -> dict[str | None, list[Trip]]:
        by_type: dict[str | None, list[Trip]] = defaultdict(list)
        for id, trip in self.trips.items():
            if id in self._loose and self._listed[id].service in day:
                runs = gtfs.repeated(trip, self._repeats[id]) if id in self._repeats else [trip]
                by_type[self._types[self._listed[id].route]] += runs
        return by_type

    def _chains(self, days: Iterable[Services]) -> Iterator[list[Trip]]:
        for day in dict.fromkeys(days):
            for trips in self._loose_trips(day).values():
                yield from chains(trips, self._places, turnaround=0)

    def _in_service(self, block: Sequence[Trip]) -> Sequence[Trip]:
        """The trips whose routes say whose block this is, and of which type. Those are all, if all run empty."""
        public = [trip for trip in block if not self._listed[trip.id].kind]
        away = [trip for trip in public if not calls_at(trip, self._depots)]
        routes = {self._listed[trip.id].route for trip in away}
        return [trip for trip in public if self._listed[trip.id].route in routes] or public or block

    def _type_of(self, block: str, trips: Iterable[Trip]) -> str | None:
        """A type that a route asks for goes before the usual one, and then the one that most trips ask for."""
        asked = Counter(self._types[self._listed[trip.id].route] for trip in trips)
        type = max(asked, key=lambda each: (each != self._selection.usual_type, asked[each]))
        if len(asked) > 1:
            self._mixed[block] = type
        return type


def _some_blocks(blocks: Collection[str]) -> str:
    if len(blocks) == 1:
        return f"block {min(blocks)!r}"
    return f"{len(blocks):,} blocks, such as {min(blocks)!r},"


def _in_metres(places: Mapping[str, tuple[float, float]]) -> dict[str, complex]:
    narrowing = math.cos(math.radians(next(iter(places.values()), (0.0, 0.0))[1]))
    return {stop: METRES_A_DEGREE * complex(lon * narrowing, lat) for stop, (lon, lat) in places.items()}
