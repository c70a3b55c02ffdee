"""A small set of stays that cannot all be served, with the reason in words and as a certificate."""

import json
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dropsat.checker.night_certificate import FORMAT, VERSION, all_fit, flaws
from dropsat.deadline import Deadline
from dropsat.model.answers import Conflict
from dropsat.model.timetable import Timetable
from dropsat.model.wording import plural, some

from .bound import Bound
from .logic import Lane, Logic
from .weights import Scales, Weighing

FEW = 12  # stays, for which trying every stall may end in time
QUICK_TRIES = 20_000  # for each of those that might be spared
NAMED = 8  # vehicles in a sentence
CONFLICT_WORK = 5.0  # CP-SAT's deterministic seconds


class _Found(NamedTuple):
    stays: list[int]
    reason: str
    argument: dict[str, object] | None


def conflict_of(
    logic: Logic, bound: Bound, timetable: Timetable, in_order: bool, deadline: Deadline
) -> Conflict | None:
    """The bound must be below the number of vehicles. Without `in_order`, vehicles may be shunted."""
    lanes = logic.lanes if in_order else logic.single_stalls
    found = [*_unsuited(logic)]
    if bound.weighing and not found:
        time = max(logic.stays[stay].arrival for stay in bound.weighing.stays)
        when = timetable.label(time)
        for stays, usable in _rivals(logic, logic.in_at(time)):
            found += _too_few_stalls(logic, stays, usable, when)
            found += _too_few_lanes(logic, lanes, stays, usable, when)
        found.append(_by_weight(logic, lanes, _lightened(logic, lanes, bound.weighing), when))
    if not found:
        found += _by_search(logic, deadline)
    if not found:
        return None
    best = min(found, key=lambda each: len(each.stays))
    if in_order and 1 < len(best.stays) <= FEW:
        best = _without_the_needless(logic, best, deadline)
    names = tuple(dict.fromkeys(logic.stays[stay].vehicle for stay in best.stays))
    return Conflict(names, best.reason, _certificate(logic, best))


def _certificate(logic: Logic, found: _Found) -> str | None:
    if found.argument is None:
        return None
    text = json.dumps(
        {"format": FORMAT, "version": VERSION, **logic.as_certified(found.stays), "argument": found.argument}
    )
    if flaw := next(flaws(json.loads(text)), None):
        raise AssertionError(f"the certificate fails its own check, which is a bug in dropsat: {flaw}")
    return text + "\n"


def _unsuited(logic: Logic) -> Iterator[_Found]:
    for stay in np.flatnonzero(~logic.suits.any(axis=1))[:1].tolist():
        reason = f"No stall that suits {_names(logic, [stay])} has a way in and a way out."
        yield _Found([stay], reason, {"kind": "every-stall"})


def _rivals(logic: Logic, stays: Sequence[int]) -> Iterator[tuple[list[int], set[int]]]:
    """Each set of stalls that suits some stay, with all the stays that no others suit."""
    suits = logic.suits[list(stays)]
    for usable in np.unique(np.vstack((suits, suits.any(axis=0))), axis=0):
        within = ~(suits & ~usable).any(axis=1)
        yield np.array(stays)[within].tolist(), set(np.flatnonzero(usable).tolist())


def _too_few_stalls(logic: Logic, stays: Sequence[int], usable: set[int], when: str) -> Iterator[_Found]:
    if len(stays) > len(usable):
        chosen = list(stays[: len(usable) + 1])
        have = "the yard has" if len(usable) == logic.size else "their size and their needs leave them"
        reason = f"At {when}, {_names(logic, chosen)} are all in, and {have} only {plural(len(usable), 'stall')}."
        yield _Found(chosen, reason, _weights([1] * len(chosen), [Lane((stall,), True) for stall in sorted(usable)]))


