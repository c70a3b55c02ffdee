"""The depot planner's commands: `plan`, `verify` and `report`."""

from typing import TYPE_CHECKING, Any

import click

import dropsat

from . import flags, sheet_flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="Give every vehicle of a timetable a stall.")
@flags.source
@click.argument("timetable")
@click.option("--interchangeable", is_flag=True, help="Any vehicle of the right type may take a departure.")
@click.option(
    "--window",
    type=click.FloatRange(min=0),
    default=0,
    metavar="MINUTES",
    help="Stay valid when arrivals within this many minutes come in either order.",
)
@flags.shunts
@click.option("--moves", is_flag=True, help="List every move below the summary.")
@sheet_flags.add
@flags.output(help="Save the plan.", content="JSON")
@flags.output("--proof", help="Where not all can be served on a painted yard, save a certificate.", content="JSON")
@flags.shared(without=("method", "prove", "memory", "scheduler"))
@flags.as_json
def plan(
    source: str,
    timetable: str,
    interchangeable: bool,
    window: float,
    shunts: bool,
    moves: bool,
    output: "Path | None",
    proof: "Path | None",
    as_json: bool,
    **shared: Any,
) -> int:
    """Find a layout, and a stall for every stay of TIMETABLE (CSV or XLSX), so that no vehicle is ever shunted.

    If no plan for everyone is found, the one that serves the most is still written.
    """
    from . import as_json as objects
    from . import terminal

    for path in (output, proof):
        flags.keep_inputs(path, source, timetable)
    if proof and output and proof.resolve() == output.resolve():
        raise click.UsageError("-o and --proof name the same file; give each its own")
    reading = sheet_flags.take(shared)
    with terminal.watching(shared) as options:
        stays = dropsat.read_timetable(timetable, **reading)
        answer = dropsat.plan(source, stays, interchangeable=interchangeable, window=window, shunts=shunts, **options)
    with terminal.saving(answer.plan, output):
        if as_json:
            terminal.say_json(objects.planning(answer))
        else:
            from . import plan_summary

            plan_summary.show(
                answer,
                output,
                moves,
                {"interchangeable": interchangeable, "window": window, "shunts": shunts, **shared},
            )
    if proof:
        terminal.note(_write_certificate(answer, proof))
    return flags.EXIT_BY_STATUS[answer.status]


def _write_certificate(answer: "dropsat.Planning", path: "Path") -> str:
    from dropsat.files import atomic

    if answer.conflict and answer.conflict.certificate:
        atomic.write(path, answer.conflict.certificate)
        return f"Wrote {path}, which 'dropsat verify' checks"
    if answer:
        return "No certificate was written, since all are served."
    if answer.conflict:
        return "No certificate was written: CP-SAT has shown the conflict, and trying every stall would take too long."
    return "No certificate was written, since no set of vehicles is shown to conflict."


@click.command(short_help="Replay a plan against the geometry.")
@click.argument("plan")
@click.option("--timetable", metavar="FILE", help="Also check that the plan accounts for just these stays.")
@sheet_flags.add
@flags.as_json
def verify(plan: str, timetable: str | None, as_json: bool, **reading: Any) -> int:
    """Replay every move of PLAN over its whole sweep, with code that the planner does not use.

    PLAN may also be a certificate from 'feasible --proof' or 'plan --proof', whose argument is then checked.
    """
    from dropsat.files.source import open_plan
    from dropsat.model.wording import plural

    from . import terminal

    with terminal.watching({}):
        try:
            opened = open_plan(plan)
        except dropsat.InputError:
            if (status := _verify_certificate(plan, as_json)) is None:
                raise
            return status
        stays = None if timetable is None else dropsat.read_timetable(timetable, **reading)
        faults = dropsat.verify(opened, stays)
    if as_json:
        found = [{"move": fault.move, "cause": fault.cause, "message": fault.message} for fault in faults]
        terminal.say_json({"valid": not faults, "moves": len(opened.moves), "faults": found})
    elif faults:
        terminal.say(*(f"Invalid: {fault}" for fault in faults))
    else:
        terminal.say(f"Valid: {plural(len(opened.moves), 'move')} replayed with no collision and no rule broken.")
        if opened.is_paced:
            terminal.say(f"By the clock no two vehicles meet. Late departures: {len(opened.late) or 'none'}.")
        if stays and opened.unserved:
            terminal.say(
                f"The plan keeps the timetable, but for {plural(len(opened.unserved), 'stay')} listed as unserved."
            )
        elif stays:
            terminal.say("The plan keeps the timetable.")
    return flags.Exit.NO if faults else flags.Exit.DONE


def _verify_certificate(path: str, as_json: bool) -> int | None:
    """None if the file is none."""
    from pathlib import Path

    from dropsat.checker import certificate as for_schedules
    from dropsat.checker import night_certificate as for_nights
    from dropsat.files.certificate_file import read_certificate
    from dropsat.model.wording import plural

    from . import terminal

    if (certificate := read_certificate(Path(path), for_nights.FORMAT, for_nights.VERSION)) is None:
        return None
    if "stays" in certificate:
        found = list(for_nights.flaws(certificate))
        claim = f"no plan serves all of its {plural(len(certificate['stays']), 'stay')}"
    else:
        found = list(for_schedules.flaws(certificate))
        claim = f"the schedule fails in its {plural(len(certificate['layouts']), 'layout')}"
    if as_json:
        faults = [{"move": None, "cause": "certificate", "message": flaw} for flaw in found]
        terminal.say_json({"valid": not found, "moves": 0, "faults": faults})
    else:
        terminal.say(
            *[f"Invalid: {flaw}" for flaw in found] or [f"Valid: under the conditions that it lists, {claim}."]
        )
    return flags.Exit.NO if found else flags.Exit.DONE


@click.command(short_help="Draw a site, a study or a plan.")
@click.argument("source", metavar="SOURCE_OR_PLAN")
@flags.output(help="The file to write: .html, .svg, .pdf, .dxf, .geojson, .kml or .csv.", required=True)
@click.option("--bare", is_flag=True, help="Draw the site as it is, without solving it.")
@click.option("--paper", metavar="SIZE", help="For a PDF: A0 to A4, letter, tabloid or arch-d.  [default: A3]")
@click.option("--scale", metavar="1:N", help="For a PDF: such as 1:500.  [default: the largest that fits on a sheet]")
@flags.shared()
def report(source: str, output: "Path", bare: bool, paper: str | None, scale: str | None, **shared: Any) -> None:
    """Write an interactive page, a picture, drawings to scale, a CAD drawing, a map or the drivers' sheet.

    A size or a small lot is solved first; a large lot is drawn as it is.
    Formats that hold one layout take the best, unless --layout names another.
    """
    from . import terminal

    flags.keep_inputs(output, source)
    with terminal.watching(shared) as options:
        dropsat.report(source, output, bare=bare, paper=paper, scale=scale, **options)
    terminal.note(f"Wrote {output}")


COMMANDS = (plan, verify, report)
