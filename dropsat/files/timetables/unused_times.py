"""Columns that hold times and are not read. They are found by their cells, whatever their headings say."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta

from . import times
from .headings import SIDES, Pair, key_of
from .tables import plain, quoted, some_of

log = logging.getLogger("dropsat")

_CLOCK = re.compile(r"(?<![\d:])\d{1,2}((:|\s?h\s?)[0-5]\d(?!\d)|([.]?[0-5]\d)?\s?([ap]\.?m|uhr|hrs)\b)", re.IGNORECASE)
_SPAN = re.compile(r"\s?(?:[-–/]|to)\s?")  # as in 1500-1900
_FRACTION = re.compile(r"[01][.,]\d+")  # of a day, which is how a spreadsheet stores a time
_ABOUT_TIME = re.compile(
    r"time|zeit|heure|hora|start|end|finish|dep|arr|pull|sign|report|back|return|leave|(?<![a-z])(in|out|on|off|p[io])\b"
)
_NUMBERED = re.compile(r"(route|line|service|block|duty|run|trip|driver|operator|bus|vehicle)(id|no|nr|number)?")
_NOT_TIMES = ("origin", "destination", "day", "depot")  # columns in which a time would not be read as one
_FULL_LENGTH = 4  # characters; a shorter number, such as 615, is more often a route or a block than a time


def shows_time(cell: object) -> bool:
    """Whether it holds what can only be a time of day, perhaps among other words."""
    if isinstance(cell, datetime):
        return cell.time() != time()
    return isinstance(cell, time | timedelta) or bool(_CLOCK.search(plain(cell)))


def warn_of_unused_times(headings: Sequence[str], pairs: Sequence[Pair], rows: Iterable[Sequence[object]]) -> None:
    filled: dict[int, list[object]] = defaultdict(list)
    for cells in rows:
        for at, cell in enumerate(cells):
            if plain(cell).strip("-–— "):
                filled[at].append(cell)
    used = {at for pair in pairs for name, at in pair.columns.items() if name not in _NOT_TIMES}
    own_times = [cell for pair in pairs for side in SIDES for cell in filled[pair.columns[side]]]
    written_bare = not any(map(shows_time, own_times))
    unused = []
    for at in sorted(filled.keys() - used):
        heading = headings[at] if at < len(headings) else ""
        if _NUMBERED.fullmatch(key_of(heading)) and all(plain(cell).isdecimal() for cell in filled[at]):
            continue
        likely = written_bare or bool(_ABOUT_TIME.search(heading.lower()))
        if _holds_times(filled[at], likely):
            unused.append(quoted(heading) if heading else f"column {at + 1}")
    if unused:  # all of them, however many
        log.warning(f"did not use the times under {', '.join(unused)}; --column chooses the columns that count")
    if actual := [headings[at] for pair in pairs for name, at in pair.columns.items() if name.startswith("actual")]:
        log.warning(
            f"The actual times under {some_of(map(quoted, actual))} count only where no scheduled one is given; "
            "--column chooses others."
        )


def _holds_times(cells: Sequence[object], likely: bool) -> bool:
    """One plain time is enough. Bare numbers count if most of the column reads as times."""
    if any(map(shows_time, cells)):
        return True
    return 2 * sum(_may_be_time(cell, likely) for cell in cells) > len(cells)


def _may_be_time(cell: object, likely: bool) -> bool:
    text = plain(cell)
    if isinstance(cell, date) or (text.isdecimal() and times.is_date(cell)):
        return False
    if _FRACTION.fullmatch(text):
        return True
    pieces = _SPAN.split(text)
    return all(times.moment_in(piece) and (likely or len(piece) >= _FULL_LENGTH) for piece in pieces)
