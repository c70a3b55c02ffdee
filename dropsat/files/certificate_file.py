"""Opening the certificate of `feasible --proof` for a schedule, or of `plan --proof` for a night."""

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


class _Stay(Struct, forbid_unknown_fields=True):
    vehicle: str
    arrival: int
    departure: int
    type: str
    stalls: list[int]


class _Phases(Struct, forbid_unknown_fields=True):
    park: list[list[list[int]]]
    exit: list[list[list[int]]]


class _NightArgument(Struct, forbid_unknown_fields=True):
    kind: Literal["weights", "every-stall"]
    weights: list[int] = []
    queues: list[list[int]] = []
    stacks: list[list[int]] = []


class _NightCertificate(Struct, forbid_unknown_fields=True):
    format: str
    version: int
    stays: list[_Stay]
    conditions: dict[str, _Phases]
    argument: _NightArgument


def read_certificate(path: Path, format: str, version: int) -> dict[str, Any] | None:
    """None if the file is no JSON of this format."""
    try:
        data = msgspec.json.decode(text.decode(text.read_bytes(path, limits.SAVED_FILE_BYTES), path), type=dict)
    except (InputError, msgspec.DecodeError, RecursionError, ValueError):
        return None
    if data.get("format") != format:
        return None
    with located(path):
        if isinstance(data.get("version"), int) and data["version"] > version:
            raise InputError(f"version {data['version']} of {format} is newer than this dropsat reads; upgrade dropsat")
        found = _of_a_night(data) if "stays" in data else _of_a_schedule(data)
    plain: dict[str, Any] = msgspec.to_builtins(found)
    return plain


def _of_a_schedule(data: dict[str, Any]) -> Struct:
    found = schema.convert(data, _Certificate)
    if any(not 0 <= vehicle < len(found.pi) for layout in found.layouts for vehicle in layout.argument.vehicles):
        raise InputError("an argument names a vehicle that the schedule does not have")
    return found


def _of_a_night(data: dict[str, Any]) -> Struct:
    found = schema.convert(data, _NightCertificate)
    if not 1 <= len(found.stays) <= limits.STAYS:
        raise InputError(f"stays: expected from 1 to {limits.STAYS:,}")
    if any(stay.type not in found.conditions or stay.departure <= stay.arrival for stay in found.stays):
        raise InputError("stays: each needs a type that has conditions, and must leave after it arrives")
    size = min(len(each) for phases in found.conditions.values() for each in (phases.park, phases.exit))
    lists = [*(stay.stalls for stay in found.stays), *found.argument.queues, *found.argument.stacks]
    if any(not 0 <= stall < size for stalls in lists for stall in stalls):
        raise InputError("a stay or a lane names a stall that has no conditions")
    return found
