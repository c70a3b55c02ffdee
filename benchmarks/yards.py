"""Real yards with real nights, beside the released commit and OMPL."""

import json
import random
import re
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import msgspec

import dropsat
from benchmarks.earlier import MAIN, RELEASED, checked_out
from benchmarks.growth import Growth
from benchmarks.measure import DROPSAT, OUTSIDE_DATA, Sample, agree, apart, command, timed
from benchmarks.ratios import Ratio
from dropsat.model.conditions import mask_of
from dropsat.model.site import Site

NIGHTS = (("haulier", 65), ("newport", 95), ("baltimore", 153), ("baltimore", 252))
SAMPLED = 15  # queries of each yard, for the baselines
RELEASED_SECONDS = 10.0  # for one query; one that fails counts as the time that it took

# Run by the released commit: its seconds for each query, and whether it found a way.
RELEASED_QUERIES = """
import json, sys, time, msgspec
from dropsat import Site, UndecidedError
from dropsat.deadline import Deadline
from dropsat.planners.effort import TIERS
from dropsat.planners.planner import Mover, find_exit_by_tiers
from dropsat.planners.scene import Scene
given = json.load(open(sys.argv[1]))
site, results = msgspec.convert(given["site"], Site), []
scene = Scene(site, site.stalls, "exit")
for number, vacant in [given["queries"][0], *given["queries"]]:
    mover, start = Mover(number, site.stalls[number], site.vehicles[0]), time.perf_counter()
    try:
        found = find_exit_by_tiers(scene, mover, vacant, TIERS["standard"], Deadline.after(given["seconds"])).manoeuvre
    except UndecidedError:
        found = None
    results.append((time.perf_counter() - start, bool(found)))
print(json.dumps(results[1:]))
"""


def real_yards() -> Iterator[tuple[str, ...]]:
    """The released commit knows neither rule on backing, so both sides run with `reverse = false` instead."""
    if not (OUTSIDE_DATA / "yards").exists():
        return
    with checked_out(RELEASED) as (python, env), tempfile.TemporaryDirectory() as folder:
        sides: list[tuple[list[str], dict[str, str]]] = [([*python, "-c", MAIN], env), ([DROPSAT], {}), ([DROPSAT], {})]
        for at, (yard, buses) in enumerate((NIGHTS[0], *NIGHTS)):
            lots = [_forwards_only(yard, folder)] * 2 + [OUTSIDE_DATA / "yards" / f"{yard}.toml"]
            night, saved, cells = OUTSIDE_DATA / "nights" / f"night-{buses}.csv", Path(folder, "plan.json"), []
            for (words, environment), lot in zip(sides, lots, strict=True):
                limit = [] if at else ["--time-limit", 40]  # this run only compiles
                run = command([*words, "plan", lot, night, "-o", saved, "--json", *limit], environment, (0, 1, 3))
                command([DROPSAT, "verify", saved, "--timetable", night])
                segments = [each for move in json.loads(saved.read_text())["moves"] for each in move["segments"]]
                steering = 100 * len(segments) / max(sum(abs(each["length"]) for each in segments), 1)
                cells.append(
                    f"{json.loads(run.answer)['served']}; {run.seconds:.0f} s, {run.megabytes:.0f} MB; {steering:.1f}"
                )
            if at:
                yield f"{yard.title()}, {buses}", *cells


def designs() -> Iterator[Growth]:
    for yard, _ in NIGHTS[:3] if (OUTSIDE_DATA / "yards").exists() else ():
        with tempfile.TemporaryDirectory() as folder:
            lot, marked, plan = (
                OUTSIDE_DATA / "yards" / f"{yard}.toml",
                Path(folder, "lot.toml"),
                Path(folder, "plan.json"),
            )
            run = command([DROPSAT, "design", lot, "-o", marked, "--plan", plan, "--json"])
            command([DROPSAT, "verify", plan])
        found = json.loads(run.answer)
        result = (
            f"{found['stalls']} stalls, {found['m2_per_stall']:.0f} m² each; with aisles {found['conventional_stalls']}"
        )
        yield Growth(f"`design`, {yard.title()}", run._replace(answer=(None, result)))