def _too_few_lanes(
    logic: Logic, lanes: Sequence[Lane], stays: Sequence[int], usable: set[int], when: str
) -> Iterator[_Found]:
    """One more than there are lanes, no two of which can share one (Dilworth's theorem)."""
    own = [lane._replace(stalls=kept) for lane in lanes if (kept := tuple(s for s in lane.stalls if s in usable))]
    kinds = {lane.is_queue for lane in own if len(lane.stalls) > 1}
    if len(kinds) != 1:
        return
    sign = -1 if True in kinds else 1
    runs: list[list[int]] = []  # by length: the one whose last departure leaves the most room
    for stay in sorted(stays, key=lambda each: (logic.stays[each].arrival, -sign * logic.stays[each].departure)):
        length = bisect_left(
            runs, sign * logic.stays[stay].departure, key=lambda r: sign * logic.stays[r[-1]].departure
        )
        runs[length : length + 1] = [[*(runs[length - 1] if length else ()), stay]]
    if len(runs) > len(own):
        chosen = runs[len(own)]
        why = (
            "and leaves earlier, so no two can share a lane"
            if sign < 0
            else "and leaves later, so no two can share a dead end"
        )
        reason = (
            f"At {when}, {_names(logic, chosen)} are all in. Each comes later than the one before {why}, "
            f"and the stalls that suit them form only {plural(len(own), 'lane')}."
        )
        yield _Found(chosen, reason, _weights([1] * len(chosen), [each._replace(is_queue=sign < 0) for each in own]))


def _lightened(logic: Logic, lanes: Sequence[Lane], weighing: Weighing) -> Weighing:
    """With as few stays as still weigh too much, the heaviest first; and with equal weights if those will do."""
    scales = Scales(logic, lanes, weighing.stays)
    weights = np.array(weighing.weights)
    ranks = np.argsort(np.argsort(-weights, kind="stable"))
    for size in np.unique(np.geomspace(2, len(weights), 40).round().astype(int)).tolist():
        for own in (np.ones_like(weights), weights):
            if (fewer := scales.weigh(own * (ranks < size))).lost:
                return fewer
    return weighing


def _by_weight(logic: Logic, lanes: Sequence[Lane], weighing: Weighing, when: str) -> _Found:
    most = len(weighing.stays) - weighing.lost
    reason = (
        f"At {when}, {_names(logic, weighing.stays)} are all in. Those who share a lane must come and leave in its "
        f"order, and the {plural(len(lanes), 'lane')} then hold at most {most:,} of them."
    )
    return _Found(weighing.stays, reason, _weights(weighing.weights, lanes))


def _by_search(logic: Logic, deadline: Deadline) -> Iterator[_Found]:
    from .exact import NightModel  # which loads CP-SAT

    if vehicles := NightModel(logic).conflict(CONFLICT_WORK, deadline):
        stays = [stay for stay, vehicle in enumerate(logic.vehicles) if vehicle in vehicles]
        yield _tried(logic, stays, _fit(logic, stays) is False)


def _without_the_needless(logic: Logic, found: _Found, deadline: Deadline) -> _Found:
    for spared in list(found.stays):
        others = [stay for stay in found.stays if stay != spared]
        if others and not deadline.passed and _fit(logic, others, QUICK_TRIES) is False:
            found = _tried(logic, others, True)
    return found


def _fit(logic: Logic, stays: Sequence[int], *most_tries: int) -> bool | None:
    certified: dict[str, Any] = logic.as_certified(stays)
    return all_fit(certified["stays"], certified["conditions"], *most_tries)


def _tried(logic: Logic, stays: list[int], is_checked: bool) -> _Found:
    reason = f"Whichever stalls {_names(logic, stays)} take, one of them stands in the way of another."
    return _Found(stays, reason, {"kind": "every-stall"} if is_checked else None)


def _weights(weights: Sequence[int], lanes: Sequence[Lane]) -> dict[str, object]:
    queues = [lane.stalls for lane in lanes if lane.is_queue]
    stacks = [lane.stalls for lane in lanes if not lane.is_queue]
    return {"kind": "weights", "weights": list(weights), "queues": queues, "stacks": stacks}


def _names(logic: Logic, stays: Sequence[int]) -> str:
    return some(dict.fromkeys(logic.stays[stay].vehicle for stay in stays), NAMED)
