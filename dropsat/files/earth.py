"""Between a lot's metres and longitude and latitude, by pyproj. Nothing is downloaded."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, import_extra
from ..model.site import Point

Points = NDArray[np.float64]

DEGREE = 111_200.0  # metres in a degree of latitude
BEYOND = 4.0  # degrees: some countries stretch one UTM zone over all their land


def to_metres(origin: Point, lon_lat: ArrayLike) -> Points:
    return np.column_stack(_projection(origin)(*np.asarray(lon_lat, np.float64).T))


def to_lon_lat(origin: Point, metres: ArrayLike) -> Points:
    return np.column_stack(_projection(origin)(*np.asarray(metres, np.float64).T, inverse=True))


def from_system(name: str, points: ArrayLike) -> Points:
    """Longitude and latitude from the coordinate system that a file names, such as EPSG:27700."""
    return np.column_stack(_transformer(name).transform(*np.asarray(points, np.float64).T))


def to_system(name: str, lon_lat: ArrayLike) -> Points:
    return np.column_stack(_transformer(name).transform(*np.asarray(lon_lat, np.float64).T, direction="INVERSE"))


def is_on_earth(name: str) -> bool:
    """Not so for a site's own grid, or for what a GIS writes when it knows no system."""
    system = _system(name)
    return bool(system.is_projected or system.is_geographic) and not system.name.startswith("Undefined")


def unit_of(name: str) -> float | None:
    """Metres in one unit of a grid; None for degrees."""
    system = _system(name)
    return float(system.axis_info[0].unit_conversion_factor) if system.is_projected else None


def title_of(name: str) -> str:
    return str(_system(name).name)


def is_meant_for(name: str, lon_lat: Point) -> bool:
    """Whether a place lies within the region of a system. Grids are often used a little beyond theirs."""
    region = _system(name).area_of_use
    if region is None:
        return True
    width = (region.east - region.west) % 360 or 360
    east_of_edge = (lon_lat[0] - region.west + BEYOND) % 360
    return bool(east_of_edge <= width + 2 * BEYOND and region.south - BEYOND <= lon_lat[1] <= region.north + BEYOND)


def _pyproj() -> Any:
    return import_extra("pyproj", "map", "longitude and latitude")


@lru_cache(maxsize=4)
def _projection(origin: Point) -> Any:
    """Transverse Mercator about the origin, which is true to a hundredth of a millimetre across a yard."""
    return _pyproj().Proj(proj="tmerc", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")


@lru_cache(maxsize=4)
def _system(name: str) -> Any:
    """A definition that names a file of corrections is refused, since PROJ would open that."""
    pyproj = _pyproj()
    if not re.search(r"(init|file|grids) *=(?!@null)|PARAMETERFILE|PROJ4_GRIDS", name, re.IGNORECASE):
        with suppress(pyproj.exceptions.ProjError):
            return pyproj.CRS.from_user_input(name)
    raise _unknown(name)


@lru_cache(maxsize=4)
def _transformer(name: str) -> Any:
    pyproj = _pyproj()
    pyproj.network.set_network_enabled(False)
    if is_on_earth(name):
        with suppress(pyproj.exceptions.ProjError):
            return pyproj.Transformer.from_crs(_system(name), "OGC:CRS84", always_xy=True)
    raise _unknown(name)


def _unknown(name: str) -> InputError:
    return InputError(f"crs: {name[:60]!r} is unknown; give --crs with an EPSG code, such as EPSG:27700")
