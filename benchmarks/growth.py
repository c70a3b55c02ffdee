"""How time, memory and planner calls grow with the lot."""

import random
import signal
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from msgspec import structs

import dropsat
from benchmarks.instances import city_night, night_in_lanes, turned, walled_yard
from benchmarks.measure import CONDITIONS, DROPSAT, OUTSIDE_DATA, ROOT, Sample, agree, apart, command, timed
from dropsat.model.conditions import Clause
from dropsat.model.plan import Parked, Plan, move_along
from dropsat.model.site import Site
from dropsat.model.study import Layout
from dropsat.model.wording import plural
from dropsat.solvers.workers import stop_processes

TIME_LIMIT = 3600
RELEASED_BOUNDS = {"20x16": (808_936, 895_889), "20x20": (119_177_016, 122_452_592)}  # in sum, by thorough --prove
EXAMPLES = ROOT / "examples"


class Growth(NamedTuple):
    work: str
    sample: Sample  # its answer is the number of planner calls, and the result in words


def all_layouts() -> Iterator[Growth]:
    yield Growth("All layouts of 25x20", apart(_solve, "25x20"))


def proofs() -> Iterator[Growth]:
    for size in ("20x16", "20x20"):
        yield Growth(f"All layouts of {size}, `--effort exact`", apart(_prove, size))


def given_conditions() -> Iterator[Growth]:
    for name in ("yard-30", "lanes-20x5", "yard-40"):
        yield Growth(f"`count` on {name}", apart(_count, name))
    for name in ("yard-40", "lanes-20x5"):
        yield Growth(f"`feasible` on {name}, slowest", apart(_slowest_schedule, name))


def depots() -> Iterator[Growth]:
    for size, buses, lanes in (("50x60", 75, 20), ("50x120", 150, 40)):
        yield Growth(f"`plan {size}`, {buses} buses", apart(_plan, size, night_in_lanes(buses, lanes, 5, seed=1)))
    if (feed := OUTSIDE_DATA / "gtfs" / "transcollines").exists():
        for size in ("9.5x30", "19x24"):
            yield Growth(f"`plan {size}`, Transcollines", apart(_plan, size, dropsat.read_gtfs(feed, "2020-09-15")))


def walled_yards() -> Iterator[Growth]:
    for buses in (75, 150, 300, 600):
        site, night = walled_yard(90 * buses, seed=2), city_night(buses, seed=2)
        yield Growth(f"`plan`, {buses} buses in a made-up yard of {90 * buses:,} m²", apart(_plan, site, night))
    yield Growth("`plan`, 12 made-up yards, each also turned and mirrored", apart(_many_yards))


def _many_yards() -> tuple[float, tuple[None, str]]:
    """The slowest. Each has 90 m² of open ground a bus."""
    runs = []
    for seed, buses in enumerate(range(50, 170, 10), 100):
        site, night = walled_yard(90 * buses, seed), city_night(buses, seed)
        runs += [timed(partial(dropsat.plan, each, night)) for each in (site, turned(site, 37 * seed, mirrored=True))]
    served, left_out = (sum(each) for each in zip(*((a.served, len(a.unserved)) for _, a in runs), strict=True))
    return max(seconds for seconds, _ in runs), (
        None,
        f"the slowest; {served:,} of {served + left_out:,} served, and all in {sum(bool(a) for _, a in runs)} of 24; "
        f"at most {max(a.segments_per_100m for _, a in runs):.1f} segments in 100 m",
    )


def first_run() -> Iterator[Growth]:
    with tempfile.TemporaryDirectory() as folder:
        for words in (["solve", "15x12"], ["plan", EXAMPLES / "depot.toml", EXAMPLES / "depot-night.csv"]):
            cold, warm = (command([DROPSAT, *words, "--no-cache"], {"NUMBA_CACHE_DIR": folder}) for _ in range(2))
            yield Growth(
                f"First `{words[0]}`",
                cold._replace(answer=(None, f"{cold.seconds - warm.seconds:.1f} s of it compiling")),
            )


def ctrl_c() -> Iterator[Growth]:
    for solver, arguments in (
        ("CP-SAT", ["layouts", "83x71"]),
        ("numba", ["solve", "20x20", "--effort", "thorough"]),
        ("SAT", ["sequences", str(CONDITIONS / "yard-40.toml"), "--pi", ",".join(map(str, _mixed(40)))]),
    ):
        quiet = subprocess.DEVNULL
        with subprocess.Popen([DROPSAT, *arguments, "--no-cache"], stdout=quiet, stderr=quiet) as process:
            time.sleep(6)
            process.send_signal(signal.SIGINT)
            seconds, status = timed(process.wait)
        agree(status == 130, f"{arguments[0]} was not interrupted")
        yield Growth(f"From Ctrl-C to exit, in {solver}", Sample(seconds, 0, (None, "")))


