"""Nights on the real yards as `design` paints them: the clock, the logic, and the speed of `plan`."""

import json
import math
import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from msgspec.structs import replace

import dropsat
from benchmarks.earlier import MAIN, checked_out
from benchmarks.measure import DROPSAT, OUTSIDE_DATA, agree, alternating, apart, command, timed
from benchmarks.roads import ANY_ANSWER, NIGHTS, is_ready, night_file, painted_yard
from dropsat.deadline import Deadline
from dropsat.model.site import Site
from dropsat.model.timetable import Timetable, busiest

BEFORE_ROADS = "df4bf59"
SOLVER_TIME = 10  # times as long as `plan`, which the direct model gets
RIGID_NIGHTS = [night for night in NIGHTS if "mixed" not in night[1]]


def timing() -> Iterator[tuple[str, ...]]:
    for yard, name in RIGID_NIGHTS if is_ready() else ():
        yield f"{yard.title()}, {name}", *apart(_timing, painted_yard(yard, name)[0], night_file(name)).answer


def logic() -> Iterator[tuple[str, ...]]:
    for yard, name in RIGID_NIGHTS if is_ready() else ():
        lot, _ = painted_yard(yard, name)
        counted = command([DROPSAT, "count", lot, "--json"])
        kind = "exact" if json.loads(counted.answer)["layouts"][0]["exact"] else "estimate"
        yield (
            f"{yard.title()}, {name}",
            f"{counted.seconds:.1f} s, {kind}",
            *apart(_bounds, lot, night_file(name)).answer,
        )


def planning_speed() -> Iterator[tuple[str, ...]]:
    """Whole commands, but for the direct model, which is timed from the conditions on."""
    if not is_ready():
        return
    lot, night = painted_yard("baltimore", "252")[0], night_file("252")
    words = ["plan", lot, night, "--json"]
    with tempfile.TemporaryDirectory() as empty:
        first = command([DROPSAT, *words], {"DROPSAT_CACHE_DIR": empty, "NUMBA_CACHE_DIR": empty}, ANY_ANSWER)
    (ours,) = alternating([partial(command, [DROPSAT, *words], statuses=ANY_ANSWER)], 5)
    with checked_out(BEFORE_ROADS) as (python, environment):
        free = [*python, "-c", MAIN, "plan", OUTSIDE_DATA / "yards" / "baltimore.toml", night, "--json"]
        command(free, environment, ANY_ANSWER)  # which compiles
        before = command(free, environment, ANY_ANSWER)
    direct = apart(_direct_model, lot, night, SOLVER_TIME * ours.seconds)
    sides = {"`plan`": ours, "`plan`, with nothing compiled": first, f"Commit {BEFORE_ROADS}, on free routes": before}
    rows = [(name, json.loads(sample.answer)["served"], sample.seconds) for name, sample in sides.items()]
    for name, served, seconds in (*rows, ("CP-SAT on the same conditions, 2 workers", direct.answer, direct.seconds)):
        yield name, str(served), f"{seconds:.1f} s", f"{seconds / ours.seconds:.1f}"


def _timing(lot: Path, night: Path) -> tuple[float, list[str]]:
    from dropsat.solvers.traffic.waiting import held_minutes

    timetable = dropsat.read_timetable(night)
    answer = dropsat.plan(lot, timetable)
    plan = answer.plan
    kmh = 3.6 * sum(move.manoeuvre.length for move in plan.moves) / sum(m.end_s - m.start_s for m in plan.moves)
    by_timetable = held_minutes(replace(plan, moves=tuple(replace(move, pace=()) for move in plan.moves)))
    seconds, found = timed(lambda: dropsat.simulate(plan, timetable, delays="measured"))
    peak = timetable.label(busiest(timetable.stays)[1])
    morning = [move for move in plan.moves if move.action == "exit" and (move.time or "") > peak]
    dead = morning[len(morning) // 4]
    replan = partial(dropsat.replan, plan, timetable, dead.time or "", broken=dead.vehicle, interchangeable=True)
    apart(_compiled_replan, lot, night)
    return seconds, [
        f"{answer.late}; {answer.longest_wait_s:.0f} s; {kmh:.1f}",
        f"{answer.held_minutes:.1f}; {by_timetable:.1f}",
        f"{found.held_minutes:.1f}; {found.shunts / found.nights:.0f}; {found.gridlocks}",
        f"{seconds:.0f} s",
        f"{timed(replan)[0]:.2f} s",
    ]


def _compiled_replan(lot: Path, night: Path) -> tuple[float, None]:
    """In another process, so that the timed one finds the kernels on disk and nothing in memory."""
    plan = dropsat.plan(lot, night, effort="quick").plan
    dropsat.replan(plan, night, plan.moves[1].time or "", broken=plan.moves[0].vehicle, effort="quick")
    return 0.0, None


def _bounds(lot: Path, night: Path) -> tuple[float, list[str]]:
    cells = []
    for order in ("reversed", "shuffled", "lifo"):
        timetable = _reordered(dropsat.read_timetable(night), order)
        seconds, answer = timed(partial(dropsat.plan, lot, timetable))
        agree(not dropsat.verify(answer.plan, timetable), "the plan is invalid")
        cells.append(f"{answer.served}; {answer.at_most}; {seconds:.0f} s")
    return 0.0, cells


def _reordered(timetable: Timetable, order: str) -> Timetable:
    """The last departures of those who are in at the peak are given out anew."""
    peak = busiest(timetable.stays)[1]
    stays = sorted(timetable.stays, key=lambda stay: stay.arrival)
    last = {stay.vehicle: stay for stay in stays}
    inside = [stay for stay in stays if stay.arrival <= peak < stay.departure and last[stay.vehicle] is stay]
    times = [stay.departure for stay in inside]
    if order == "shuffled":
        random.Random(1).shuffle(times)
    else:
        times.sort(reverse=True)
    if order == "reversed":  # the first to leave becomes the last
        inside.sort(key=lambda stay: stay.departure)
    changed = (replace(stay, departure=time) for stay, time in zip(inside, times, strict=True))
    return replace(timetable, stays=(*(stay for stay in stays if stay not in inside), *changed))


def _direct_model(lot: Path, night: Path, seconds: float) -> tuple[float, int]:
    from dropsat.solvers.night.bounds.exact import NightModel
    from dropsat.solvers.night.bounds.logic import Logic
    from dropsat.solvers.night.night import night_of

    site = dropsat.load(lot)
    assert isinstance(site, Site)
    logic = Logic(night_of(site, dropsat.read_timetable(night)))
    vehicles = len(set(logic.vehicles))
    took, solved = timed(lambda: NightModel(logic).most_served(-1, vehicles, math.inf, Deadline.after(seconds), 2))
    return took, vehicles - logic.night.timeline.loss(solved.assignment)[0] if solved.assignment else 0
