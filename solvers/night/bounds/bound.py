"""The most vehicles that a painted yard could serve."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline

from .logic import Lane, Logic
from .weights import Scales, Weighing

MOMENTS = 3  # that are weighed


class Bound(NamedTuple):
    at_most: int  # vehicles
    weighing: Weighing | None = None  # that shows it, but for stays that no stall suits


def bound_of(logic: Logic, lanes: Sequence[Lane], lost: Sequence[int], deadline: Deadline) -> Bound:
    """`lost` are the stays that a plan leaves out. No bound can show more, and they tell where to look."""
    unsuited = {logic.vehicles[stay] for stay in np.flatnonzero(~logic.suits.any(axis=1)).tolist()}
    most = len(set(logic.vehicles)) - len(unsuited)
    lost = [stay for stay in lost if logic.vehicles[stay] not in unsuited]
    enough = len({logic.vehicles[stay] for stay in lost})
    best = Bound(most)
    for time in _busiest_moments(logic, lost):
        stays = [stay for stay in logic.in_at(time) if logic.vehicles[stay] not in unsuited]
        weighing = Scales(logic, lanes, stays).best(enough, deadline)
        if most - weighing.lost < best.at_most:
            best = Bound(most - weighing.lost, weighing)
        if weighing.lost >= enough:
            break
    return best


def bound_with_trades(logic: Logic, lost: Sequence[int], deadline: Deadline) -> Bound:
    """Only the number that are in at once is sure then, and one row of the timetable may have several of them."""
    vehicles = len(set(logic.vehicles))
    short = vehicles - bound_of(logic, logic.single_stalls, lost, deadline).at_most
    stays = sorted(Counter(logic.vehicles).values(), reverse=True)
    return Bound(vehicles - sum(covered < short for covered in accumulate(stays, initial=0)))


def _busiest_moments(logic: Logic, lost: Sequence[int]) -> list[int]:
    """Each is the fullest during some lost stay that no moment before it falls in."""
    arrivals, departures = np.array([(stay.arrival, stay.departure) for stay in logic.stays]).T
    times = np.unique(arrivals)
    crowds = np.searchsorted(np.sort(arrivals), times, "right") - np.searchsorted(np.sort(departures), times, "right")
    during = (arrivals[list(lost), None] <= times) & (times < departures[list(lost), None])
    moments: list[int] = []
    while len(during) and len(moments) < MOMENTS:
        fullest = int((crowds * during.any(axis=0)).argmax())
        moments.append(int(times[fullest]))
        during = during[~during[:, fullest]]
    return moments
