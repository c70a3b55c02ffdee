"""When departures should start: with some time in hand, and with a head start where others wait for them.

The minutes that one driver holds up another fall convexly with the time between their starts. A minute of head start
has a price too, so a projected gradient finds the best.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from dropsat.files.delays_file import measured_delays

from ..schedule.risks import GAPS, risks_of
from .waiting import Turn

RESERVE = 45  # seconds before its time by which a departure should be out of the gate
MOST = 7.0  # minutes; with the drive, that leaves some of the ten that an exit may start early
PRICE = 0.08  # minutes held that a minute of head start must save; a lone pair then starts about 7 minutes apart
NEAR = 20.0  # minutes between two starts, past which they hardly matter to each other
ROUNDS = 60
STEP = 1.5  # minutes for each unit of the gradient, shared among a departure's pairs


def wished_starts(latest: Mapping[int, float], turns: Sequence[Turn]) -> dict[int, int]:
    """By move, in seconds. `latest` are the starts at which the departures are just on time."""
    early = _head_starts(latest, turns)
    return {move: math.floor(start) - RESERVE - early.get(move, 0) for move, start in latest.items()}


def _head_starts(starts: Mapping[int, float], turns: Sequence[Turn]) -> dict[int, int]:
    places = {move: place for place, move in enumerate(starts)}
    pairs = [
        (places[first], places[second], (start - starts[first]) / 60)
        for second, start in starts.items()
        for first in turns[second].in_its_way
        if first in starts and start - starts[first] < 60 * NEAR
    ]
    if not pairs:
        return {}
    firsts, seconds, gaps = (np.array(column) for column in zip(*pairs, strict=True))
    slopes = np.gradient(risks_of(measured_delays()).held)
    size = len(places)
    steps = STEP / np.sqrt(np.bincount(np.append(firsts, seconds), minlength=size).clip(1))
    early = np.zeros(size)
    for _ in range(ROUNDS):
        pulls = np.interp(gaps + early[firsts] - early[seconds], GAPS, slopes)
        gradient = PRICE + np.bincount(firsts, pulls, size) - np.bincount(seconds, pulls, size)
        early = (early - steps * gradient).clip(0, MOST)
    return {move: round(60 * minutes) for move, minutes in zip(starts, early.tolist(), strict=True)}
