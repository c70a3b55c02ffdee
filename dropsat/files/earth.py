"""Between a lot's metres and longitude and latitude, by pyproj. Nothing is downloaded."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, import_extra
from ..model.site import Point

Points = NDArray[np.float64]


def to_metres(origin: Point, lon_lat: ArrayLike) -> Points:
    return np.column_stack(_projection(origin)(*np.asarray(lon_lat, np.float64).T))


def to_lon_lat(origin: Point, metres: ArrayLike) -> Points:
    return np.column_stack(_projection(origin)(*np.asarray(metres, np.float64).T, inverse=True))


def from_system(name: str, points: ArrayLike) -> Points:
    """Longitude and latitude from the coordinate system that a file names, such as EPSG:27700."""
    return np.column_stack(_transformer(name).transform(*np.asarray(points, np.float64).T))


def _pyproj() -> Any:
    return import_extra("pyproj", "map", "longitude and latitude")


@lru_cache(maxsize=4)
def _projection(origin: Point) -> Any:
    """Transverse Mercator about the origin, which is true to a hundredth of a millimetre across a yard."""
    return _pyproj().Proj(proj="tmerc", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")


@lru_cache(maxsize=4)
def _transformer(name: str) -> Any:
    pyproj = _pyproj()
    pyproj.network.set_network_enabled(False)
    try:
        return pyproj.Transformer.from_crs(name, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"crs: {name[:60]!r} is unknown; save the map in longitude and latitude (WGS 84)") from None
