"""The layers of GeoPackages and shapefiles, read by pyogrio a batch at a time."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from .... import limits
from ....errors import InputError, import_extra
from ... import earth
from ..coordinates import Given, placed
from ..shapes import NOWHERE, Bounds, Drawing, Shape, limited, parts_of, shapes_of
from . import osm
from .attributes import described
from .gis_files import Table

BATCH = 20_000  # features held at once


class Layer(NamedTuple):
    path: Path
    key: str  # GDAL's name for it
    name: str
    system: str | None
    features: int


class GisLayers:
    def __init__(self, tables: list[Table], given: Given) -> None:
        self._pyogrio = import_extra("pyogrio", "map", "reading a GeoPackage or a shapefile")
        self._unread = [Shape(NOWHERE, {"name": each}, "the table", "unread") for t in tables for each in t.unread]
        with self._reading():
            layers = [layer for table in tables for layer in self._layers_of(table) if layer.features]
        silent = [layer for layer in layers if layer.system is None]
        if silent and len(silent) < len(layers):  # then --crs is for those only
            if given.crs is None:
                raise InputError(f"the layer {silent[0].name!r} names no coordinate system; give --crs for it")
            layers = [layer._replace(system=layer.system or given.crs) for layer in layers]
            given = given._replace(crs=None)
        if any(layer.system for layer in layers):
            given = given._replace(unit=None)
        self._layers = layers
        self._given = given
        self.features = sum(layer.features for layer in layers)

    def outlines(self, way: str | None, could_be_site: Callable[[Shape], bool]) -> Drawing:
        """Only what could be the boundary."""
        return self._drawing(None, could_be_site)

    def within(self, window: Bounds | None) -> Drawing:
        """All that may reach into a window, or else all that there is."""
        drawing = self._drawing(window, lambda shape: True)
        return drawing._replace(shapes=drawing.shapes + self._unread)

    def _drawing(self, window: Bounds | None, wanted: Callable[[Shape], bool]) -> Drawing:
        drawing = Drawing([])
        shapes: list[Shape] = []
        for layer in self._layers:
            with self._reading():
                found = limited(filter(wanted, self._shapes(layer, window)))
            drawing = placed(Drawing(found, system=layer.system), self._given)
            shapes = limited(shapes + drawing.shapes)
        return drawing._replace(shapes=shapes, credit=osm.CREDIT if any(each.is_osm for each in shapes) else "")

    def _layers_of(self, table: Table) -> Iterator[Layer]:
        keys = [key for key, geometry in self._pyogrio.list_layers(table.path) if geometry]
        if len(keys) > limits.MAP_LAYERS:
            raise InputError(f"there are more layers than the limit of {limits.MAP_LAYERS}; export those of the site")
        for key in keys:
            about = self._pyogrio.read_info(table.path, layer=key, force_feature_count=True)
            system = about["crs"] if about["crs"] and earth.is_on_earth(about["crs"]) else None
            yield Layer(table.path, key, table.name or key, system, about["features"])

    def _shapes(self, layer: Layer, window: Bounds | None) -> Iterator[Shape]:
        if window:
            batches = [{"bbox": self._in_layer(window, layer), "max_features": limits.MAP_SHAPES + 1}]
        else:
            starts = range(0, layer.features, BATCH)
            batches = [{"skip_features": start, "max_features": BATCH} for start in starts]
        for batch in batches:
            about, ids, geometries, columns = self._pyogrio.raw.read(
                layer.path, layer=layer.key, force_2d=True, return_fids=True, datetime_as_string=True, **batch
            )
            rows = zip(ids, geometries, shapely.from_wkb(geometries, on_invalid="fix"), *columns, strict=True)
            for number, stored, geometry, *cells in rows:
                id = f"{layer.name}/{number}" if len(self._layers) > 1 else str(number)
                tags, id = described(dict(zip(about["fields"], map(_cell, cells), strict=True)), id, layer.name)
                if stored is not None and not _is_sound(geometry):
                    yield Shape(NOWHERE, tags, id, "unread")
                else:
                    yield from shapes_of(list(parts_of(geometry)), tags, id)

    def _in_layer(self, window: Bounds, layer: Layer) -> Bounds:
        """The window in a layer's own coordinates."""
        corners = shapely.get_coordinates(shapely.box(*window))
        if system := self._given.crs or layer.system:
            corners = earth.to_system(system, corners) / self._given.scale_to(system)
            if self._given.axes == "lat-lon":
                corners = corners[:, ::-1]
        left, bottom, right, top = shapely.MultiPoint(corners).bounds
        return left, bottom, right, top

    @contextmanager
    def _reading(self) -> Iterator[None]:
        errors = self._pyogrio.errors
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about heights, measures and the version of a file
                yield
        except (errors.DataSourceError, errors.DataLayerError, ValueError, LookupError) as error:
            reason = str(error).rpartition("/")[2][:120]  # less the temporary folder
            raise InputError(f"the map is damaged ({reason}); export it again") from None


def _cell(value: Any) -> object:
    """A column of whole numbers or of truth values comes as floats if it has gaps."""
    if not isinstance(value, float | np.floating):
        return value
    if not math.isfinite(value):
        return None
    return int(value) if float(value).is_integer() else value


def _is_sound(geometry: Any) -> bool:
    return geometry is not None and math.isfinite(geometry.length + geometry.area)
