"""Nights that do not go to plan: replanning at every arrival, beside planning afresh and beside the fixed plan."""

import random
import statistics
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

import dropsat
from benchmarks.measure import OUTSIDE_DATA, Sample, agree, apart, timed
from dropsat.model.timetable import Stay, Timetable

NIGHTS = (("baltimore", 153), ("haulier", 65))
DELAY = 10  # minutes


class Replanned(NamedTuple):
    actual: Timetable
    answers: list[dropsat.Planning]
    seconds: list[float]
    carried_out: dropsat.Plan


def night_of_replans(plan: dropsat.Plan, timetable: Timetable, delay: float, seed: int) -> Replanned:
    """As a depot would use the API: at each arrival, with the true times so far and the timetable's after that."""
    dice, actual, left = random.Random(seed), [], dict[str, int]()
    planned = sorted(timetable.stays, key=lambda stay: stay.arrival)
    for stay in planned:
        arrival = max(stay.arrival + 60 * round(dice.gauss(0, delay)), left.get(stay.vehicle, 0) + 60)
        actual.append(replace(stay, arrival=min(arrival, stay.departure - 60)))
        left[stay.vehicle] = stay.departure

    def known(expected: Stay, true: Stay, now: int) -> Stay:
        return true if true.arrival <= now else replace(expected, arrival=max(expected.arrival, now + 1))

    times, moves, latest = sorted({stay.arrival for stay in actual}), [], plan
    answers, seconds = list[dropsat.Planning](), list[float]()
    for now, until in zip(times, [*times[1:], None], strict=True):
        stays = replace(timetable, stays=tuple(map(partial(known, now=now), planned, actual)))
        took, answer = timed(partial(dropsat.replan, latest, stays, timetable.label(now), shunts=True))
        answers, seconds, latest = [*answers, answer], [*seconds, took], answer.plan
        inside = {each.vehicle for each in latest.parked}
        for move in latest.moves:
            arrives = move.action == "park" and not move.shunt
            if until and (move.time or "") >= timetable.label(until):
                break
            if move.time == latest.now if arrives else move.vehicle in inside:
                moves.append(move)
                inside.add(move.vehicle)
    return Replanned(replace(timetable, stays=tuple(actual)), answers, seconds, replace(plan, moves=tuple(moves)))


def replanning() -> Iterator[tuple[str, ...]]:
    for yard, buses in NIGHTS if (OUTSIDE_DATA / "yards").exists() else ():
        sample: Sample = apart(_replanning, yard, buses)
        yield f"{yard.title()}, {buses}", *sample.answer


def _replanning(yard: str, buses: int) -> tuple[float, list[str]]:
    lot, timetable = (
        OUTSIDE_DATA / "yards" / f"{yard}.toml",
        dropsat.read_timetable(OUTSIDE_DATA / "nights" / f"night-{buses}.csv"),
    )
    plan = dropsat.plan(lot, timetable).plan
    afresh, _ = timed(lambda: dropsat.plan(lot, timetable))
    night = night_of_replans(plan, timetable, DELAY, seed=0)
    agree(not dropsat.verify(night.carried_out, night.actual), "the moves that were made are no valid plan")
    median = statistics.median(night.seconds)
    changing = [took for took, answer in zip(night.seconds, night.answers, strict=True) if answer.changes]
    seconds, found = timed(lambda: dropsat.simulate(plan, timetable, DELAY, 100))
    return seconds, [
        f"{1000 * median:.0f} ms",
        f"{1000 * statistics.median(changing):.0f} ms; {len(changing)} of {len(night.answers)}",
        f"{max(night.seconds):.1f} s",
        f"{afresh:.1f} s",
        f"{afresh / median:.0f}",
        f"{found.clean_fixed}; {found.shunts_fixed}",
        f"{found.clean_replanned}; {found.shunts}",
        f"{seconds:.0f} s",
    ]
