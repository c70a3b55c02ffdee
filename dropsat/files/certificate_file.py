"""Opening the certificate that `feasible --proof` writes for a counting argument."""

from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import Struct

from .. import limits
from ..errors import InputError, located
from . import schema, text


class _Argument(Struct, forbid_unknown_fields=True):
    kind: Literal["deadlock", "stacks", "queues", "too-few-stalls"]
    phase: Literal["park", "exit"] = "exit"
    stalls: list[int] = []
    vehicles: list[int] = []
    lanes: list[list[int]] = []


class _Layout(Struct, forbid_unknown_fields=True):
    id: int
    park: list[list[list[int]]]
    exit: list[list[list[int]]]
    argument: _Argument


class _Certificate(Struct, forbid_unknown_fields=True):
    format: str
    version: int
    pi: list[int]
    layouts: list[_Layout]


def read_certificate(path: Path, format: str, version: int) -> dict[str, Any] | None:
    """None if the file is no JSON of this format."""
    try:
        data = msgspec.json.decode(text.decode(text.read_bytes(path, limits.SAVED_FILE_BYTES), path), type=dict)
    except (InputError, msgspec.DecodeError, RecursionError, ValueError):
        return None
    if data.get("format") != format:
        return None
    with located(path):
        found = schema.convert(data, _Certificate)
        if found.version > version:
            raise InputError(f"version {found.version} of {format} is newer than this dropsat reads; upgrade dropsat")
        if any(not 0 <= vehicle < len(found.pi) for layout in found.layouts for vehicle in layout.argument.vehicles):
            raise InputError("an argument names a vehicle that the schedule does not have")
    plain: dict[str, Any] = msgspec.to_builtins(found)
    return plain
