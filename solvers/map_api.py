"""The function that `dropsat` offers for maps. It imports its readers when it is called."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from dropsat.files.source import PathLike
from dropsat.model.site import Site

if TYPE_CHECKING:
    from dropsat.files.maps.coordinates import Axes


def site(
    path: PathLike,
    *,
    way: str | int | None = None,
    units: str | None = None,
    axes: "Axes | None" = None,
    crs: str | int | None = None,
) -> Site:
    """A site from GeoJSON, KML, KMZ, OpenStreetMap data, a GeoPackage, a shapefile or DXF.

    `way` is the id or the name of the boundary, `units` those of a drawing, and `axes` "lon-lat" or "lat-lon". `crs` is
    the coordinate system, such as "EPSG:27700". What was assumed or left out goes to the logger.
    """
    from dropsat.files.maps.site_from_map import read_map

    mapped = read_map(Path(path), None if way is None else str(way), units, axes, None if crs is None else str(crs))
    log = logging.getLogger("dropsat")
    for note in mapped.notes:
        log.info(note)
    for warning in mapped.warnings:
        log.warning(warning)
    return mapped.site
