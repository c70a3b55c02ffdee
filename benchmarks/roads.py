"""Real yards with painted roads, beside the same yards with free routes."""

import json
import os
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from msgspec.structs import replace

import dropsat
from benchmarks.instances import ARTICULATED
from benchmarks.measure import DROPSAT, OUTSIDE_DATA, ROOT, Sample, command
from dropsat.model.site import Site

NIGHTS = (("haulier", "65"), ("newport", "95"), ("baltimore", "153"), ("baltimore", "153-mixed"), ("baltimore", "252"))
YARDS = ("haulier", "newport", "baltimore")
ANY_ANSWER = (0, 1, 3)


def painted_nights() -> Iterator[tuple[str, ...]]:
    """`design`, and then `plan` on its result; and `plan` alone on free routes."""
    for yard, name in NIGHTS if is_ready() else ():
        night = night_file(name)
        painted, designed = painted_yard(yard, name)
        with tempfile.TemporaryDirectory() as folder:
            free, _ = _lots(yard, "mixed" in name, folder)
            saved = Path(folder, "plan.json")
            planned = command([DROPSAT, "plan", painted, night, "-o", saved, "--json"], statuses=ANY_ANSWER)
            command([DROPSAT, "verify", saved, "--timetable", night])
            freely = json.loads(command([DROPSAT, "plan", free, night, "--json"], statuses=ANY_ANSWER).answer)
        design, plan = json.loads(designed.answer), json.loads(planned.answer)
        yield (
            f"{yard.title()}, {name.replace('-', ', ')}",
            f"{plan['served']}; {plan['opposed']:.1%}",
            f"{freely['served']}; {freely['opposed']:.0%}",
            f"{design['stalls']}; {design['road_stalls']}",
            f"{design['road_m'] / design['stalls']:.0f}",
            _cost(designed),
            _cost(planned),
        )


def painted_capacity() -> Iterator[tuple[str, ...]]:
    """`design` without a timetable. The first on free routes may include some compiling."""
    for yard in YARDS if is_ready() else ():
        cells = []
        with tempfile.TemporaryDirectory() as folder:
            marked, saved = Path(folder, "marked.toml"), Path(folder, "plan.json")
            for lot in reversed(_lots(yard, False, folder)):
                run = command([DROPSAT, "design", lot, "-o", marked, "--plan", saved, "--json"])
                command([DROPSAT, "verify", saved])
                found = json.loads(run.answer)
                cells += [f"{found['stalls']}; {found['conventional_stalls']}", _cost(run)]
        yield yard.title(), *cells


def night_file(name: str) -> Path:
    return OUTSIDE_DATA / "nights" / f"night-{name}.csv"


@cache
def painted_yard(yard: str, name: str) -> tuple[Path, Sample]:
    """The lot file that `design` writes for a night, and that run. It is kept for the other parts."""
    folder = tempfile.mkdtemp(dir=os.environ["DROPSAT_CACHE_DIR"])
    _, with_rules = _lots(yard, "mixed" in name, folder)
    painted = Path(folder, "painted.toml")
    words = [DROPSAT, "design", with_rules, night_file(name), "-o", painted, "--json"]
    return painted, command(words, statuses=ANY_ANSWER)


@cache
def is_ready() -> bool:
    """Whether the real yards are there. If so, this also compiles the kernels."""
    if not (OUTSIDE_DATA / "yards").exists():
        return False
    examples = ROOT / "examples"
    with tempfile.TemporaryDirectory() as folder:
        words = [examples / "painted.toml", examples / "depot-night.csv", "--effort", "quick"]
        command([DROPSAT, "design", *words, "-o", Path(folder, "lot.toml")], statuses=ANY_ANSWER)
    return True


def real_yard(yard: str) -> Site:
    site = dropsat.load(OUTSIDE_DATA / "yards" / f"{yard}.toml")
    assert isinstance(site, Site)
    return site


def on_roads(site: Site) -> Site:
    rules = replace(site.rules, follow_roads=True, lock_to_lock_s=6.0, speed_kmh=10.0, headway_s=3.0)
    return replace(site, rules=rules)


def _lots(yard: str, mixed: bool, folder: str) -> tuple[Path, Path]:
    """The lot file with its own rules, and with those for roads too."""
    site = real_yard(yard)
    if mixed:
        site = replace(site, vehicles=(*site.vehicles, ARTICULATED))
    free, with_rules = Path(folder, "free.toml"), Path(folder, "roads.toml")
    dropsat.save(site, free)
    dropsat.save(on_roads(site), with_rules)
    return free, with_rules


def _cost(run: Sample) -> str:
    return f"{run.seconds:.0f} s, {run.megabytes:.0f} MB"