def _mixed(size: int, seed: int = 0) -> list[int]:
    return random.Random(seed).sample(range(size), size)


def _warm_up() -> None:
    dropsat.solve("15x12", cache=False)


def _solve(source: str) -> tuple[float, tuple[int, str]]:
    _warm_up()
    seconds, study = timed(lambda: dropsat.solve(source, cache=False, time_limit=TIME_LIMIT))
    agree(all(layout.settled for layout in study.layouts), "the time limit cut a layout short")
    usable = sum(layout.conditions.usable for layout in study.layouts)
    layouts = f"{usable} of {len(study.layouts)} usable; best " if len(study.layouts) > 1 else ""
    return seconds, (study.planner_calls, f"{layouts}{study.layouts[0].sequences}")


def _prove(size: str) -> tuple[float, tuple[int, str]]:
    _warm_up()
    seconds, study = timed(lambda: dropsat.solve(size, effort="exact", time_limit=TIME_LIMIT))
    stop_processes()
    least, most = (
        sum(each.value for each in counts if each)
        for counts in zip(*((a.sequences, a.at_most) for a in study.layouts), strict=True)
    )
    agree(
        RELEASED_BOUNDS[size][0] <= least <= most <= RELEASED_BOUNDS[size][1],
        f"the counts of {size} leave the released bounds",
    )
    reversals = [
        _replayed(layout, stall, clause)
        for layout in study.layouts
        for stall, each in enumerate(layout.conditions.exit)
        for clause in each
    ]
    result = (
        f"{sum(each.proved for each in study.layouts)} of {len(study.layouts)} proved; in sum {least:,} to {most:,}; "
        f"best {study.layouts[0].sequences}{', proved' * study.layouts[0].proved}; "
        f"{len(reversals):,} witnesses verify, with up to {max(reversals):,} reversals"
    )
    return seconds, (study.planner_calls, result)


def _replayed(layout: Layout, stall: int, clause: Clause) -> int:
    """With just the clause vacant. Returns its reversals."""
    assert layout.site
    type = layout.stalls[stall].type
    parked = tuple(Parked(str(each), type, each) for each in range(layout.size) if each not in clause.vacant)
    plan = Plan.on(layout.site, layout.stalls, [move_along(clause, "exit", str(stall), type, stall)])
    agree(not dropsat.verify(structs.replace(plan, parked=parked)), f"a witness of layout {layout.id} fails")
    return clause.reversals


def _count(name: str) -> tuple[float, tuple[None, str]]:
    _warm_up()
    seconds, counts = timed(lambda: dropsat.count(CONDITIONS / f"{name}.toml"))
    return seconds, (None, "exact" if counts[1].exact else str(counts[1]))


def _slowest_schedule(name: str) -> tuple[float, tuple[None, str]]:
    path = CONDITIONS / f"{name}.toml"
    schedules: list[str | list[int]] = [
        "lifo",
        *(f"shift:{by}" for by in range(40)),
        *(_mixed(40, s) for s in range(10)),
    ]
    if name == "lanes-20x5":
        nights = (night_in_lanes(100, 20, 5, seed).stays for seed in range(10))
        schedules = [sorted(range(100), key=[stay.departure for stay in night].__getitem__) for night in nights]
    runs = [timed(partial(dropsat.feasible, path, pi, explain=False)) for pi in schedules]
    statuses = Counter(answer.status for _, answer in runs)
    return max(seconds for seconds, _ in runs), (
        None,
        ", ".join(f"{count} {status}" for status, count in statuses.items()),
    )


def _plan(size: str | Site, timetable: dropsat.Timetable) -> tuple[float, tuple[int, str]]:
    _warm_up()
    dropsat.plan(walled_yard(3000, seed=1), city_night(20, seed=1))
    seconds, answer = timed(lambda: dropsat.plan(size, timetable, cache=False))
    reversals = sum(move.manoeuvre.reversals for move in answer.plan.moves)
    return seconds, (
        answer.planner_calls,
        f"{answer.served} served, {plural(reversals, 'reversal')}; aisles hold about {answer.aisle_capacity}",
    )
