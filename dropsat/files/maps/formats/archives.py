"""Zip, gzip and bzip2, unpacked no further than a real map would reach."""

import bz2
import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .... import limits
from ....errors import InputError
from ... import text

MOST_GROWTH = 100  # maps shrink about tenfold, so what grows this much is padding
ALWAYS_UNPACKED = 2**20  # bytes that do no harm, however well they were packed
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, ValueError, OSError)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged or locked ({error}); save the map again") from None


def compression_of(head: bytes) -> str:
    """The usual extension, "gz" or "bz2"; empty if the data is not compressed."""
    if head.startswith(b"\x1f\x8b"):
        return "gz"
    return "bz2" if head.startswith(b"BZh") else ""


def unpacked_start(file: BinaryIO, compression: str, size: int) -> bytes:
    """Up to `size` bytes of what a gzip or bzip2 file holds."""
    file.seek(0)
    with _unpacking(), gzip.open(file) if compression == "gz" else bz2.open(file) as stream:
        data = stream.read(size)
    _check_growth(file.tell(), len(data))
    return data


def _check_growth(packed: int, unpacked: int) -> None:
    if unpacked > max(ALWAYS_UNPACKED, MOST_GROWTH * packed):
        raise InputError(f"it unpacks to over {MOST_GROWTH} times its size; unpack it, and give the map inside")


class Archive:
    """A zip file. Whatever is taken from it counts towards one limit."""

    def __init__(self, file: BinaryIO) -> None:
        with _unpacking():
            self._zip = zipfile.ZipFile(file)
        self._packed = file.seek(0, 2)
        self._taken = 0
        self.names = [name for name in self._zip.namelist() if "__MACOSX" not in name and not name.endswith("/")]

    def ending_in(self, *extensions: str) -> list[str]:
        return [name for name in self.names if name.lower().endswith(extensions)]

    def read(self, name: str) -> bytes:
        size = self._take(name, limits.MAP_FILE_BYTES)
        with _unpacking(), self._zip.open(name) as member:
            return member.read(size)

    def copy(self, name: str, target: Path) -> None:
        self._take(name, limits.EXTRACT_BYTES)
        with _unpacking(), self._zip.open(name) as member, target.open("wb") as file:
            shutil.copyfileobj(member, file)

    def _take(self, name: str, limit: int) -> int:
        """zipfile gives no more than the size that a member declares."""
        size = self._zip.getinfo(name).file_size
        self._taken += size
        text.check_size(self._taken, limit)
        _check_growth(self._packed, self._taken)
        return size
