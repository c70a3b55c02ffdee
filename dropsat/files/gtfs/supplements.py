"""The supplements of TODS, the Transit Operational Data Standard, which add, change and delete rows of a feed."""

from collections.abc import Iterable, Iterator

from ...errors import InputError

KEYS = {  # the primary key of each table that we read
    "agency.txt": ("agency_id",),
    "calendar.txt": ("service_id",),
    "calendar_dates.txt": ("service_id", "date"),
    "frequencies.txt": ("trip_id", "start_time"),
    "routes.txt": ("route_id",),
    "stop_times.txt": ("trip_id", "stop_sequence"),
    "stops.txt": ("stop_id",),
    "trips.txt": ("trip_id",),
}
REFERS_TO = {"trips.txt": "routes.txt", "stop_times.txt": "stops.txt"}  # a row goes when the one that it refers to does
DELETE = "tods_delete"


def supplement_of(table: str) -> str:
    return table.removesuffix(".txt") + "_supplement.txt"


def merged(rows: Iterable[list[str]], changes: Iterable[list[str]], table: str) -> Iterator[list[str]]:
    """Rows start with the cells of their key. Changes have the same cells, and then that of TODS_delete.

    A change whose key matches a row deletes it, or sets the cells that it does not leave blank. Any other is added.
    """
    width = len(KEYS[table])
    by_key: dict[tuple[str, ...], list[str]] = {}
    unmatchable = []
    for change in changes:
        id = tuple(change[:width])
        if not all(id):
            unmatchable.append(change)
        elif by_key.setdefault(id, change) != change:
            key = " and ".join(f"{column} {cell!r}" for column, cell in zip(KEYS[table], id, strict=True))
            raise InputError(f"{supplement_of(table)}: two rows with {key} differ; keep one")
    matched = set()
    for row in rows:
        id = tuple(row[:width])
        if id not in by_key:
            yield row
            continue
        matched.add(id)
        *cells, delete = by_key[id]
        if delete != "1":
            yield [new or old for old, new in zip(row, cells, strict=True)]
    added = [change for id, change in by_key.items() if id not in matched]
    yield from (cells for *cells, delete in (*added, *unmatchable) if delete != "1")
