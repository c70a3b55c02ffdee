"""The flags that commands share, and the exit statuses."""

import enum
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from dropsat.solvers.options import Options

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Exit(enum.IntEnum):
    DONE = 0
    NO = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    BUG = 70
    INTERRUPTED = 130


EXIT_BY_STATUS = {"feasible": Exit.DONE, "infeasible": Exit.NO, "unknown": Exit.UNDECIDED}

_POSITIVE = click.IntRange(min=1)
_SHARED: dict[str, Decorator] = {  # by the name of the API's option
    "layout": click.option("--layout", type=int, metavar="K", help="Only the layout with this id."),
    "effort": click.option(
        "--effort",
        type=click.Choice(["quick", "standard", "thorough", "exact"]),
        help="How hard to look for manoeuvres.  [default: standard]",
    ),
    "method": click.option(
        "--method",
        type=click.Choice(["learn", "paper", "routes"]),
        help="How to derive conditions.  [default: learn; routes in a marked-out yard]",
    ),
    "prove": click.option("--prove", is_flag=True, help="Also bound what any driver could do."),
    "time_limit": click.option(
        "--time-limit",
        type=click.FloatRange(min=0, min_open=True),
        metavar="SECONDS",
        help="Stop with the best found by then.",
    ),
    "memory": click.option(
        "--memory", type=_POSITIVE, metavar="MB", help="Budget of one exact count.  [default: 1024]"
    ),
    "jobs": click.option(
        "--jobs", type=_POSITIVE, metavar="N", help="Layouts or nights at once.  [default: all cores]"
    ),
    "scheduler": click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."),
    "seed": click.option(
        "--seed", type=int, default=0, metavar="N", help="Seed of samples, estimates and local search."
    ),
    "cache": click.option(
        "--no-cache",
        "cache",
        is_flag=True,
        callback=lambda context, parameter, given: not given,  # click 8.3.0 to 8.3.2 misread flag_value=False
        help="Neither read nor write cached results.",
    ),
}

source = click.argument("source")
shunts = click.option(
    "--shunts", is_flag=True, help="Where nothing else serves everyone, move parked vehicles out of the way."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def shared(*, without: tuple[str, ...] = ()) -> Decorator:
    """The command receives these as keyword arguments, ready to pass to the API."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name, option in reversed(_SHARED.items()):
            command = command if name in without else option(command)
        return command

    return decorate


def pairs(name: str, target: str, metavar: str, help: str) -> Decorator:
    """A flag that may be given several times as KEY=VALUE. The command receives a dictionary."""

    def split(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
        parts = [[part.strip() for part in each.split("=", 1)] for each in given]
        if not all(len(each) == 2 and all(each) for each in parts):
            raise click.BadParameter(f"expected {metavar}")
        return {each[0]: each[1] for each in parts}

    return click.option(name, target, multiple=True, metavar=metavar, callback=split, help=help)


def share(options: "Options", part: float) -> "Options":
    """For a command that makes several calls within one --time-limit."""
    limit = options.get("time_limit")
    return {**options, "time_limit": limit and part * limit}


def schedule(*, required: bool = False) -> Decorator:
    text = "Who leaves when, by order of arrival: 4,0,1,2,3, fifo, lifo or shift:R."
    return click.option("--pi", metavar="PI", required=required, help=text)


def output(*names: str, help: str, required: bool = False, content: str = "") -> Decorator:
    """A file to write, which is checked before the work starts. `content` is what it holds, if it is no drawing."""

    def check(context: click.Context, parameter: click.Parameter, value: str | None) -> object:
        from pathlib import Path

        from dropsat.files.atomic import check_writable

        if value is not None:
            check_writable(Path(value))
            if content and Path(value).suffix.lower() in (".html", ".svg", ".pdf", ".dxf", ".geojson", ".kml", ".csv"):
                extension = ".json" if content == "JSON" else ".toml"
                advice = f"save a {extension}, and draw that with 'dropsat report'"
                raise click.UsageError(f"{value}: {parameter.opts[0]} writes {content}; {advice}")
        return value and Path(value)

    return click.option(*(names or ("-o", "--output")), metavar="FILE", required=required, callback=check, help=help)


def keep_inputs(output: object, *inputs: str) -> None:
    """Refuse to write over a file that the command reads."""
    from contextlib import suppress
    from pathlib import Path

    for name in inputs:
        with suppress(OSError, ValueError):
            if isinstance(output, Path) and output.samefile(name):
                raise click.UsageError(f"{output}: writing there would destroy the input; choose another name")
