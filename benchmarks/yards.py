"""Real yards with real nights, beside the released commit and OMPL."""

import json
import random
import re
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

import dropsat
from benchmarks.earlier import MAIN, RELEASED, checked_out
from benchmarks.growth import Growth
from benchmarks.instances import ARTICULATED
from benchmarks.measure import DROPSAT, OUTSIDE_DATA, ROOT, Sample, agree, apart, command, timed
from benchmarks.ratios import Ratio
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.site import Site, Zone

NIGHTS = (("haulier", 65), ("newport", 95), ("baltimore", 153), ("baltimore", 252))
SAMPLED = 12  # queries of each kind in each yard, for the baselines
RELEASED_SECONDS = 5.0  # for one query; one that fails counts as the time that it took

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
scenes = {phase: Scene(site, site.stalls, phase) for phase in site.phases}
for phase, number, vacant in [given["queries"][-1], given["queries"][0], *given["queries"]]:
    scene, mover, start = scenes[phase], Mover(number, site.stalls[number], site.vehicles[0]), time.perf_counter()
    try:
        found = find_exit_by_tiers(scene, mover, vacant, TIERS["standard"], Deadline.after(given["seconds"])).manoeuvre
    except UndecidedError:
        found = None
    results.append((time.perf_counter() - start, bool(found)))
print(json.dumps(results[2:]))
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


def marked_yard() -> Iterator[Growth]:
    """Each command finds the routes anew."""
    if not (OUTSIDE_DATA / "yards").exists():
        return
    with tempfile.TemporaryDirectory() as folder:
        lot, drawing = Path(folder, "lot.toml"), Path(folder, "bdds.svg")
        command([DROPSAT, "design", OUTSIDE_DATA / "yards" / "baltimore.toml", "--keep-aisles", "-o", lot])
        for words, line in (
            ("count", 2),
            ("feasible --pi shift:20", 0),
            (f"export --format svg -o {drawing}", 0),
            ("count --effort thorough", 2),
        ):
            run = command([DROPSAT, words.split()[0], lot, *words.split()[1:], "--no-cache"])
            said = (
                run.answer.decode().splitlines()[line].strip().removeprefix("1 ").rpartition(": layout 1, ")[2].strip()
            )
            yield Growth(f"`{words.partition(' -o ')[0]}`, Baltimore with aisles", run._replace(answer=(None, said)))


def mixed_fleets() -> Iterator[Growth]:
    """The chargers lie along the west wall, and the buses that need them are drawn by lot."""
    if not (OUTSIDE_DATA / "yards").exists():
        return
    site, night = (
        dropsat.load(OUTSIDE_DATA / "yards" / "baltimore.toml"),
        dropsat.read_timetable(OUTSIDE_DATA / "nights" / "night-153-mixed.csv"),
    )
    assert isinstance(site, Site)
    zone = Zone(((0, 88), (50, 88), (50, 165), (0, 165)), tags=("charger",))
    site = replace(site, vehicles=(*site.vehicles, ARTICULATED), lot=replace(site.lot, zones=(zone,)))
    electric = random.Random(0).sample(sorted({stay.vehicle for stay in night.stays}), 40)
    charged = tuple(replace(stay, needs=("charger",) * (stay.vehicle in electric)) for stay in night.stays)
    with tempfile.TemporaryDirectory() as folder:
        lot, stays, plan = (Path(folder, name) for name in ("lot.toml", "night.csv", "plan.json"))
        dropsat.save(site, lot)
        command([DROPSAT, "plan", ROOT / "examples" / "depot.toml", ROOT / "examples" / "depot-night.csv"])  # compiles
        for words, each in (("51 of them articulated", night), ("also 40 at chargers", replace(night, stays=charged))):
            stays.write_text(format_timetable(each))
            run = command([DROPSAT, "plan", lot, stays, "-o", plan, "--json"], statuses=(0, 1, 3))
            command([DROPSAT, "verify", plan, "--timetable", stays])
            found = json.loads(run.answer)
            result = "{served} served, {reverse_m:.0f} m backed; {segments_per_100m:.1f} segments in 100 m".format(
                **found
            )
            yield Growth(f"`plan`, Baltimore with 153, {words}", run._replace(answer=(None, result)))


