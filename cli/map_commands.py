"""From a map to a lot file: `site`."""

from typing import TYPE_CHECKING, Any

import click

from . import flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="Make a lot file from a map or a CAD drawing.")
@click.argument("map")
@click.option("--way", metavar="ID", help="The id or the name of the site's outline, where the map has several.")
@click.option(
    "--units",
    type=click.Choice(["mm", "cm", "m", "in", "ft"], case_sensitive=False),
    help="Those of a drawing that does not say.",
)
@click.option("--axes", type=click.Choice(["lon-lat", "lat-lon"]), help="The order of the map's coordinates.")
@flags.output(help="The lot file to write.", required=True, content="a lot file")
@flags.as_json
def site(map: str, way: str | None, units: str | None, axes: Any, output: "Path", as_json: bool) -> None:
    """Find the boundary, buildings, gates, zones and painted stalls in GeoJSON, KML, KMZ, OSM XML or DXF.

    Nothing is downloaded. What had to be assumed is said, and stands as comments in the lot file.
    """
    from pathlib import Path

    from dropsat.files import atomic
    from dropsat.files.lot_writer import format_site
    from dropsat.files.maps.site_from_map import read_map
    from dropsat.model import captions
    from dropsat.model.ground import open_ground

    from . import terminal

    flags.keep_inputs(output, map)
    with terminal.watching({}):
        found, notes = read_map(Path(map), way, units, axes)
    atomic.write(output, format_site(found, notes))
    if as_json:
        areas = {"area": round(found.lot.area, 1), "open_ground": round(open_ground(found.lot).area, 1)}
        terminal.say_json(areas | {f"{noun}s": n for noun, n in captions.contents(found).items()} | {"assumed": notes})
    else:
        terminal.tell(f"{found.name}: {captions.site(found)}", *notes)
        terminal.tell(f"Next: check it with 'dropsat report {output} -o site.html'.")
    terminal.note(f"Wrote {output}")


COMMANDS = (site,)
