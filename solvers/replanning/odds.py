"""What may go wrong in a simulated night, and one draw of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dropsat import limits
from dropsat.errors import InputError
from dropsat.files.delays_file import MEASURED, measured_delays, read_delays
from dropsat.files.source import PathLike
from dropsat.model.delays import Delays

from ..schedule.timeline import Visit


class Odds(NamedTuple):
    delay: float = 0.0  # minutes: the standard deviation of an arrival, where there are no observations
    observed: Delays | None = None
    failures: float = 0.0  # the share of the departures that do not start

    @property
    def are_even(self) -> bool:
        """Whether every night is the plan's."""
        return not (self.delay or self.observed or self.failures)


class Luck(NamedTuple):
    """By stay, in seconds."""

    arrivals: list[float]
    lateness: list[float]  # of its driver in the morning; one who is early waits
    failing: frozenset[int]


def odds_of(delay: float | None, delays: PathLike | None, failures: float | None) -> Odds:
    if delay is None and delays is None and failures is None:
        raise InputError("say what goes wrong: --delays measured, --delays FILE, --delay MINUTES or --failures SHARE")
    if delay is not None and delays is not None:
        raise InputError("delay and delays both say how late arrivals are; leave one out")
    if not 0 <= (delay or 0) <= limits.DELAY_MINUTES:
        raise InputError(f"delay: {delay:g} minutes must be from 0 to {limits.DELAY_MINUTES}")
    if not 0 <= (failures or 0) <= 1:
        raise InputError(f"failures: {failures:g} must be a share from 0 to 1, such as 0.01 for one in a hundred")
    observed = None
    if delays is not None:
        observed = measured_delays() if delays == MEASURED else read_delays(Path(delays))
    return Odds(delay or 0.0, observed, failures or 0.0)


def luck_of(visits: Sequence[Visit], now: float, odds: Odds, seed: Sequence[int]) -> Luck:
    dice = np.random.default_rng(seed)
    errors = dice.normal(0, odds.delay, len(visits))
    lateness = np.zeros(len(visits))
    if odds.observed:
        errors = dice.choice(odds.observed.arrivals, len(visits))
        lateness = dice.choice(odds.observed.departures, len(visits)).clip(0)
    failing = frozenset(np.flatnonzero(dice.random(len(visits)) < odds.failures).tolist())
    return Luck(_arrivals(visits, now, (60 * errors).tolist()), (60 * lateness).tolist(), failing)


def _arrivals(visits: Sequence[Visit], now: float, errors: Sequence[float]) -> list[float]:
    """In whole seconds. A vehicle still comes after it has left, and before it must leave."""
    left: dict[int, float] = {}  # by vehicle
    arrivals = [visit.arrival for visit in visits]
    for stay, visit in sorted(enumerate(visits), key=lambda each: each[1].arrival):
        if visit.arrival >= now:
            earliest = min(left.get(visit.vehicle, now - 1) + 1, visit.arrival)
            arrivals[stay] = min(max(visit.arrival + round(errors[stay]), earliest), visit.departure - 1)
        left[visit.vehicle] = visit.departure
    return arrivals
