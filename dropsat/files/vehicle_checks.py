"""Whether the sizes of a vehicle make sense."""

from .. import limits
from ..errors import InputError
from ..model.site import VehicleType
from ..model.trailer import Trailer
from ..model.turning import STEERING

WIDEST_MIRROR = 1.0  # metres


def check_vehicle(vehicle: VehicleType, place: str) -> None:
    least, most = limits.VEHICLE_SIDE
    for key, size in (("length", vehicle.length), ("width", vehicle.width), ("wheelbase", vehicle.wheelbase)):
        if key == "wheelbase" and size > vehicle.length:
            raise InputError(f"{place}.wheelbase: {size:g} m is longer than the vehicle ({vehicle.length:g} m)")
        if not least <= size <= most:
            raise InputError(f"{place}.{key}: {size:g} m must be from {least:g} to {most:g}")
    if vehicle.trailer:
        _check_trailer(vehicle, vehicle.trailer, place)
    elif not 0 <= vehicle.rear_overhang <= vehicle.length - vehicle.wheelbase + 1e-9:
        raise InputError(
            f"{place}.rear_overhang: {vehicle.rear_overhang:g} m puts an axle outside the vehicle; "
            f"it must be from 0 to {vehicle.length - vehicle.wheelbase:g}"
        )
    if not STEERING[0] <= vehicle.max_steer_deg <= STEERING[1]:
        raise InputError(
            f"{place}.max_steer_deg: {vehicle.max_steer_deg:g} must be from {STEERING[0]:g} to {STEERING[1]:g} degrees"
        )
    if not (vehicle.length <= vehicle.stall[0] <= 2 * most and vehicle.width <= vehicle.stall[1] <= 2 * most):
        raise InputError(
            f"{place}.stall: {list(vehicle.stall)} must be [length, width], at least the vehicle's "
            f"{vehicle.length:g} x {vehicle.width:g} m and at most {2 * most:g} m a side"
        )
    if not 0 <= vehicle.mirrors <= WIDEST_MIRROR:
        raise InputError(
            f"{place}.mirrors: {vehicle.mirrors:g} m must be from 0 to {WIDEST_MIRROR:g}; "
            "give how far one stands out from the side"
        )
    if vehicle.count is not None and not 1 <= vehicle.count <= limits.STALLS:
        raise InputError(f"{place}.count: {vehicle.count} must be from 1 to {limits.STALLS:,}, or left out")


def _check_trailer(vehicle: VehicleType, trailer: Trailer, place: str) -> None:
    """Standing straight, both units lie within the overall length."""

    def within(key: str, value: float, least: float, most: float, unit: str = "m") -> None:
        if not least - 1e-9 <= value <= most + 1e-9:
            raise InputError(f"{place}.{key}: {value:g} {unit} must be from {least:g} to {most:g}")

    within("trailer.wheelbase", trailer.wheelbase, limits.VEHICLE_SIDE[0], vehicle.length)
    within("trailer.hitch", trailer.hitch, -min(vehicle.wheelbase, trailer.wheelbase / 2), vehicle.length)
    within("trailer.max_bend_deg", trailer.max_bend_deg, 5, 120, "degrees")
    within("rear_overhang", vehicle.rear_overhang, 0, vehicle.length)
    if (needed := vehicle.wheelbase + vehicle.axle_to_rear) > vehicle.length + 1e-9:
        raise InputError(
            f"{place}.length: {vehicle.length:g} m is less than the two wheelbases, the hitch and the rear overhang "
            f"({needed:g} m); give the overall length, standing straight"
        )
    within("trailer.nose", trailer.nose, 0, vehicle.front_unit[1] + trailer.hitch)
    within("trailer.tail", trailer.tail or 0.0, 0, vehicle.axle_to_rear)
