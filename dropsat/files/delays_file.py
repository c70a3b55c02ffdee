"""Observed delays: a sheet with the columns `move` and `minutes_late`.

`measured_delays.csv` holds the pull-ins and pull-outs of Boston's buses on 2024-08-11, worked out from the test data of
mbta/lamp (© MBTA, MIT licence).
"""

import logging
from collections.abc import Iterator
from functools import cache
from importlib import resources
from pathlib import Path

from .. import limits
from ..errors import InputError, located
from ..model.delays import Delays
from .timetables.tables import Row, cell_at, plain, quoted, readings

log = logging.getLogger("dropsat")

MEASURED = "measured"
COLUMNS = ("move", "minutes_late")
ARRIVAL, DEPARTURE = "arrival", "departure"
MOVES = {
    **dict.fromkeys(("arrival", "park", "pull-in", "in"), ARRIVAL),
    **dict.fromkeys(("departure", "exit", "pull-out", "out"), DEPARTURE),
}


@cache
def measured_delays() -> Delays:
    with resources.as_file(resources.files("dropsat.files") / "measured_delays.csv") as path:
        return read_delays(path)


def read_delays(path: Path) -> Delays:
    """Where one kind of move has no row, those moves are on time."""
    observed: dict[str, list[float]] = {ARRIVAL: [], DEPARTURE: []}
    with located(path):
        for number, (move, minutes) in _rows(path):
            with located(f"row {number}"):
                observed[_move(move)].append(_minutes(minutes))
        if not any(observed.values()):
            raise InputError("there are no observations; add a row such as 'departure,2.5'")
    for move, found in observed.items():
        if not found:
            log.warning(f"{path} has no {move}, so every {move} is taken to be on time.")
            found.append(0.0)
    return Delays(tuple(observed[ARRIVAL]), tuple(observed[DEPARTURE]))


def _rows(path: Path) -> Iterator[Row]:
    """With the cells of `COLUMNS` alone."""
    for sheet in readings(path, None):
        rows = (row for row in sheet.rows if any(map(plain, row[1])))
        _, headings = next(rows, (0, ()))
        names = [plain(cell).casefold().replace(" ", "_") for cell in headings]
        if not set(COLUMNS) <= set(names):
            continue
        for number, cells in rows:
            if any(map(plain, cells[len(names) :])):
                raise InputError(f"row {number}: it has more cells than headings; write decimals with a point")
            yield number, [cell_at(cells, names.index(column)) for column in COLUMNS]
        return
    raise InputError("expected the headings 'move' and 'minutes_late' in the first row")


def _move(cell: object) -> str:
    if (move := MOVES.get(plain(cell).casefold())) is None:
        raise InputError(f"move: {quoted(cell)} is neither 'arrival' nor 'departure'")
    return move


def _minutes(cell: object) -> float:
    try:
        minutes = float(plain(cell).replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"minutes_late: {quoted(cell)} is no number; write minutes, negative for early") from None
    if not abs(minutes) <= limits.DELAY_MINUTES:
        raise InputError(
            f"minutes_late: {quoted(cell)} is more than {limits.DELAY_MINUTES} minutes off; remove the row"
        )
    return minutes
