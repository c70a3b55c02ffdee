"""The function that `dropsat` offers for maps. It imports its readers when it is called."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from dropsat.files.source import PathLike
from dropsat.model.site import Site

if TYPE_CHECKING:
    from dropsat.files.maps.reading import Axes


def site(path: PathLike, *, way: str | int | None = None, units: str | None = None, axes: "Axes | None" = None) -> Site:
    """A site from GeoJSON, KML, KMZ, OSM XML or DXF. What had to be assumed goes to the logger.

    `way` is the id or the name of the boundary, `units` those of a drawing, and `axes` "lon-lat" or "lat-lon".
    """
    from dropsat.files.maps.site_from_map import read_map

    found, notes = read_map(Path(path), None if way is None else str(way), units, axes)
    for note in notes:
        logging.getLogger("dropsat").info(note)
    return found
