"""The flags for reading a timetable."""

from collections.abc import Callable
from typing import Any

import click

from .flags import Decorator, pairs

_SHEET: dict[str, Decorator] = {  # by the name of the argument of `read_timetable`
    "dates": click.option(
        "--dates", type=click.Choice(["day-first", "month-first"]), help="How to read a date such as 01/02/2024."
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="The timetable's code page, such as cp1250."),
    "rows": click.option(
        "--rows", type=click.Choice(["stays", "duties", "trips"]), help="What each row of the timetable is."
    ),
    "columns": pairs("--column", "columns", "WHAT=HEADING", "Name a column of the timetable, such as vehicle=Wagen."),
    "day": click.option("--day", multiple=True, metavar="NAME", help="The type of day to take, such as Saturday."),
    "depot": click.option(
        "--depot", multiple=True, metavar="NAME", help="The depot to take, or its place in a list of trips."
    ),
}


def add(command: Callable[..., Any]) -> Callable[..., Any]:
    """The flags for reading a timetable. `take` takes them out of the command's keyword arguments."""
    for option in reversed(_SHEET.values()):
        command = option(command)
    return command


def take(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments.pop(name) for name in _SHEET}
