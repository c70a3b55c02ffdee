"""Sizes of paper, scales, and the parts of a lot that fit on a sheet. Lengths on paper are points."""

import math
from typing import NamedTuple

from ...errors import InputError, suggestion
from ...model.site import Point

MM = 72 / 25.4
PAPERS = {  # in millimetres, landscape
    "A0": (1189, 841),
    "A1": (841, 594),
    "A2": (594, 420),
    "A3": (420, 297),
    "A4": (297, 210),
    "letter": (279.4, 215.9),
    "tabloid": (431.8, 279.4),
    "arch-d": (914.4, 609.6),
}
USUAL_PAPER = "A3"
SCALES = (50, 100, 125, 200, 250, 300, 400, 500, 750, 1000, 1250, 1500, 2000, 2500, 5000, 10000, 25000, 50000)
LEAST_SCALE, MOST_SCALE = 10, 100_000
MARGIN = 10 * MM  # which no printer needs
STRIP = 68 * MM  # at the right, for the key and the title block
OVERLAP = 15 * MM  # of neighbouring tiles
MOST_TILES = 36

Bounds = tuple[float, float, float, float]


class Box(NamedTuple):
    left: float
    bottom: float
    wide: float
    high: float

    @property
    def right(self) -> float:
        return self.left + self.wide

    @property
    def top(self) -> float:
        return self.bottom + self.high

    def inset(self, by: float) -> "Box":
        return Box(self.left + by, self.bottom + by, self.wide - 2 * by, self.high - 2 * by)


class Paper(NamedTuple):
    name: str
    wide: float
    high: float

    @property
    def field(self) -> Box:
        """Where the drawing or the table goes."""
        return Box(MARGIN, MARGIN, self.wide - 2 * MARGIN - STRIP, self.high - 2 * MARGIN)

    @property
    def strip(self) -> Box:
        return Box(self.field.right, MARGIN, STRIP, self.field.high)


class View(NamedTuple):
    """A box on the paper, with the place of the lot that lies in its middle."""

    box: Box
    middle: Point
    scale: float  # 500 for 1:500
    is_turned: bool  # north is to the right, and not up

    @property
    def metre(self) -> float:
        return 1000 * MM / self.scale

    @property
    def turn_deg(self) -> float:
        return -90.0 if self.is_turned else 0.0

    @property
    def room(self) -> tuple[float, float]:
        """On paper, from west to east and from south to north."""
        return (self.box.high, self.box.wide) if self.is_turned else (self.box.wide, self.box.high)

    @property
    def bounds(self) -> Bounds:
        x, y = self.middle
        wide, high = (each / self.metre for each in self.room)
        return x - wide / 2, y - high / 2, x + wide / 2, y + high / 2

    def at(self, point: Point) -> Point:
        east = (point[0] - self.middle[0]) * self.metre
        north = (point[1] - self.middle[1]) * self.metre
        right, up = (north, -east) if self.is_turned else (east, north)
        return self.box.left + self.box.wide / 2 + right, self.box.bottom + self.box.high / 2 + up


def paper_of(name: str | None) -> Paper:
    for known, (wide, high) in PAPERS.items():
        if known.lower() == str(name or USUAL_PAPER).lower():
            return Paper(known, wide * MM, high * MM)
    raise InputError(f"paper: {name!r} is not known; {suggestion('', PAPERS)}")


def scale_of(given: float | str) -> float:
    """From 500 or "1:500"."""
    try:
        scale = float(str(given).replace(" ", "").removeprefix("1:").removeprefix("1/"))
    except ValueError:
        scale = math.nan
    if not LEAST_SCALE <= scale <= MOST_SCALE:
        raise InputError(f"scale: {given!r} must be such as 500 or 1:500, from 1:{LEAST_SCALE} to 1:{MOST_SCALE}")
    return scale


def whole(bounds: Bounds, box: Box, is_turned: bool) -> View:
    """At the largest scale of a draughtsman's rule that shows it all."""
    left, bottom, right, top = bounds
    view = View(box, ((left + right) / 2, (bottom + top) / 2), 1.0, is_turned)
    needed = view.metre * max((right - left) / view.room[0], (top - bottom) / view.room[1])
    return view._replace(scale=next((each for each in SCALES if each >= needed), math.ceil(needed)))


def tiles(bounds: Bounds, fitted: View, scale: float) -> list[View]:
    """As many as it takes at another scale than that which fits, by rows from the north-west."""
    left, bottom, right, top = bounds
    view = fitted._replace(scale=scale)

    def middles(low: float, high: float, room: float) -> list[float]:
        step = (room - OVERLAP) / view.metre
        count = max(math.ceil((high - low - OVERLAP / view.metre) / step), 1)
        return [(low + high) / 2 + step * (at - (count - 1) / 2) for at in range(count)]

    columns = middles(left, right, view.room[0])
    rows = middles(bottom, top, view.room[1])
    if len(columns) * len(rows) > MOST_TILES:
        raise InputError(
            f"scale: at 1:{scale:g} a drawing takes {len(columns) * len(rows):,} sheets, and the limit is "
            f"{MOST_TILES}; take larger paper, or 1:{fitted.scale:g}, which fits on one"
        )
    return [view._replace(middle=(x, y)) for y in reversed(rows) for x in columns]
