"""One night of a GTFS feed as a timetable, with a vehicle for each block."""

import calendar
import csv
import io
import logging
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path, PurePosixPath

from .. import limits
from ..errors import InputError, located
from ..model.timetable import Stay, Timetable
from ..model.wording import listed, plural
from . import text

log = logging.getLogger("dropsat")

Span = tuple[int, int]  # a first departure and a last arrival, in seconds

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def read_night(path: Path, day: date) -> Timetable:
    """The stays between the service of `day` and that of the next day. Blocks left over are logged as warnings."""
    with located(path):
        feed = _Feed(path)
        if not 1900 < day.year < 3000:
            raise InputError(f"there is no service on {day}")
        days = (day, day + timedelta(days=1))
        trips = list(feed.rows("trips.txt", "trip_id", "service_id", optional=("block_id",)))
        if not any(block for _, _, block in trips):
            raise InputError("trips.txt: no trip has a block_id, so the feed does not tell which trips share a vehicle")
        running = [_running(feed, trips, each) for each in days]
        spans = _trip_spans(feed, {*running[0], *running[1]})
        stays = _pair(*(_block_spans(blocks, spans, each) for blocks, each in zip(running, days, strict=True)))
        if not stays:
            raise InputError(f"no block ends on {days[0]} before one starts on {days[1]}")
        return Timetable(
            tuple(sorted(stays, key=lambda stay: (stay.arrival, stay.departure, stay.vehicle))), dated=True
        )


class _Feed:
    """A folder, or a zip that may hold its tables in a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.exists():
            raise InputError("no such file or folder")

    def rows(
        self, name: str, *columns: str, optional: tuple[str, ...] = (), needed: bool = True
    ) -> Iterator[list[str]]:
        with located(name):
            data = self._bytes(name)
            if not data:
                if needed:
                    raise InputError("missing or empty, and every GTFS feed has it")
                return
            reader = csv.reader(io.StringIO(text.decode(data, name)), skipinitialspace=True)
            try:
                header = [heading.strip().lower() for heading in next(filter(any, reader), [])]
                if missing := [column for column in columns if column not in header]:
                    raise InputError(f"there is no column {missing[0]!r}")
                at = [header.index(column) if column in header else None for column in (*columns, *optional)]
                for cells in filter(any, reader):
                    yield [cells[index].strip() if index is not None and index < len(cells) else "" for index in at]
            except csv.Error as error:
                raise InputError(f"row {reader.line_num}: broken CSV: {error}") from None

    def _bytes(self, name: str) -> bytes | None:
        if self.path.is_dir():
            return text.read_bytes(self.path / name, limits.SAVED_FILE_BYTES) if (self.path / name).exists() else None
        try:
            with zipfile.ZipFile(self.path) as archive:
                for entry in sorted(archive.infolist(), key=lambda entry: len(entry.filename)):
                    if PurePosixPath(entry.filename).name == name:
                        text.check_size(entry.file_size, limits.SAVED_FILE_BYTES)
                        return archive.read(entry)
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
            raise InputError(f"cannot read the feed as a zip: {error}") from None
        return None


def _running(feed: _Feed, trips: list[list[str]], day: date) -> dict[str, str]:
    """The block of each trip that runs on this day."""
    stamp, services, covered = f"{day:%Y%m%d}", set(), []
    columns = ("service_id", "start_date", "end_date", _WEEKDAYS[day.weekday()])
    for service, start, end, runs in feed.rows("calendar.txt", *columns, needed=False):
        covered += [_stamp(start, "calendar.txt"), _stamp(end, "calendar.txt")]
        if runs == "1" and start <= stamp <= end:
            services.add(service)
    for service, on, exception in feed.rows("calendar_dates.txt", "service_id", "date", "exception_type", needed=False):
        covered.append(_stamp(on, "calendar_dates.txt"))
        if on == stamp:
            services = services | {service} if exception == "1" else services - {service}
    blocks = {trip: block for trip, service, block in trips if service in services}
    if not blocks:
        extent = f"its calendars run from {min(covered)} to {max(covered)}" if covered else "it has no calendar"
        raise InputError(
            f"there is no service on {day:%A} {day}, and a night needs it on the date and the next; {extent}"
        )
    if loose := sum(not block for block in blocks.values()):
        if loose == len(blocks):
            raise InputError(f"no trip on {day} has a block_id")
        log.warning(f"{day}: left out {plural(loose, 'trip')} with no block_id")
    return {trip: block for trip, block in blocks.items() if block}


def _stamp(stamp: str, table: str) -> date:
    with suppress(ValueError):
        if len(stamp) == 8:
            return date.fromisoformat(stamp)
    raise InputError(f"{table}: {stamp[:20]!r} is no date such as 20200915")


def _seconds(time: str, trip: str) -> int:
    if not (match := _TIME.fullmatch(time)):
        raise InputError(f"trip {trip!r}: {time[:20]!r} is no time such as 25:10:00")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def _trip_spans(feed: _Feed, trips: set[str]) -> dict[str, Span]:
    leaves, arrives = defaultdict(list), defaultdict(list)
    for trip, arrival, departure in feed.rows("stop_times.txt", "trip_id", "arrival_time", "departure_time"):
        if trip in trips and (arrival or departure):
            with located("stop_times.txt"):
                arrives[trip].append(_seconds(arrival or departure, trip))
                leaves[trip].append(_seconds(departure or arrival, trip))
    spans = {trip: (min(leaves[trip]), max(arrives[trip])) for trip in leaves}
    repeats: dict[str, list[int]] = defaultdict(list)  # for such a trip, the stop times give only its duration
    for trip, start, end in feed.rows("frequencies.txt", "trip_id", "start_time", "end_time", needed=False):
        if trip in spans:
            with located("frequencies.txt"):
                repeats[trip] += [_seconds(start, trip), _seconds(end, trip)]
    if repeats:
        log.warning(
            f"{plural(len(repeats), 'trip')} in frequencies.txt: each counts as one vehicle for its whole period"
        )
    if untimed := trips - spans.keys():
        log.warning(f"left out {plural(len(untimed), 'trip')} with no stop times")
    return spans | {trip: (min(at), max(at) + spans[trip][1] - spans[trip][0]) for trip, at in repeats.items()}


def _block_spans(blocks: dict[str, str], trips: dict[str, Span], day: date) -> dict[str, Span]:
    midnight = calendar.timegm(day.timetuple())
    times: dict[str, list[int]] = defaultdict(list)
    for trip, block in blocks.items():
        if trip in trips:
            times[block] += trips[trip]
    return {block: (midnight + min(at), midnight + max(at)) for block, at in times.items()}


def _pair(today: dict[str, Span], tomorrow: dict[str, Span]) -> list[Stay]:
    both = today.keys() & tomorrow.keys()
    stays = [Stay(block, today[block][1], tomorrow[block][0]) for block in both if today[block][1] < tomorrow[block][0]]
    arriving = sorted((today[block][1], block) for block in today.keys() - both)
    unfilled = []
    for departure, block in sorted((tomorrow[block][0], block) for block in tomorrow.keys() - both):
        if arriving and arriving[0][0] < departure:
            arrival, earlier = arriving.pop(0)
            stays.append(Stay(f"{earlier}/{block}", arrival, departure))
        else:
            unfilled.append(block)
    left_over = {
        "that run through the night": sorted(both - {stay.vehicle for stay in stays}),
        "that end with no block to take next day": [block for _, block in arriving],
        "that start with no vehicle from the day before": unfilled,
    }
    for what, blocks in left_over.items():
        if blocks:
            log.warning(f"left out blocks {what}: {listed(blocks)}")
    return stays
