"""How late drivers are."""

from msgspec import Struct


class Delays(Struct, frozen=True):
    """Observations in minutes, to draw from. A negative one is early."""

    arrivals: tuple[float, ...]
    departures: tuple[float, ...]
