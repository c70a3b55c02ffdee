"""Private copies of GeoPackages and shapefiles, under plain names.

GDAL picks its driver by a file's name and content, and some drivers open whatever a file points to. So it sees only
copies whose first bytes have been checked, in a folder that holds nothing else.
"""

import re
import shutil
import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from .... import limits
from ....errors import InputError
from ... import text
from .archives import Archive

GEOPACKAGE = b"SQLite format 3\0"
SHAPEFILE = b"\0\0\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_OWN_INDEX = re.compile(r"""CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING (rtree|fts\d) ?\(""", re.IGNORECASE)


class Table(NamedTuple):
    """A file for GDAL."""

    path: Path
    name: str  # of a shapefile's one layer; a GeoPackage names its own
    unread: tuple[str, ...] = ()  # what it should have, and lacks


def copy_from_disk(path: Path, head: bytes, scratch: Path) -> list[Table]:
    beside = _files_in(path.parent) or [path.name]
    copy = partial(_copy, path.parent)
    if head.startswith(GEOPACKAGE):
        return [_geopackage(path.name, beside, copy, scratch / "map.gpkg")]
    return [_shapefile(path.name, beside, copy, scratch / "map.shp")]


def copy_from_folder(folder: Path, scratch: Path) -> list[Table]:
    files = _files_in(folder)
    if not any(name.lower().endswith(".shp") for name in files):
        raise InputError("this is a folder without shapefiles; give the map in it")
    return _copy_all([name for name in files if not name.lower().endswith(".gpkg")], partial(_copy, folder), scratch)


def copy_from_archive(archive: Archive, scratch: Path) -> list[Table]:
    return _copy_all(archive.names, archive.copy, scratch)


def shapefiles_beside(path: Path) -> list[str]:
    """A shapefile holds one kind of geometry, so a yard is usually spread over several."""
    return [name for name in _files_in(path.parent) if name.lower().endswith(".shp") and name != path.name]


def _files_in(folder: Path) -> list[str]:
    """Less the hidden ones, such as those that macOS leaves on other disks."""
    try:
        return sorted(each.name for each in folder.iterdir() if each.is_file() and not each.name.startswith("."))
    except OSError:
        return []


def _copy(folder: Path, name: str, target: Path) -> None:
    try:
        text.check_size((folder / name).stat().st_size, limits.EXTRACT_BYTES)
        shutil.copyfile(folder / name, target)
    except OSError as error:
        raise InputError(f"cannot copy {name} to a temporary folder: {error.strerror or error}") from None


def _copy_all(files: list[str], copy: Callable[[str, Path], None], scratch: Path) -> list[Table]:
    """Every shapefile and GeoPackage among the files, as the layers of one map."""
    names = [name for name in files if name.lower().endswith((".shp", ".gpkg"))]
    if len(names) > limits.MAP_LAYERS:
        raise InputError(f"there are more layers than the limit of {limits.MAP_LAYERS}; give only those of the site")
    tables = []
    for number, name in enumerate(names):
        if name.lower().endswith(".shp"):
            tables.append(_shapefile(name, files, copy, scratch / f"{number}.shp"))
        else:
            tables.append(_geopackage(name, files, copy, scratch / f"{number}.gpkg"))
    return tables


def _shapefile(name: str, beside: Iterable[str], copy: Callable[[str, Path], None], target: Path) -> Table:
    stem = str(PurePosixPath(name).with_suffix(""))
    by_lower_case = {each.lower(): each for each in beside}
    parts = {part: by_lower_case.get(f"{stem}{part}".lower()) for part in SHAPEFILE_PARTS}
    for part, source in parts.items():
        if source:
            copy(source, target.with_suffix(part))
        elif part in (".shp", ".shx"):
            raise InputError(f"{stem}{part} is missing; keep the files of a shapefile together")
    _check_start(target, SHAPEFILE, name)
    return Table(target, PurePosixPath(stem).name, () if parts[".dbf"] else (f"{stem}.dbf",))


def _geopackage(name: str, beside: Iterable[str], copy: Callable[[str, Path], None], target: Path) -> Table:
    """Views and virtual tables are programs, which could read other files or never end."""
    copy(name, target)
    _check_start(target, GEOPACKAGE, name)
    if f"{name}-wal" in beside:  # the latest edits, while the file is open in a GIS
        copy(f"{name}-wal", target.with_suffix(".gpkg-wal"))
    try:
        with closing(sqlite3.connect(target, isolation_level=None)) as database:
            entries = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
            for kind, table, page, sql in entries:
                if kind == "table" and not page and not _OWN_INDEX.match(" ".join(sql.split())):
                    raise InputError(f"the table {table[:40]!r} takes its rows from elsewhere; export the layers anew")
            views = [view for kind, view, _, _ in entries if kind == "view"]
            for view in views:
                quoted = view.replace('"', '""')
                database.execute(f'DROP VIEW "{quoted}"')
            layers = {row[0] for row in database.execute("SELECT table_name FROM gpkg_contents")}
    except sqlite3.Error as error:
        raise InputError(f"this is no GeoPackage, or a damaged one ({error}); export the map again") from None
    return Table(target, "", tuple(view for view in views if view in layers))


def _check_start(path: Path, expected: bytes, name: str) -> None:
    with path.open("rb") as file:
        if file.read(len(expected)) != expected:
            raise InputError(f"{name} is not what its extension says; export the map again")
