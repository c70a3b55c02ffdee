"""Vehicles by name, with their published sizes and turning figures."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from msgspec import Struct, structs

from ..errors import InputError, suggestion
from .site import VehicleType
from .trailer import Trailer
from .turning import outer_wheel_radius, steered_for, turning_circle

RESERVE = 0.1  # by which the turning circle that plans use is wider than that at full lock
STALL_MARGIN = 0.5  # metres that a stall is longer and wider than its vehicle, as in the paper


class Model(Struct, frozen=True):
    """An entry of the catalogue. `vehicle` is what `model = NAME` gives, with its reserve below full lock."""

    name: str
    vehicle: VehicleType
    full_lock_deg: float
    turning_circle: float  # metres from wall to wall, at full lock
    published: str  # the figure that the lock comes from
    source: str


class _Sheet(NamedTuple):
    name: str
    length: float
    width: float
    wheelbase: float
    rear_overhang: float
    trailer: Trailer | None
    figure: Callable[[VehicleType], float]
    metres: float
    published: str
    source: str


_ZURICH = "Canton of Zurich template, by way of OpenAEC-Foundation/Open-Infra"
_AASHTO = "AASHTO 2018, by way of Open-Infra and hawstom/freeland"
_CIRCLE, _WHEEL = "turning circle {:.2f} m", "outer front wheel radius {:.2f} m"
_ASSUMED = "none; a turning circle of {:.0f} m is assumed"
_SHEETS = (
    _Sheet(
        "Citaro 12 m",
        11.95,
        2.55,
        5.845,
        3.4,
        None,
        turning_circle,
        21.03,
        _CIRCLE,
        "Mercedes-Benz Citaro CNG data sheet",
    ),
    _Sheet("Zurich 12 m", 12.14, 2.55, 5.9, 3.43, None, turning_circle, 22.0, _ASSUMED, _ZURICH),
    _Sheet(
        "Zurich articulated",
        18.75,
        2.55,
        5.93,
        3.21,
        Trailer(1.9, 4.94, 54.0),
        turning_circle,
        23.0,
        _ASSUMED,
        f"{_ZURICH}; the bend is a Citaro G's",
    ),
    _Sheet("AASHTO CITY-BUS", 12.192, 2.591, 7.62, 2.438, None, outer_wheel_radius, 12.68, _WHEEL, _AASHTO),
    _Sheet("AASHTO S-BUS-36", 10.912, 2.438, 6.492, 3.658, None, outer_wheel_radius, 11.77, _WHEEL, _AASHTO),
    _Sheet("AASHTO S-BUS-40", 12.192, 2.438, 6.096, 3.962, None, outer_wheel_radius, 11.92, _WHEEL, _AASHTO),
    _Sheet(
        "AASHTO A-BUS",
        18.288,
        2.591,
        6.706,
        3.048,
        Trailer(1.89, 4.023, 54.0),
        outer_wheel_radius,
        12.01,
        _WHEEL,
        f"{_AASHTO}; the bend is assumed",
    ),
    _Sheet(
        "Semi-trailer 16.5 m",
        16.5,
        2.55,
        3.8,
        4.25,
        Trailer(-0.73, 7.75, 70.0, nose=1.61, tail=0.7),
        turning_circle,
        15.8,
        "outer radius 7.90 m",
        "FGSV 2001, by way of Open-Infra; the width, the bend and the tractor's tail are assumed",
    ),
)


@cache
def models() -> tuple[Model, ...]:
    return tuple(map(_model, _SHEETS))


def model_called(name: str) -> Model:
    """Letter case, spaces and hyphens do not count."""
    for model in models():
        if _plain(model.name) == _plain(name):
            return model
    near = [model.name for model in models() if _plain(name) and _plain(name) in _plain(model.name)]
    hint = f"did you mean {near[0]!r}?" if len(near) == 1 else suggestion(name, [model.name for model in models()])
    raise InputError(f"{name!r} is not in the catalogue, which 'dropsat vehicles' lists; {hint}")


def default_stall(length: float, width: float) -> tuple[float, float]:
    return round(length + STALL_MARGIN, 9), round(width + STALL_MARGIN, 9)


def _model(sheet: _Sheet) -> Model:
    name, length, width, wheelbase, rear_overhang, trailer = sheet[:6]
    sized = VehicleType(name, length, width, wheelbase, rear_overhang, 0.0, default_stall(length, width), None, trailer)
    full = steered_for(sized, sheet.figure, sheet.metres)
    assert full
    usual = steered_for(sized, turning_circle, (1 + RESERVE) * turning_circle(full))
    assert usual
    vehicle = structs.replace(usual, max_steer_deg=round(usual.max_steer_deg, 1))
    figures = round(full.max_steer_deg, 1), round(turning_circle(full), 2)
    return Model(name, vehicle, *figures, sheet.published.format(sheet.metres), sheet.source)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
