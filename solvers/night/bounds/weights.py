"""A bound from the lanes alone, on stays that are all in at once.

Give each stay a weight from 0 to 1. Those who share a lane must come and leave in its order, so a dynamic programme
finds the most weight that each lane can hold. Whatever weight the lanes cannot hold together belongs to stays that are
left out. The best weights solve the dual of the linear programme over whole lanes. They are found by gradient steps on
a smoothed maximum, but any weights give a true bound, and that is worked out in integers.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.deadline import Deadline

from .logic import Lane, Logic

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

WHOLE = 1000  # the weight that stands for 1
STEPS = 1000
SMOOTHING = (0.15, 0.004)  # at the first step and at the last
STEP = 0.25  # times the smoothing, which keeps the steps stable
MOMENTUM = 0.9
STEEPEST = 2.0  # the most that one slope counts for
BETWEEN_LOOKS = 50  # steps between exact bounds


class Weighing(NamedTuple):
    stays: list[int]
    weights: list[int]
    excess: int  # the weight that the lanes cannot hold

    @property
    def lost(self) -> int:
        """So many of these stays at least are left out."""
        return max(-(-self.excess // max(self.weights, default=1)), 0) if self.excess > 0 else 0


class _Alike(NamedTuple):
    """The lanes of one kind, with the stays in the order in which they could stand in one. Equal lanes count once."""

    order: Integers
    may_follow: NDArray[np.bool_]  # [stay ahead, stay behind]
    suits: NDArray[np.bool_]  # [place in the lane, lane, stay]
    counts: Integers  # by lane


class Scales:
    def __init__(self, logic: Logic, lanes: Sequence[Lane], stays: Sequence[int]) -> None:
        self.stays = list(stays)
        kinds = ([lane for lane in lanes if lane.is_queue == is_queue] for is_queue in (True, False))
        self._kinds = [_alike(logic, own, self.stays) for own in kinds if own]

    def weigh(self, weights: Integers) -> Weighing:
        """Only stays that weigh something are listed."""
        held = 0
        for order, may_follow, suits, counts in self._kinds:
            ending_with = np.zeros(suits.shape[1:], np.int64)
            for allowed in suits:
                ahead = np.array([(may_follow * row[:, None]).max(axis=0) for row in ending_with.astype(np.int32)])
                ending_with = np.maximum(ending_with, allowed * (ahead + weights[order]))
            held += int(counts @ ending_with.max(axis=1))
        kept = np.flatnonzero(weights)
        return Weighing([self.stays[each] for each in kept], weights[kept].tolist(), int(weights.sum()) - held)

    def best(self, enough: int, deadline: Deadline) -> Weighing:
        """It stops once so many are shown to be left out."""
        weights = np.ones(len(self.stays))
        best = self.weigh(np.ones(len(self.stays), np.int64))
        slopes = np.zeros(len(self.stays))
        for step, smoothing in enumerate(np.geomspace(*SMOOTHING, STEPS).tolist(), 1):
            if best.lost >= enough or deadline.passed:
                break
            slopes = MOMENTUM * slopes + (1 - MOMENTUM) * (1 - self._shares(weights / smoothing))
            weights = (weights + STEP * smoothing * slopes.clip(-STEEPEST, STEEPEST)).clip(0, 1)
            if step % BETWEEN_LOOKS == 0:
                best = max(best, self.weigh((WHOLE * weights).round().astype(np.int64)), key=lambda each: each.lost)
        return best

    def _shares(self, logs: Floats) -> Floats:
        """How many lanes each stay is in on average, if each filling of a lane has the chance exp(its `logs`)."""
        shares = np.zeros(len(logs))
        for order, may_follow, suits, counts in self._kinds:
            follows = may_follow.astype(np.float64)
            factors = suits * np.exp(logs[order])
            forwards = np.zeros(suits.shape[1:])
            empty = np.ones((len(counts), 1))
            placed, scales = [], []
            for factor in factors:  # scaled at each place, as in the forward-backward algorithm
                new = factor * (empty + forwards @ follows)
                scale = (forwards + new).sum(axis=1, keepdims=True) + empty
                forwards = (forwards + new) / scale
                empty = empty / scale
                placed.append(new / scale)
                scales.append(scale)
            backwards = np.ones(suits.shape[1:])
            for factor, new, scale in zip(factors[::-1], placed[::-1], scales[::-1], strict=True):
                shares[order] += counts @ (new * backwards)
                backwards = ((backwards + (factor * backwards) @ follows.T) / scale).clip(max=1e150)
        return shares


def _alike(logic: Logic, lanes: Sequence[Lane], stays: Sequence[int]) -> _Alike:
    arrivals, departures = np.array([(logic.stays[each].arrival, logic.stays[each].departure) for each in stays]).T
    order = np.lexsort((departures, arrivals if lanes[0].is_queue else -arrivals))
    may_follow = np.triu(departures[order][:, None] <= departures[order], 1)
    by_stall = logic.suits[np.array(stays)[order]].T
    suits = np.zeros((len(lanes), max(len(lane.stalls) for lane in lanes), len(stays)), np.bool_)
    for own, lane in zip(suits, lanes, strict=True):
        own[: len(lane.stalls)] = by_stall[list(lane.stalls)]
    counts = Counter(own.tobytes() for own in suits)
    distinct = np.array([np.frombuffer(each, np.bool_).reshape(suits.shape[1:]) for each in counts])
    return _Alike(order, may_follow, distinct.swapaxes(0, 1), np.array(list(counts.values())))
