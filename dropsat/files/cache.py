"""Finished results on disk, keyed by the question and by the code that answered it."""

import hashlib
import importlib.util
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import msgspec
import platformdirs

from ..errors import InputError
from . import atomic

T = TypeVar("T")


def cache_folder() -> Path:
    return Path(os.environ.get("DROPSAT_CACHE_DIR") or platformdirs.user_cache_dir("dropsat"))


@cache
def code_fingerprint() -> str:
    """A hash of all the source that computes answers, the same wherever it was checked out."""
    digest = hashlib.sha256()
    for package in ("dropsat.model", "dropsat.compiled", "dropsat.planners", "dropsat.solvers"):
        spec = importlib.util.find_spec(package)
        assert spec and spec.origin
        for path in sorted(Path(spec.origin).parent.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Cache:
    """Each entry is a checksum line and JSON. A damaged entry is a miss, and a failed write is no error."""

    enabled: bool = True

    def get(self, key: object, kind: type[T]) -> T | None:
        if self.enabled:
            with suppress(OSError, msgspec.DecodeError):
                checksum, _, payload = _path(key).read_bytes().partition(b"\n")
                if checksum.decode("latin-1") == _hash(payload):
                    return msgspec.json.decode(payload, type=kind)
        return None

    def put(self, key: object, value: object) -> None:
        if self.enabled:
            payload, path = msgspec.json.encode(value), _path(key)
            with suppress(OSError, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
                atomic.write(path, _hash(payload).encode() + b"\n" + payload)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _path(key: object) -> Path:
    return cache_folder() / f"results-{code_fingerprint()}" / _hash(msgspec.json.encode(key))
