"""Sheets that list the vehicles of several depots, with a column that says whose each row is."""

import logging
from collections.abc import Sequence

from ...errors import InputError
from ...model.trips import NO_DEPOT
from ...model.wording import plural
from .headings import Pair
from .rows import Line
from .tables import plain, quoted, some_of

log = logging.getLogger("dropsat")


def of_one_depot(pair: Pair, lines: list[Line], wanted: Sequence[str]) -> tuple[list[Line], list[str]]:
    """The rows of the depots `wanted`, and those of the names that are left to be found among the places of trips.

    A row that names no depot is kept.
    """
    of_rows = [plain(line.cell(pair, "depot")) for line in lines]
    offered = {name.casefold(): name for name in of_rows if name}
    if not offered:
        return lines, list(wanted)
    chosen = {name.casefold() for name in wanted} & offered.keys()
    places = {plain(line.cell(pair, end)).casefold() for line in lines for end in ("origin", "destination")} - {""}
    names = some_of(map(quoted, offered.values()))
    left = [name for name in wanted if name.casefold() in places or name.casefold() not in chosen]
    unknown = [name for name in left if name.casefold() != NO_DEPOT]
    if unknown and not places:
        raise InputError(f"--depot: no row is of {unknown[0]!r}; the depots are {names}")
    if not chosen:
        if len(offered) > 1 and not wanted:
            log.warning(f"took the rows of {names} to be of one depot; --depot chooses among them")
        return lines, left
    kept = [line for line, name in zip(lines, of_rows, strict=True) if not name or name.casefold() in chosen]
    if len(kept) < len(lines):
        log.warning(f"left out {plural(len(lines) - len(kept), 'row')} of other depots")
    return kept, left
