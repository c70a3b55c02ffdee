"""When the night does not go to plan: `replan` and `simulate`."""

from typing import TYPE_CHECKING, Any

import click

import dropsat

from . import flags, sheet_flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="Plan the rest of a night from the yard as it stands.")
@click.argument("plan")
@click.argument("timetable")
@click.option(
    "--now", required=True, metavar="TIME", help="As the timetable writes times. Whoever came before is parked."
)
@click.option("--close", "closed", multiple=True, metavar="STALL", help="Nobody may park here. May be repeated.")
@click.option("--broken", multiple=True, metavar="VEHICLE", help="It never moves, until repaired. May be repeated.")
@click.option("--repaired", multiple=True, metavar="VEHICLE", help="It was broken in PLAN, and may move again.")
@click.option("--interchangeable", is_flag=True, help="A driver whose vehicle cannot leave takes another.")
@flags.shunts
@click.option("--moves", is_flag=True, help="List every move below the summary.")
@sheet_flags.add
@flags.output(help="Save the new plan. It may replace the old one.", content="JSON")
@flags.shared(without=("layout", "method", "prove", "memory", "scheduler"))
@flags.as_json
def replan(
    plan: str,
    timetable: str,
    now: str,
    closed: tuple[str, ...],
    broken: tuple[str, ...],
    repaired: tuple[str, ...],
    interchangeable: bool,
    shunts: bool,
    moves: bool,
    output: "Path | None",
    as_json: bool,
    **shared: Any,
) -> int:
    """Keep the layout of PLAN, and give as few of the vehicles still to come another stall as can be found.

    TIMETABLE holds the actual times so far and the expected ones ahead. Its column 'stall' says where a driver took
    another stall than the plan's.
    """
    from . import as_json as objects
    from . import terminal

    flags.keep_inputs(output, timetable)
    reading = sheet_flags.take(shared)
    with terminal.watching(shared) as options:
        stays = dropsat.read_timetable(timetable, **reading)
        answer = dropsat.replan(
            plan,
            stays,
            now,
            shunts=shunts,
            closed=closed,
            broken=broken,
            repaired=repaired,
            interchangeable=interchangeable,
            **options,
        )
    with terminal.saving(answer.plan, output):
        if as_json:
            terminal.say_json(objects.replanning(answer))
        else:
            from . import replan_summary

            replan_summary.show(answer, shunts, interchangeable, moves)
    return flags.EXIT_BY_STATUS[answer.status]


@click.command(short_help="Try a plan on nights with late drivers and broken vehicles.")
@click.argument("plan")
@click.argument("timetable")
@click.option("--delay", type=float, metavar="MINUTES", help="The standard deviation of an arrival.")
@click.option("--delays", metavar="FILE", help="Draw arrivals and departures from these observations, or 'measured'.")
@click.option("--failures", type=float, metavar="SHARE", help="The share of the departures that do not start.")
@click.option("--nights", type=int, default=100, metavar="N", help="How many to play.  [default: 100]")
@sheet_flags.add
@flags.shared(without=("layout", "method", "prove", "memory"))
@flags.as_json
def simulate(
    plan: str,
    timetable: str,
    delay: float | None,
    delays: str | None,
    failures: float | None,
    nights: int,
    as_json: bool,
    **shared: Any,
) -> int:
    """Count the nights that need no shunt if PLAN is kept fixed, and if it is replanned whenever it must be.

    For the replanned nights, also the minutes for which drivers are held, the duties missed, and where those arise.
    """
    from . import as_json as objects
    from . import terminal

    reading = sheet_flags.take(shared)
    with terminal.watching(shared) as options:
        stays = dropsat.read_timetable(timetable, **reading)
        found = dropsat.simulate(plan, stays, delay, nights, delays=delays, failures=failures, **options)
    if as_json:
        terminal.say_json(objects.simulation(found))
    else:
        from . import replan_summary

        replan_summary.simulation(found, delay, delays, failures)
    return flags.Exit.UNDECIDED if found.unplayed else flags.Exit.DONE


COMMANDS = (replan, simulate)
