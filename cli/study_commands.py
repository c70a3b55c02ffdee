"""Problem 1: `solve`, `layouts` and `conditions`."""

from typing import TYPE_CHECKING, Any

import click

import dropsat

from . import flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="Rank the densest layouts by their exit sequences.")
@flags.source
@flags.output(help="Save the study, with every manoeuvre.", content="JSON")
@flags.shared()
@flags.as_json
def solve(source: str, output: "Path | None", as_json: bool, **shared: Any) -> None:
    """Pack the lot, find when each vehicle can leave, and rank the layouts by their numbers of exit sequences."""
    from . import as_json as objects
    from . import show, terminal

    flags.keep_inputs(output, source)
    with terminal.watching(shared) as options:
        study = dropsat.solve(source, **options)
    with terminal.saving(study, output):
        if as_json:
            terminal.say_json(objects.study(study))
        else:
            show.study(study)


@click.command(short_help="Pack the lot, and list every densest layout.")
@flags.source
@click.option("--stall", metavar="LxW", help="Pack stalls of this size, such as 9.5x3.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="List at most N layouts.  [default: 1000]")
@flags.shared(without=("effort", "method", "prove", "memory", "jobs", "scheduler", "seed"))
@flags.as_json
def layouts(source: str, stall: str | None, limit: int | None, as_json: bool, **shared: Any) -> None:
    """The most stalls that fit, and every layout of that many in which none can slide left or down."""
    from dropsat.files.lot_file import parse_size

    from . import as_json as objects
    from . import show, terminal

    size = None if stall is None else parse_size(stall)
    if stall is not None and size is None:
        raise click.UsageError(f"--stall: {stall!r} is no size such as 9.5x3")
    with terminal.watching(shared) as options:
        packing = dropsat.layouts(source, stall=size, limit=limit, **options)
    chosen = packing.numbered(shared["layout"])
    if as_json:
        terminal.say_json(objects.packing(packing, chosen))
    else:
        show.packing(packing, chosen)


@click.command(short_help="Show which stalls each vehicle needs vacant.")
@flags.source
@click.option("--complete", is_flag=True, help="Settle every vacancy set, not only the reachable ones.")
@flags.shared()
@flags.as_json
def conditions(source: str, complete: bool, as_json: bool, **shared: Any) -> None:
    """Each stall's condition as a minimal DNF, with the reversals and the length of each clause's manoeuvre."""
    from . import as_json as objects
    from . import show, terminal

    with terminal.watching(shared) as options:
        study = dropsat.solve(source, complete=complete, **options)
    if as_json:
        terminal.say_json(objects.study(study))
    else:
        show.conditions(study)


COMMANDS = (solve, layouts, conditions)