def yard_routing() -> Iterator[Ratio]:
    """A query is the way out of one stall, forwards, while its own lane is vacant and all other stalls are full."""
    if not (OUTSIDE_DATA / "yards").exists():
        return
    for yard, buses in NIGHTS[:3]:
        with checked_out(RELEASED) as (python, env), tempfile.TemporaryDirectory() as folder:
            ours = apart(_route_all, _forwards_only(yard, folder), buses)
            site, asked, queries = ours.answer
            sample = random.Random(0).sample(queries, SAMPLED)
            plain = msgspec.to_builtins(site)
            del plain["lot"]["zones"], plain["rules"]["forwards_at_gates"], plain["rules"]["max_reverse_m"]
            given = {"site": plain, "queries": [each[:2] for each in sample], "seconds": RELEASED_SECONDS}
            Path(folder, "queries.json").write_text(json.dumps(given))
            released = command([*python, "-c", RELEASED_QUERIES, Path(folder, "queries.json")], env)
        baselines = {f"commit {RELEASED}": released._replace(answer=json.loads(released.answer))}
        baselines["OMPL RRTConnect"] = apart(_rrt_connect, site, sample)
        for name, theirs in baselines.items():
            mean = Sample(statistics.mean(seconds for seconds, _ in theirs.answer), theirs.megabytes, None)
            solved = sum(found for _, found in theirs.answer)
            note = f"ours solves {len(queries)} of {asked}; the baseline {solved} of {SAMPLED} of those"
            yield Ratio(f"One route in {yard.title()}, mean", name, ours, mean, "10", note)


def _forwards_only(yard: str, folder: str) -> Path:
    text = (OUTSIDE_DATA / "yards" / f"{yard}.toml").read_text()
    path = Path(folder, f"{yard}.toml")
    path.write_text(
        re.sub(r"(max_reverse_m|forwards_at_gates).*", "", text).replace("[rules]", "[rules]\nreverse = false")
    )
    return path


def _route_all(lot: Path, buses: int) -> tuple[float, object]:
    """The time of the index, the flood, every route and its smoothing, for each query that is solved."""
    import numpy as np

    from dropsat.deadline import Deadline
    from dropsat.planners.routing.flooding import flood
    from dropsat.planners.routing.router import Router
    from dropsat.solvers.layouts.marking import Marking

    site = dropsat.plan(lot, OUTSIDE_DATA / "nights" / f"night-{buses}.csv").plan.site
    lanes = {stall: mask_of(lane) for lane in Marking.of(site.stalls).lanes(site) for stall in lane}

    def route() -> list[tuple[int, int, tuple[float, float, float]]]:
        router, prices = Router(site, site.stalls, site.vehicles[0], "exit", []), np.full(len(lanes), 2000.0)
        routes = router.routes(flood(router, prices, True, Deadline()), prices, True, 0, 0, [*enumerate(site.stalls)])
        return [
            (at, lanes[at], router.witness(at, router.smoothed(at, each, ~lanes[at], 12.0)).poses()[-1])
            for at, each in enumerate(routes)
            if each and not each.vacant & ~lanes[at]
        ]

    seconds, solved = timed(route, repeats=3)
    agree(len(solved) >= SAMPLED, f"too few routes in {lot.name}")
    return seconds / len(solved), (site, len(lanes), solved)


def _rrt_connect(site: Site, sample: list[tuple[int, int, tuple[float, float, float]]]) -> tuple[float, object]:
    """It is given the ends of our routes as its goals."""
    from benchmarks.exit_queries import Query, ask_all, rrt_connect
    from dropsat.planners.exit_query import Mover

    goals = tuple(end for *_, end in sample)
    movers = [(Mover(at, site.stalls[at], site.vehicles[0]), vacant) for at, vacant, _ in sample]
    return ask_all(rrt_connect, [Query(site, site.stalls, mover, vacant, goals) for mover, vacant in movers])
