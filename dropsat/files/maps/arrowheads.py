"""Which way a drawn arrow points. Corners are complex numbers."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from .shapes import Shape, size_of

LONGEST_PAINTED = 12.0  # metres; arrows on roads are up to 9 m long
WIDEST_SHAFT = 1.2  # metres
PAINT_DETAIL = 0.03  # metres: a smaller bend in an outline is no corner
LARGEST_HEAD = 5.0  # metres across
HEAD_SHARE = 0.7  # of its shaft's length, which a head does not exceed
SHARP = np.radians(110)  # no road turns so at one corner, and every head does
BARB = np.radians(5), np.radians(75)  # the least and the most angle between a barb and its shaft
# Round a painted arrow from its tip: a barb, a notch, the two corners of the tail, a notch and a barb.
NOTCHES = [False, False, True, False, False, True, False]


def painted_arrow(shape: Shape) -> shapely.LineString | None:
    """From its tail to its tip, if the shape has the form of a straight arrow."""
    if shape.tags.get("drawn_as") == "arrow" and shape.is_line and shape.geometry.length <= LONGEST_PAINTED:
        return shapely.LineString(shape.geometry.coords)
    if not shape.is_area or shape.geometry.length > 3 * LONGEST_PAINTED:
        return None
    if shapely.get_num_coordinates(shape.geometry) <= len(NOTCHES):
        return None
    corners = _corners(shapely.orient_polygons(shape.geometry.simplify(PAINT_DETAIL)))[:-1]
    if len(corners) != len(NOTCHES):
        return None
    arriving = corners - np.roll(corners, 1)
    is_notch = (np.roll(arriving, -1) * arriving.conj()).imag < 0
    for tip in range(len(NOTCHES)):
        if np.roll(is_notch, -tip).tolist() == NOTCHES:
            point, barb, _, left, right, _, other_barb = np.roll(corners, -tip)
            is_even = abs(abs(barb - point) - abs(other_barb - point)) < abs(barb - point) / 4
            if is_even and abs(left - right) <= WIDEST_SHAFT:
                return _line(np.array([(left + right) / 2, point]))
    return None


def less_heads(line: BaseGeometry) -> tuple[shapely.LineString, set[int]]:
    """The shaft of an arrow that is drawn in one stroke, and its heads: 1 for one at the end, and -1 at the start."""
    corners = _corners(line)
    ways = set()
    for way in (1, -1):
        shaft = _up_to_head(corners[::way])
        if len(shaft) < len(corners):
            corners = shaft[::way]
            ways.add(way)
    return _line(corners), ways


def _up_to_head(corners: NDArray[Any]) -> NDArray[Any]:
    sides = np.diff(corners)
    behind = np.cumsum(abs(sides))
    is_sharp = abs(np.angle(sides[1:] * sides[:-1].conj())) > SHARP
    for at in range(max(1, len(corners) - len(NOTCHES)), len(corners) - 1):
        size = abs(corners[at:] - corners[at]).max()
        if size <= min(LARGEST_HEAD, HEAD_SHARE * behind[at - 1]) and is_sharp[at - 1 :].any():
            return corners[: at + 1]
    return corners


def way_of_head(head: BaseGeometry, shaft: shapely.LineString) -> int:
    """1 if a triangle, a chevron or a barb on a shaft points along it, -1 if against it, and 0 if it is no head."""
    if size_of(head) > min(LARGEST_HEAD, HEAD_SHARE * shaft.length):
        return 0
    place = shaft.project(head.centroid)
    if not head.area and not 0 < place < shaft.length:  # the line only goes on in another piece
        return 0
    near = shapely.line_interpolate_point(shaft, [max(place - PAINT_DETAIL, 0), place + PAINT_DETAIL])
    before, after = shapely.get_coordinates(near) @ [1, 1j]
    corners = (_corners(head) - before) * np.exp(-1j * np.angle(after - before))  # the shaft is now the real axis
    tip = corners[abs(corners.imag).argmin()]
    barb = tip - corners[abs(corners.imag).argmax()]
    if not BARB[0] < np.arctan2(abs(barb.imag), abs(barb.real)) < BARB[1]:
        return 0
    return int(np.sign(barb.real))


def _corners(geometry: BaseGeometry) -> NDArray[Any]:
    return np.asarray(shapely.get_coordinates(geometry) @ [1, 1j])


def _line(corners: NDArray[Any]) -> shapely.LineString:
    return shapely.LineString(np.column_stack([corners.real, corners.imag]))
