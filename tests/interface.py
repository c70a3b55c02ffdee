"""What a program can rely on, as plain data. Run as a script, it prints that for the dropsat on the path."""

import contextlib
import inspect
import io
import json
import os
import tempfile
from pathlib import Path

import dropsat
from dropsat.cli.main import dropsat as commands
from dropsat.cli.main import run
from dropsat.solvers.options import Options

DATA = Path(__file__).parent / "data"
RUNS = (
    "layouts 15x12",
    "solve 15x12 --prove -o study.json",
    "conditions through.toml",
    "count study.json --prove",
    "count study.json --shifts",
    "feasible study.json --pi fifo -o plan.json",
    "feasible study.json --pi fifo --layout 3",
    "sequences study.json --pi fifo --limit 1",
    "export study.json --format dot -o out.dot",
    "plan 10x3 night.csv -o night.json",
    "timetable feed --date 2026-03-03",
    "verify broken.json",
    "vehicles",
    "site depot.geojson -o depot.toml",
    "design 20x6 night.csv -o marked.toml --plan marked.json",
    "plan lanes.toml queue.csv --shunts -o shunted.json",
    "replan trade.json trade.csv --now 2026-03-02T22:00 --close A1 -o replanned.json",
    "simulate shunted.json queue.csv --delay 10 --nights 2",
    "verify replanned.json --timetable trade.csv",
)
FILES = {
    "through.toml": "lot = {size = [10, 3], gates = [{side = 'left', use = 'in'}, {side = 'right', use = 'out'}]}",
    "night.csv": "vehicle,arrival,departure\nA,19:00,06:00\nB,20:00,07:00\n",
    "feed/calendar_dates.txt": "service_id,date,exception_type\ns,20260303,1\ns,20260304,1\n",
    "feed/trips.txt": "route_id,service_id,trip_id,block_id\nr,s,t,b\n",
    "feed/stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t,06:00:00,06:00:00,a,1\nt,19:00:00,19:00:00,b,2\n",
    "broken.json": (DATA / "plans" / "invalid-blocked.json").read_text(),
    "depot.geojson": (DATA.parents[1] / "examples" / "depot.geojson").read_text(),
    "lanes.toml": (DATA / "faults" / "plans" / "lanes.toml").read_text(),
    "queue.csv": "vehicle,arrival,departure\nA,19:00,05:00\nB,20:00,06:00\nC,21:00,07:00\n",
    "trade.json": (DATA / "faults" / "plans" / "trade.json").read_text(),
    "trade.csv": (DATA / "faults" / "plans" / "trade-late.csv").read_text().replace("01:10", "00:20"),
}


def facts():
    """One line for each thing that is promised."""
    return sorted({*_flags(), *_names(), *_outputs()})


def _flags():
    for name, command in commands.commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"{name}: argument {at} is {each.name}" for at, each in enumerate(arguments))
        yield f"{name}: needs {[each.name for each in command.params if each.required]}"
        for option in (each for each in command.params if each not in arguments):
            yield from (f"{name} {flag}{'' if option.is_flag else ' VALUE'}" for flag in option.opts)
            yield from (f"{name} {option.opts[0]} {choice}" for choice in getattr(option.type, "choices", ()))


def _names():
    yield from (f"option {name}" for name in Options.__annotations__)
    for name in dropsat.__all__:
        item = getattr(dropsat, name)
        if inspect.isclass(item):
            yield from (f"{name} is a {base.__name__}" for base in item.__mro__ if base.__name__ in dropsat.__all__)
            inherited = {*dir(Exception), *dir(tuple)}
            yield from (f"{name}.{each}" for each in dir(item) if not each.startswith("_") and each not in inherited)
            continue
        parameters = inspect.signature(item).parameters.values()
        yield f"{name}() needs {[p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]}"
        for at, each in enumerate(parameters):
            place = f" at {at}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
            yield f"{name}({each.name}{'' if each.default is each.empty else f'={each.default!r}'}){place}"


def _outputs():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.mkdir("feed")  # noqa: PTH102
        for name, text in FILES.items():
            Path(name).write_text(text)
        for line in RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                status = run([*line.split(), "--json"])
            yield f"{line}: exits with {int(status)}"
            yield from _keys(json.loads(printed.getvalue()), f"{line}: ")
        for name in ("study.json", "plan.json", "night.json", "marked.json", "shunted.json", "replanned.json"):
            yield from _keys(json.loads(Path(name).read_text()), f"{name}: ")


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list) and any(isinstance(inner, dict | list) for inner in value):
        for inner in value:
            yield from _keys(inner, f"{path}[]")
    else:
        yield f"{path} is {'a number' if type(value) in (int, float) else type(value).__name__}"


if __name__ == "__main__":
    print(*facts(), sep="\n")
