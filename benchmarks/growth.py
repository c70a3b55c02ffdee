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
from dropsat.model.site import BUS, Site, Stall
from dropsat.model.wording import plural

TIME_LIMIT = 3600
EXAMPLES = ROOT / "examples"


class Growth(NamedTuple):
    work: str
    sample: Sample  # its answer is the number of planner calls, and the result in words


def one_layout() -> Iterator[Growth]:
    for size, depth, lanes in (("20x20", 2, 6), ("30x20", 3, 6), ("30x30", 3, 10), ("40x30", 4, 10)):
        yield Growth(f"One layout of {depth * lanes} stalls: lanes in {size}", apart(_lanes, size, depth, lanes))


def all_layouts() -> Iterator[Growth]:
    yield Growth("All layouts of 25x20", apart(_solve, "25x20"))


def proofs() -> Iterator[Growth]:
    yield Growth("All layouts of 20x16, `--effort thorough --prove`", apart(_prove, "20x16"))


def logic() -> Iterator[Growth]:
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


def _lanes(size: str, depth: int, lanes: int) -> tuple[float, tuple[int, str]]:
    site, (length, width) = dropsat.load(size), BUS.stall
    assert isinstance(site, Site)
    centres = [((place + 0.5) * length, (lane + 0.5) * width) for lane in range(lanes) for place in range(depth)]
    return _solve(structs.replace(site, stalls=tuple(Stall(centre, 180.0, BUS.type, True) for centre in centres)))


def _solve(source: str | Site) -> tuple[float, tuple[int, str]]:
    _warm_up()
    seconds, study = timed(lambda: dropsat.solve(source, cache=False, time_limit=TIME_LIMIT))
    agree(all(layout.settled for layout in study.layouts), "the time limit cut a layout short")
    usable = sum(layout.conditions.usable for layout in study.layouts)
    layouts = f"{usable} of {len(study.layouts)} usable; best " if len(study.layouts) > 1 else ""
    return seconds, (study.planner_calls, f"{layouts}{study.layouts[0].sequences}")


def _prove(size: str) -> tuple[float, tuple[int, str]]:
    _warm_up()
    seconds, study = timed(
        lambda: dropsat.solve(size, effort="thorough", prove=True, cache=False, time_limit=TIME_LIMIT)
    )
    best, proved = study.layouts[0], sum(layout.proved for layout in study.layouts)
    return seconds, (study.planner_calls, f"best {best.sequences}, at most {best.at_most}; {proved} counts proved")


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
