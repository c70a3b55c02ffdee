"""Telling lines that cross too often, since laying them over each other costs time and memory for every crossing."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

MOST_CROSSINGS = 10_000  # about half a second of overlay
MOST_NEIGHBOURS = 400_000  # pairs of segments whose boxes overlap, each of which has to be tested
NEIGHBOURS_EACH = 12  # and so many more for each segment, which is what tidy drawings have
PAIRS_AT_ONCE = 1_000_000  # bounds the memory of one query


def is_tangled(geometries: Sequence[BaseGeometry], most: int = MOST_CROSSINGS) -> bool:
    if shapely.get_num_coordinates(geometries).sum() ** 2 <= 2 * most:
        return False
    segments = _segments(geometries)
    tree = shapely.STRtree(segments)
    step = max(PAIRS_AT_ONCE // max(len(segments), 1), 1)
    neighbours = 0
    crossings = 0
    for start in range(0, len(segments), step):
        ours, theirs = tree.query(segments[start : start + step])
        neighbours += len(ours)
        if neighbours > MOST_NEIGHBOURS + NEIGHBOURS_EACH * len(segments):
            return True
        later = theirs > ours + start + 1  # each pair once, and not a segment and the next
        crossings += _crossings(segments[ours[later] + start], segments[theirs[later]])
        if crossings > most:
            return True
    return False


def _segments(geometries: Sequence[BaseGeometry]) -> np.ndarray:
    parts = shapely.get_parts(geometries)
    is_area = shapely.get_dimensions(parts) == 2
    paths = np.concatenate([parts[~is_area], shapely.get_rings(parts[is_area])])
    points, owners = shapely.get_coordinates(paths, return_index=True)
    ends = np.stack([points[:-1], points[1:]], axis=1)
    return np.asarray(shapely.linestrings(ends[owners[:-1] == owners[1:]]))


def _crossings(ours: np.ndarray, theirs: np.ndarray) -> int:
    """Two segments cross if each has the other's ends on its two sides."""
    a, b = (shapely.get_coordinates(ours) @ [1, 1j]).reshape(-1, 2).T
    c, d = (shapely.get_coordinates(theirs) @ [1, 1j]).reshape(-1, 2).T

    def parts_ends(start: np.ndarray, end: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        along = np.conj(end - start)
        return np.asarray(np.sign(((one - start) * along).imag) * np.sign(((other - start) * along).imag) < 0)

    return int((parts_ends(a, b, c, d) & parts_ends(c, d, a, b)).sum())
