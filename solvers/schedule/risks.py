"""What late drivers do to two moves that must keep their order, by the minutes between them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dropsat.model.delays import Delays

from .insertion import Floats

GAPS = np.arange(-10.0, 61.0)  # minutes; at the last, nothing is at risk


class Risks(NamedTuple):
    """At each of `GAPS`."""

    held: Floats  # the mean minutes that a departure waits for the one before it, if nobody leaves early
    overtaken: Floats  # the chance that an arrival comes before the one that was due first


@cache
def risks_of(delays: Delays) -> Risks:
    minutes, shares = _differences(np.maximum(delays.departures, 0.0))
    held = np.maximum(minutes - GAPS[:, None], 0.0) @ shares
    minutes, shares = _differences(np.array(delays.arrivals))
    overtaken = (minutes > GAPS[:, None]) @ shares
    return Risks(held - held[-1], overtaken - overtaken[-1])


def _differences(lateness: Floats) -> tuple[Floats, Floats]:
    """How much later one driver is than another, in whole minutes, and the share of each."""
    whole = lateness.round().astype(np.intp)
    shares = np.bincount(whole - whole.min()) / len(whole)
    return np.arange(1.0 - len(shares), len(shares)), np.correlate(shares, shares, "full")
