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
@click.option("--crs", metavar="SYSTEM", help="The coordinate system of a map that does not say, such as EPSG:27700.")
@flags.output(help="The lot file to write.", required=True, content="a lot file")
@flags.output("--picture", help="An SVG to write, which shows what each shape was taken to be.")
@flags.as_json
def site(
    map: str,
    way: str | None,
    units: str | None,
    axes: Any,
    crs: str | None,
    output: "Path",
    picture: "Path | None",
    as_json: bool,
) -> None:
    """Find the boundary, buildings, gates, zones and painted stalls in a map.

    MAP is GeoJSON, KML, KMZ, OpenStreetMap data (XML, PBF or Overpass JSON), a GeoPackage, shapefiles (one, or a zip
    or a folder of them) or DXF. Nothing is downloaded. What was assumed or left out is said, and stands as comments in
    the lot file.
    """
    from pathlib import Path

    from dropsat.drawing.map_picture import map_picture
    from dropsat.files import atomic
    from dropsat.files.lot_writer import format_site
    from dropsat.files.maps.site_from_map import read_map
    from dropsat.model import captions
    from dropsat.model.ground import open_ground

    from . import terminal

    flags.keep_inputs(output, map)
    flags.keep_inputs(picture, map)
    if picture and picture.suffix.lower() != ".svg":
        raise click.UsageError(f"{picture}: --picture writes SVG; end the name in .svg")
    with terminal.watching({}):
        mapped = read_map(Path(map), way, units, axes, crs)
    found = mapped.site
    warnings = [f"Warning: {each}" for each in mapped.warnings]
    remarks = mapped.notes + warnings
    atomic.write(output, format_site(found, remarks, offer=True))
    if picture:
        atomic.write(picture, map_picture(mapped))
    if as_json:
        areas = {"area": round(found.lot.area, 1), "open_ground": round(open_ground(found.lot).area, 1)}
        counts = {f"{noun}s": number for noun, number in captions.contents(found).items()}
        terminal.say_json({**areas, **counts, "lon_lat": mapped.lon_lat, "assumed": remarks})
    else:
        terminal.tell(f"{found.name}: {captions.site(found)}", *mapped.notes)
        if not picture:
            terminal.tell("To see what each shape was taken to be, add '--picture shapes.svg'.")
        terminal.tell(f"Next: check it with 'dropsat report {output} -o site.html'.")
    for warning in warnings:
        terminal.note(warning)
    terminal.note(f"Wrote {output} and {picture}" if picture else f"Wrote {output}")


COMMANDS = (site,)
