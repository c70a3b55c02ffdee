"""From a lot to the lines to paint: `vehicles` and `design`."""

from typing import TYPE_CHECKING, Any

import click

import dropsat

from . import flags, sheet_flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="List the catalogue of vehicles.")
@flags.as_json
def vehicles(as_json: bool) -> None:
    """List the vehicles that a lot file can name, with model = "NAME" under [[vehicles]]."""
    import msgspec

    from dropsat.model.catalogue import RESERVE

    from . import terminal

    models = dropsat.vehicles()
    if as_json:
        terminal.say_json({"vehicles": msgspec.to_builtins(models)})
        return
    rows = [
        (
            m.name,
            f"{v.length:.2f}",
            f"{v.width:.2f}",
            "yes" if v.trailer else "",
            f"{m.turning_circle:.1f}",
            m.full_lock_deg,
            v.max_steer_deg,
        )
        for m in models
        for v in [m.vehicle]
    ]
    terminal.table(["Model", "Length", "Width", "Trailer", "Circle", "Full lock", "Planned"], rows, text=[0, 3])
    terminal.tell(
        "",
        "Metres and degrees. The circle is from wall to wall at full lock. Plans steer less, as if it were "
        f"{RESERVE:.0%} wider.",
        "",
        *(f"{model.name}: {model.source}. Published turning: {model.published}." for model in models),
    )


@click.command(short_help="Lay out the stalls and roads to paint.")
@click.argument("lot")
@click.argument("timetables", metavar="[TIMETABLE]...", nargs=-1)
@flags.output(help="The marked-out lot file to write.", required=True, content="a lot file")
@flags.output("--plan", help="Also save a plan: the first timetable's, or one that fills every stall.", content="JSON")
@click.option("--keep-aisles", is_flag=True, help="Every lane must be reachable while all others are full.")
@click.option("--keep-stalls", is_flag=True, help="Keep the stalls that are marked out, and lay roads for them.")
@click.option("--costs", is_flag=True, help="Also find what each rule on the layout costs in stalls.")
@sheet_flags.add
@flags.shared(without=("layout", "method", "prove", "memory", "scheduler"))
@flags.as_json
def design(
    lot: str,
    timetables: tuple[str, ...],
    output: "Path",
    plan: "Path | None",
    keep_aisles: bool,
    keep_stalls: bool,
    costs: bool,
    as_json: bool,
    **shared: Any,
) -> int:
    """Find one layout that serves every TIMETABLE, with as few stalls on the roads as it can.

    Without a timetable, it holds the most vehicles that can all get in and all get out, each in some order.
    With follow_roads in the rules, one-way roads are laid together with the stalls.
    """
    from dropsat.files import atomic
    from dropsat.files.lot_writer import format_site, remarks_of

    from . import design_summary, terminal

    for path in (output, plan):
        flags.keep_inputs(path, lot, *timetables)
    if plan and plan.resolve() == output.resolve():
        raise click.UsageError(f"{plan}: the plan and the lot file need a name each")
    reading = sheet_flags.take(shared)
    with terminal.watching(shared) as options:
        nights = [dropsat.read_timetable(each, **reading) for each in timetables]
        found = dropsat.design(lot, *nights, keep_aisles=keep_aisles, keep_stalls=keep_stalls, costs=costs, **options)
    verdict = design_summary.verdict(found, timetables, keep_aisles)
    atomic.write(output, format_site(found.site, [*remarks_of(lot), f"Marked out by dropsat design. {verdict[0]}"]))
    with terminal.saving(found.plans[0] if found.plans else None, plan):
        if as_json:
            terminal.say_json(design_summary.as_json(found))
        else:
            design_summary.show(found, verdict, output)
        terminal.note(f"Wrote {output}")
    if plan and not found.plans:
        terminal.note("No plan was written, since there are more vehicles at once than stalls.")
    return flags.EXIT_BY_STATUS[found.status]


COMMANDS = (vehicles, design)