def yard_routing() -> Iterator[Ratio]:
    """The queries are the moves of a forwards-only plan, each among the vehicles that are parked at the time."""
    for yard, buses in NIGHTS if (OUTSIDE_DATA / "yards").exists() else ():
        with checked_out(RELEASED) as (python, env), tempfile.TemporaryDirectory() as folder:
            ours = apart(_route_all, _forwards_only(yard, folder), buses)
            site, queries, solved = ours.answer
            parks, exits = (
                random.Random(0).sample([q for q in queries if q[0] == p], SAMPLED) for p in ("park", "exit")
            )
            plain = msgspec.to_builtins(replace(site, stalls=tuple(replace(s, name="", tags=()) for s in site.stalls)))
            plain = {key: plain[key] for key in ("name", "lot", "rules", "vehicles", "stalls")}  # all that it knows
            plain["lot"] = {key: plain["lot"][key] for key in ("boundary", "obstacles", "gates")}
            plain["rules"] = {key: plain["rules"][key] for key in ("clearance", "max_reversals", "reverse")}
            given = {"site": plain, "queries": [each[:3] for each in parks + exits], "seconds": RELEASED_SECONDS}
            Path(folder, "queries.json").write_text(json.dumps(given))
            released = command([*python, "-c", RELEASED_QUERIES, Path(folder, "queries.json")], env)
        baselines = {f"commit {RELEASED}": released._replace(answer=json.loads(released.answer))}
        baselines["OMPL RRTConnect"] = apart(_rrt_connect, site, exits)
        for name, theirs in baselines.items():
            times, found = zip(*theirs.answer, strict=True)
            note = f"two floods answer {solved} of {len(queries)}; the baseline {sum(found)} of {len(found)}"
            note += f", in a median of {1000 * statistics.median(times):.0f} ms"
            mean = Sample(statistics.mean(times), theirs.megabytes, None)
            yield Ratio(f"One route, {yard.title()} with {buses}", name, ours, mean, note)


def _forwards_only(yard: str, folder: str) -> Path:
    text = (OUTSIDE_DATA / "yards" / f"{yard}.toml").read_text()
    path = Path(folder, f"{yard}.toml")
    path.write_text(
        re.sub(r"(max_reverse_m|forwards_at_gates).*", "", text).replace("[rules]", "[rules]\nreverse = false")
    )
    return path


def _route_all(lot: Path, buses: int) -> tuple[float, object]:
    """The time of both floods and of every stall's two routes, for each move that one of those routes serves."""
    from dropsat.deadline import Deadline
    from dropsat.solvers.layouts.marking import Marking
    from dropsat.solvers.night.free_routes.route_book import RouteBook
    from dropsat.solvers.night.free_routes.yard_trial import IN_LANE, by_kind_of_stall
    from dropsat.solvers.schedule.timeline import LEAVE, PARK, Passage

    plan = dropsat.plan(lot, OUTSIDE_DATA / "nights" / f"night-{buses}.csv").plan
    site, marking = plan.site, Marking.of(plan.site.stalls)

    def route() -> RouteBook:
        book = RouteBook(site, list(site.vehicles), marking)
        book.add_routes(dict.fromkeys((PARK, LEAVE), by_kind_of_stall(marking)), IN_LANE, 0.0, Deadline())
        return book

    seconds, book = timed(route, repeats=3)
    queries, vacant, solved = [], (1 << len(site.stalls)) - 1, 0
    for move in plan.moves:
        queries.append((move.action, move.stall, vacant | 1 << move.stall, move.manoeuvre.poses()[-1]))
        ways = book.ways[Passage(PARK if move.action == "park" else LEAVE, 0, move.stall)]
        solved += any(not way.route.vacant & ~vacant for way in ways)
        vacant ^= 1 << move.stall
    agree(2 * solved > len(queries), f"two floods answer too few of the moves in {lot.name}")
    return seconds / solved, (site, queries, solved)


def _rrt_connect(site: Site, exits: list[tuple[str, int, int, tuple[float, float, float]]]) -> tuple[float, object]:
    """It is given the ends of the plan's own routes as its goals."""
    from benchmarks.exit_queries import Query, ask_all, rrt_connect
    from dropsat.planners.hybrid.exit_query import Mover

    goals = tuple(end for *_, end in exits)
    movers = [(Mover(at, site.stalls[at], site.vehicles[0]), vacant) for _, at, vacant, _ in exits]
    return ask_all(rrt_connect, [Query(site, site.stalls, mover, vacant, goals) for mover, vacant in movers])
