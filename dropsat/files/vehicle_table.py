"""One `[[vehicles]]` of a lot file: its own keys, over those of a catalogue's model or of the paper's bus."""

import logging
import math

from msgspec import Struct, structs

from ..errors import InputError, located
from ..model.catalogue import default_stall, model_called
from ..model.site import BUS, Point, VehicleType
from ..model.trailer import Trailer
from ..model.turning import STEERING, steered_for, turning_circle
from .vehicle_checks import check_vehicle

log = logging.getLogger("dropsat")


class _TrailerTable(Struct, forbid_unknown_fields=True):
    hitch: float | None = None
    wheelbase: float | None = None
    max_bend_deg: float | None = None
    nose: float | None = None
    tail: float | None = None


class VehicleTable(Struct, forbid_unknown_fields=True):
    type: str | None = None
    model: str | None = None
    length: float | None = None
    width: float | None = None
    wheelbase: float | None = None
    rear_overhang: float | None = None
    max_steer_deg: float | None = None
    turning_circle: float | None = None
    stall: Point | None = None
    count: int | None = None
    mirrors: float | None = None
    trailer: _TrailerTable | None = None


def read_vehicle(table: VehicleTable, place: str) -> VehicleType:
    with located(f"{place}.model"):
        base = BUS if table.model is None else model_called(table.model).vehicle
    own = {key: value for key, value in _given(table).items() if key not in ("model", "turning_circle", "trailer")}
    vehicle = structs.replace(base, **own, trailer=_trailer(table.trailer, base.trailer, f"{place}.trailer"))
    vehicle = structs.replace(vehicle, stall=table.stall or default_stall(vehicle.length, vehicle.width))
    if base is BUS and vehicle.length != BUS.length and None in (table.wheelbase, table.rear_overhang):
        log.warning(f"{place}: a wheelbase or rear_overhang left out is that of the paper's 9 m bus")
    if table.turning_circle is None:
        return vehicle
    if table.max_steer_deg is not None:
        raise InputError(f"{place}: give either max_steer_deg or turning_circle")
    check_vehicle(vehicle, place)
    if steered := steered_for(vehicle, turning_circle, table.turning_circle):
        return steered
    most, least = (turning_circle(structs.replace(vehicle, max_steer_deg=each)) for each in STEERING)
    raise InputError(
        f"{place}.turning_circle: {table.turning_circle:g} m must be from {math.ceil(10 * least) / 10:g} to "
        f"{math.floor(most)} for this vehicle; give the diameter from wall to wall, not the radius"
    )


def _trailer(table: _TrailerTable | None, base: Trailer | None, place: str) -> Trailer | None:
    if table is None:
        return base
    keys = structs.asdict(base) if base else {}
    if base and base.tail == max(base.hitch, 0):  # the tail follows another hitch
        del keys["tail"]
    keys |= _given(table)
    for key in ("hitch", "wheelbase", "max_bend_deg"):
        if key not in keys:
            raise InputError(f"{place}: the key {key!r} is missing")
    return Trailer(**keys)


def _given(table: Struct) -> dict[str, object]:
    return {key: value for key, value in structs.asdict(table).items() if value is not None}
