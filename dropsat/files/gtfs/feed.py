"""The tables of a feed in a folder or a zip, either of which may hold several feeds."""

import codecs
import csv
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO

from ... import limits
from ...errors import InputError, located
from ...model.wording import clipped, listed
from .. import text
from .supplements import DELETE, KEYS, REFERS_TO, merged, supplement_of

STREAMED = 16 * 2**20  # bytes; a larger table is read row by row, and must be Unicode
_LONGEST_QUOTE = 60  # letters


class Feed:
    """`choice` names a folder or a zip inside, where there are several."""

    def __init__(self, path: Path, choice: str | None = None) -> None:
        if not path.exists():
            raise InputError("no such file or folder")
        with _unpacking():
            self._files = _files_in(path if path.is_dir() else zipfile.ZipFile(path))
            feeds = {str(name.parent): name for name in self._files if name.name.lower() == "trips.txt"}
            if "." not in feeds:
                feeds |= {str(name): name for name in self._files if name.suffix.lower() == ".zip"}
            if choice is not None:
                wanted = choice.strip("/").casefold()
                chosen = [name for name in feeds if wanted in (name.casefold(), PurePosixPath(name).stem.casefold())]
            else:
                chosen = ["."] if "." in feeds else list(feeds)
            if len(chosen) > 1 or (feeds and not chosen):
                problem = "it holds several feeds" if chosen else f"it holds no feed {choice!r}"
                raise InputError(f"{problem}; give --feed with one of {listed(map(repr, sorted(feeds)))}")
            marker = feeds[chosen[0]] if chosen else PurePosixPath("trips.txt")
            if marker.suffix.lower() == ".zip":
                with self._open(marker) as inner:
                    self._files = _files_in(zipfile.ZipFile(io.BytesIO(inner.read())))
                marker = next((name for name in self._files if name.name.lower() == "trips.txt"), marker)
        self._tables = {name.name.lower(): name for name in self._files if name.parent == marker.parent}
        if sum(name.name.lower() == "trips.txt" for name in self._files) == 1:  # TODS may have a folder of its own
            supplements = {*map(supplement_of, KEYS)}
            apart = {name.name.lower(): name for name in self._files if name.name.lower() in supplements}
            self._tables = apart | self._tables

    def has(self, name: str) -> bool:
        return name in self._tables and self._files[self._tables[name]][1] > 0

    def rows(
        self, name: str, *columns: str, optional: tuple[str, ...] = (), needed: bool = True
    ) -> Iterator[list[str]]:
        """The cells of these columns, which must be two at least. An optional one that is missing is empty.

        They are as the feed's TODS supplements leave them.
        """
        if needed and not self.has(name):
            raise InputError(f"{name}: missing or empty, and every GTFS feed has it")
        target = REFERS_TO.get(name)
        if target and (gone := self._deleted(target)):
            rows = self._supplemented(name, columns, (*optional, *KEYS[target]))
            return (row[:-1] for row in rows if row[-1] not in gone)
        return self._supplemented(name, columns, optional)

    def added(self, name: str) -> set[str]:
        """The ids that only the supplement of a table has."""
        id = KEYS[name][0]
        new = {row[0] for row in self._read(supplement_of(name), (id, DELETE), ()) if row[1] != "1"}
        if not new:
            return new
        return new - {row[0] for row in self._read(name, (id, DELETE), ())}

    def _deleted(self, name: str) -> set[str]:
        return {id for id, delete in self._read(supplement_of(name), (*KEYS[name], DELETE), ()) if delete == "1"}

    def _supplemented(self, name: str, columns: Sequence[str], optional: Sequence[str]) -> Iterator[list[str]]:
        if name not in KEYS or not self.has(supplement_of(name)):
            return self._read(name, (*columns, *optional), columns)
        key = KEYS[name]
        rows = self._read(name, (*key, *columns, *optional), columns)
        changes = self._read(supplement_of(name), (*key, *columns, *optional, DELETE), key[:1])
        return (row[len(key) :] for row in merged(rows, changes, name))

    def _read(self, name: str, columns: Sequence[str], required: Sequence[str]) -> Iterator[list[str]]:
        if not self.has(name):
            return
        with located(name), _unpacking(), self._open(self._tables[name]) as file:
            reader = csv.reader(self._lines(file, name), skipinitialspace=True)
            try:
                header = [each.strip().lower() for each in next((row for row in reader if "".join(row).strip()), [])]
                if missing := [column for column in required if column not in header]:
                    first_row = clipped(",".join(header), _LONGEST_QUOTE)
                    raise InputError(
                        f"there is no column {missing[0]!r} in {first_row!r}; the first row must name the columns, "
                        "with commas between them"
                    )
                pick = itemgetter(*(header.index(each) if each in header else -1 for each in columns))
                padding = [""] * (len(header) + 1)
                for cells in reader:
                    if any(row := [*map(str.strip, pick(cells + padding))]):
                        yield row
            except csv.Error as error:
                raise InputError(f"row {reader.line_num}: broken CSV: {error}") from None

    def _open(self, name: PurePosixPath) -> IO[bytes]:
        source, size = self._files[name]
        text.check_size(size, limits.SAVED_FILE_BYTES)
        return source.open("rb") if isinstance(source, Path) else source[0].open(source[1])

    def _lines(self, file: IO[bytes], name: str) -> IO[str]:
        if self._files[self._tables[name]][1] <= STREAMED:
            return io.StringIO(text.decode(file.read(), name))
        wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        file.seek(0)
        return io.TextIOWrapper(file, "utf-16" if wide else "utf-8-sig", "replace", newline="")


def _files_in(
    source: Path | zipfile.ZipFile,
) -> dict[PurePosixPath, tuple[Path | tuple[zipfile.ZipFile, zipfile.ZipInfo], int]]:
    """Where each file is, and its size. A folder is looked into one level deep."""
    if isinstance(source, Path):
        paths = (path for path in (*source.glob("*"), *source.glob("*/*")) if path.is_file())
        return {PurePosixPath(path.relative_to(source).as_posix()): (path, path.stat().st_size) for path in paths}
    entries = (each for each in source.infolist() if not each.is_dir() and "__MACOSX" not in each.filename)
    return {PurePosixPath(each.filename.replace("\\", "/")): ((source, each), each.file_size) for each in entries}


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot read the feed as a zip: {error}") from None
