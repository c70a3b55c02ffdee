"""The directions that a map gives: one-way roads, lines that are named so, and painted arrows."""

import numpy as np
import shapely

from .shapes import Shape

LONGEST_PAINTED = 12.0  # metres; arrows on roads are up to 9 m long
WIDEST_SHAFT = 1.2  # metres
PAINT_DETAIL = 0.03  # metres: a smaller bend in an outline is no corner


def painted_arrow(shape: Shape) -> shapely.LineString | None:
    """From its tail to its tip, if the shape has the form of a straight arrow."""
    if shape.tags.get("drawn_as") == "arrow" and shape.is_line and shape.geometry.length <= LONGEST_PAINTED:
        return shapely.LineString(shape.geometry.coords)
    if not shape.is_area or shape.geometry.length > 3 * LONGEST_PAINTED:
        return None
    if shapely.get_num_coordinates(shape.geometry) < 8:
        return None
    ring = shapely.get_exterior_ring(shapely.orient_polygons(shape.geometry.simplify(PAINT_DETAIL)))
    corners = shapely.get_coordinates(ring)[:-1] @ [1, 1j]
    if len(corners) != 7:
        return None
    arriving = corners - np.roll(corners, 1)
    is_notch = (np.roll(arriving, -1) * arriving.conj()).imag < 0
    for tip in range(7):  # from the tip: a barb, a notch, the two corners of the tail, a notch and a barb
        if np.roll(is_notch, -tip).tolist() == [False, False, True, False, False, True, False]:
            point, barb, _, left, right, _, other_barb = np.roll(corners, -tip)
            tail = (left + right) / 2
            is_even = abs(abs(barb - point) - abs(other_barb - point)) < abs(barb - point) / 4
            if is_even and abs(left - right) <= WIDEST_SHAFT:
                return shapely.LineString([(tail.real, tail.imag), (point.real, point.imag)])
    return None
