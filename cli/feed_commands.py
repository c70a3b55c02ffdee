"""From a GTFS feed to a timetable: `timetable`."""

from typing import TYPE_CHECKING, Any, cast

import click

from . import flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="Turn a GTFS feed into the stays of its buses.")
@click.argument("gtfs")
@click.option("--date", required=True, metavar="YYYY-MM-DD", help="The service day before the night.")
@click.option("--days", type=int, metavar="N", help="That many service days, with their nights.  [default: 1]")
@click.option("--turnaround", type=float, metavar="MINUTES", help="The least time between two duties.  [default: 0]")
@click.option("--drive", type=float, metavar="MINUTES", help="Between the depot and a route, each way.  [default: 0]")
@click.option("--spare", type=int, metavar="N", help="Add buses that stand in the yard throughout.")
@click.option(
    "--mode", multiple=True, metavar="MODE", help="bus, tram, rail, ferry, all or a route_type.  [default: bus]"
)
@click.option("--agency", multiple=True, metavar="NAME", help="Only this agency, by id or name.")
@click.option("--route", multiple=True, metavar="NAME", help="Only this route, by id or name.")
@flags.pairs("--type", "types", "ROUTE=TYPE", "The vehicle type of a route; '*' stands for all others.")
@click.option("--depot", multiple=True, metavar="STOP", help="The stop that is the depot, by id or name; or none.")
@click.option("--feed", metavar="NAME", help="The folder or zip inside, where there are several.")
@click.option("--blocks", is_flag=True, help="Take each block as a vehicle, for one night.")
@flags.output(help="The CSV to write.  [default: standard output]")
@flags.as_json
def timetable(gtfs: str, date: str, output: "Path | None", as_json: bool, **options: Any) -> None:
    """Chain the work in a GTFS zip or folder into the smallest fleet, and write when each bus is in the depot.

    --mode, --agency, --route, --type and --depot may each be given several times.
    """
    from pathlib import Path

    from dropsat.files import atomic
    from dropsat.files.timetables.reading import format_timetable
    from dropsat.model.timetable import busiest
    from dropsat.solvers.fleet.reading import FeedOptions, read_fleet

    from . import terminal

    flags.keep_inputs(output, gtfs)
    with terminal.watching({}):
        fleet = read_fleet(Path(gtfs), date, cast(FeedOptions, options))
    night = fleet.timetable
    if output:
        atomic.write(output, format_timetable(night))
        terminal.note(f"Wrote {output}: {len(night.stays)} stays")
    if as_json:
        stays = [
            {"vehicle": s.vehicle, "arrival": night.label(s.arrival), "departure": night.label(s.departure)}
            | ({"type": s.type} if s.type else {})
            for s in night.stays
        ]
        peaks = {"peak_on_road": fleet.on_the_road, "peak_in_yard": busiest(night.stays)[0]}
        terminal.say_json({"stays": stays, "fleet": fleet.buses, **peaks, "estimate": fleet.estimated})
    elif not output:
        terminal.say_csv(format_timetable(night))


COMMANDS = (timetable,)
