"""Which headings would meet oncoming traffic where: counts on a grid of positions and headings."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.compiled.jit import helper, routine
from dropsat.model.oncoming import OPEN_SIDE, OPPOSED_DEG, against_arrows
from dropsat.model.roads import Complexes
from dropsat.model.site import shifted

from .terrain import Terrain

SECTORS = 16  # of headings
CELLS_PER_WIDTH = 5  # fine enough to tell the next lane from one's own
MOST_CELLS = 1500  # along a side of the lot
SHARED = 2.6  # vehicle widths within which two opposite roads are the two sides of one
ARROW_REACH = 1.6  # vehicle widths; arrows are drawn roughly
AGAINST_ARROW_DEG = 105.0  # well short of what the checker refuses, since a bend is looked up at a few spots only
HEADINGS = np.exp(1j * math.tau * np.arange(SECTORS) / SECTORS)
FACING = math.radians(OPPOSED_DEG) - math.pi / SECTORS


class Traffic(NamedTuple):
    """The arrays are flat, by spot: a row, a column and a sector of headings."""

    corner: complex
    cell: float  # metres
    columns: int
    passing: float  # metres between the axles of two vehicles that just pass each other
    to_the_right: float  # 1 where they keep right, and -1 where they keep left
    shared: float  # metres
    forbidden: NDArray[np.bool_]  # by an arrow, or by the side to keep to in a gate
    oncoming: NDArray[np.int16]  # the poses of the roads so far that would be met head on
    wrong_side: NDArray[np.int16]  # and those that would be passed on the wrong side


def empty_traffic(terrain: Terrain) -> Traffic:
    left, bottom, right, top = terrain.bounds
    cell = max(terrain.width / CELLS_PER_WIDTH, max(right - left, top - bottom) / MOST_CELLS)
    columns, rows = math.ceil((right - left) / cell), math.ceil((top - bottom) / cell)
    size = rows * columns * SECTORS
    return Traffic(
        corner=complex(left, bottom),
        cell=cell,
        columns=columns,
        passing=terrain.width + terrain.site.rules.clearance + 0.1,
        to_the_right=1.0 if terrain.site.rules.keep == "right" else -1.0,
        shared=SHARED * terrain.width,
        forbidden=_forbidden(terrain, complex(left, bottom), cell, rows, columns),
        oncoming=np.zeros(size, np.int16),
        wrong_side=np.zeros(size, np.int16),
    )


def _forbidden(terrain: Terrain, corner: complex, cell: float, rows: int, columns: int) -> NDArray[np.bool_]:
    centres = (corner + cell * (np.arange(columns) + 0.5 + 1j * (np.arange(rows)[:, None] + 0.5))).ravel()
    forbidden = np.zeros((len(centres), SECTORS), np.bool_)
    _forbid_against_arrows(terrain, centres, forbidden)
    _forbid_wrong_sides(terrain, centres, forbidden)
    return forbidden.ravel()


def _forbid_against_arrows(terrain: Terrain, centres: Complexes, forbidden: NDArray[np.bool_]) -> None:
    lot = terrain.site.lot
    if not lot.arrows:
        return
    reach = ARROW_REACH * terrain.width
    band = shapely.MultiLineString([shifted(arrow.points, terrain.origin) for arrow in lot.arrows]).buffer(reach)
    near = np.flatnonzero(shapely.contains_xy(band, centres.real, centres.imag))
    points = centres[near] + complex(*terrain.origin)
    for sector, heading in enumerate(HEADINGS):
        forbidden[near, sector] = (
            against_arrows(lot, points, np.full(len(near), heading), reach, AGAINST_ARROW_DEG) >= 0
        )


def _forbid_wrong_sides(terrain: Terrain, centres: Complexes, forbidden: NDArray[np.bool_]) -> None:
    """The oncoming half of each gate that works both ways, but for its very middle."""
    to_the_right = 1 if terrain.site.rules.keep == "right" else -1
    for gate, (start, end) in zip(terrain.site.lot.gates, terrain.gates, strict=True):
        width = abs(end - start)
        if gate.use != "both" or width > OPEN_SIDE * terrain.width:
            continue
        along = (end - start) / width
        seen = (centres - (start + end) / 2) / along
        near = np.flatnonzero((abs(seen.imag) < terrain.width / 2) & (abs(seen.real) < width / 2))
        crossing = np.sign((HEADINGS / along).imag)
        forbidden[near] |= np.outer(seen.real[near], crossing) * to_the_right < -terrain.width / 4


def near_a_road(traffic: Traffic, spots: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Whether a vehicle at each spot would be in the way of any road so far, whatever its heading."""
    return np.asarray(traffic.oncoming.reshape(-1, SECTORS)[spots // SECTORS].any(axis=1))


@helper
def spot_of(traffic: Traffic, point: complex, angle: float) -> int:
    """The point must lie within the terrain's bounds."""
    place = (point - traffic.corner) / traffic.cell
    sector = round(angle * SECTORS / math.tau) % SECTORS
    return (int(place.imag) * traffic.columns + int(place.real)) * SECTORS + sector


@routine
def paint(traffic: Traffic, point: complex, angle: float, change: int, has_sides: bool) -> None:
    """Enter one pose of a road, or with a change of -1 take it out again. Lanes and bends have no sides."""
    reach = traffic.shared if has_sides else traffic.passing
    steps = int(reach / traffic.cell) + 1
    own = spot_of(traffic, point, 0.0)
    place = (point - traffic.corner) / traffic.cell
    own_centre = traffic.corner + traffic.cell * complex(int(place.real) + 0.5, int(place.imag) + 0.5)
    turned_back = complex(math.cos(angle), -math.sin(angle))
    first_sector = math.ceil((angle + FACING) * SECTORS / math.tau)
    last_sector = math.floor((angle + math.tau - FACING) * SECTORS / math.tau)
    for row in range(-steps, steps + 1):
        for column in range(-steps, steps + 1):
            seen = (own_centre + traffic.cell * complex(column, row) - point) * turned_back
            spot = own + (row * traffic.columns + column) * SECTORS
            if not 0 <= spot < len(traffic.oncoming):
                continue
            if seen.real**2 + seen.imag**2 <= traffic.passing**2:
                for sector in range(first_sector, last_sector + 1):
                    traffic.oncoming[spot + sector % SECTORS] += change
            elif has_sides and abs(seen.real) <= 1 and 0 < -seen.imag * traffic.to_the_right <= reach:
                for sector in range(first_sector, last_sector + 1):
                    traffic.wrong_side[spot + sector % SECTORS] += change
