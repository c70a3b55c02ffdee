"""Steady circles: from a steering angle to the figures that data sheets print, and back."""

import math
from collections.abc import Callable

from msgspec import structs

from .site import VehicleType

STEERING = 1.0, 85.0  # degrees, the least and the most


def turning_circle(vehicle: VehicleType) -> float:
    """The diameter from wall to wall at its full lock: that of the outer front corner."""
    return 2 * math.hypot(1 / vehicle.max_curvature + vehicle.width / 2, vehicle.front_unit[1])


def outer_wheel_radius(vehicle: VehicleType) -> float:
    """Of the outer front wheel, taken to lie at the side of the body."""
    return math.hypot(1 / vehicle.max_curvature + vehicle.width / 2, vehicle.wheelbase)


def ring_width(vehicle: VehicleType, diameter: float) -> float:
    """What the vehicle sweeps while its outer front corner follows a circle of this diameter."""
    radius = math.sqrt((diameter / 2) ** 2 - vehicle.front_unit[1] ** 2) - vehicle.width / 2
    inner = min(radius, vehicle.trailer.axle_radius(radius)) if vehicle.trailer else radius
    return diameter / 2 - inner + vehicle.width / 2


def steered_for(vehicle: VehicleType, figure: Callable[[VehicleType], float], metres: float) -> VehicleType | None:
    """With the lock at which one of the figures above has this value; None if no lock gives it."""

    def at(degrees: float) -> VehicleType:
        return structs.replace(vehicle, max_steer_deg=degrees)

    least, most = STEERING
    if not figure(at(most)) <= metres <= figure(at(least)):
        return None
    while most - least > 1e-7:
        middle = (least + most) / 2
        least, most = (middle, most) if figure(at(middle)) > metres else (least, middle)
    return at(round(least, 6))


def rigid_length(vehicle: VehicleType) -> float:
    """Of a rigid vehicle that needs about as much room to turn. Roads and search grids are scaled by it."""
    return 0.75 * vehicle.length if vehicle.trailer else vehicle.length
