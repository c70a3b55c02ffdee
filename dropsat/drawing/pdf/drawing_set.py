"""The sheets of a set, in order."""

import io
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import shapely
from reportlab.pdfgen.canvas import Canvas

from ...checker.layout_rules import Breach
from ...model.arcs import advance
from ...model.plan import Plan
from ...model.site import Site, rectangle
from ...model.spacing import blocks_of
from ...model.wording import clipped, plural, printable
from ..clearances import Drive, Sweep, sweep_of
from . import listings
from .frame import PAD, draw_frame, draw_key, key_plan_box
from .layout import draw_ground, draw_layout, draw_stalls, points_of, rings_of
from .paper import MM, Paper, View, tiles, whole
from .pen import SMALL, Pen, Style, write
from .tables import Listing, Page, draw_page, pages_of

SURROUNDINGS = 14 * MM  # on paper round the lot, for dimensions and the names of gates
SWEPT = Style("Swept by the body", "#b25a00", "#e69f00", 0.3, opacity=0.35)
TIGHT_SPOT = Style("Tight spot, with its clearance in metres", "#d02000", width=1.0)
BARE_STALL = Style("Stall", "#8a9099", width=0.2)
KEY_STALL = Style("", fill="#8fb8d3")
THIS_SHEET = Style("", "#d02000", width=0.8)
HEADING = 16.0  # points
MOST_TYPES = 6  # that the notes of the layout list


class Sheet(NamedTuple):
    title: str
    view: View  # whose scale it states
    draw: Callable[[Canvas], None]


def drawing_set(
    site: Site, drives: Sequence[Drive], broken: Sequence[Breach], plan: Plan | None, paper: Paper, scale: float | None
) -> bytes:
    """The stalls must have their names, and a plan must have passed the checker."""
    drafter = _Drafter(site, paper, scale)
    by_type = {vehicle: [each for each in drives if each.type == vehicle.type] for vehicle in site.vehicles}
    sweeps = [sweep_of(site, vehicle, own) for vehicle, own in by_type.items() if own]

    sheets = list(drafter.drawn("Layout", partial(draw_layout, site=site), _about_layout(site, broken)))
    for sweep in sweeps:
        title = f"Swept paths: {clipped(sweep.vehicle.type, 30)}"
        sheets += drafter.drawn(title, partial(_draw_sweep, site=site, sweep=sweep), _about_sweep(sweep, bool(plan)))
    tables = [*listings.setting_out(site), listings.checked_rules(site, broken, sweeps, plan)]
    for listing in (*tables, *(listings.drivers_sheets(plan) if plan else ())):
        sheets += drafter.listed(listing)
    return _bound(sheets, site.name, paper)


class _Drafter:
    def __init__(self, site: Site, paper: Paper, scale: float | None) -> None:
        self.site = site
        self.paper = paper
        inner = paper.field.inset(SURROUNDINGS)
        either_way = (whole(site.lot.bounds, inner, is_turned) for is_turned in (False, True))
        fitted = min(either_way, key=lambda view: view.scale)._replace(box=paper.field)
        self.key_plan = whole(site.lot.bounds, key_plan_box(paper), fitted.is_turned)
        self.views = [fitted]
        if scale:
            lot = shapely.Polygon(site.lot.boundary)
            bounds = lot.buffer(SURROUNDINGS / fitted._replace(scale=scale).metre).bounds
            self.views = [each for each in tiles(bounds, fitted, scale) if lot.intersects(shapely.box(*each.bounds))]

    def drawn(self, title: str, content: Callable[[Pen], None], notes: Sequence[str]) -> Iterator[Sheet]:
        def draw(view: View, canvas: Canvas) -> None:
            pen = Pen(canvas, view)
            with pen.within_view():
                content(pen)
            draw_key(canvas, self.paper, pen.used, notes)
            if len(self.views) > 1:
                self._draw_key_plan(canvas, view)

        for number, view in enumerate(self.views, 1):
            yield Sheet(_part(title, number, len(self.views)), view, partial(draw, view))

    def listed(self, listing: Listing) -> Iterator[Sheet]:
        inner = self.paper.field.inset(2 * PAD)
        box = inner._replace(high=inner.high - 1.6 * HEADING)

        def draw(page: Page, canvas: Canvas) -> None:
            write(canvas, (inner.left, inner.top - 0.8 * HEADING), listing.title, HEADING, bold=True)
            draw_page(canvas, page, box)
            draw_key(canvas, self.paper, (), listing.notes)
            self._draw_key_plan(canvas, None)

        pages = pages_of(listing, box)
        for number, page in enumerate(pages, 1):
            yield Sheet(_part(listing.title, number, len(pages)), self.key_plan, partial(draw, page))

    def _draw_key_plan(self, canvas: Canvas, shown: View | None) -> None:
        pen = Pen(canvas, self.key_plan)
        with pen.within_view():
            draw_ground(pen, self.site, with_roads=False)
            pen.draw(map(self.site.outline, self.site.stalls), KEY_STALL)
            if shown:
                left, bottom, right, top = shown.bounds
                pen.draw([rectangle(shown.middle, 0.0, right - left, top - bottom)], THIS_SHEET)


def _part(title: str, number: int, parts: int) -> str:
    return f"{title} ({number} of {parts})" if parts > 1 else title


def _bound(sheets: Sequence[Sheet], name: str, paper: Paper) -> bytes:
    file = io.BytesIO()
    canvas = Canvas(file, pagesize=(paper.wide, paper.high))
    canvas.setTitle(printable(name))
    canvas.setAuthor("dropsat")
    canvas.setViewerPreference("PrintScaling", "None")  # or a viewer shrinks it to the printer's margins
    for number, sheet in enumerate(sheets, 1):
        sheet.draw(canvas)
        draw_frame(canvas, paper, sheet.view, clipped(name, 60), sheet.title, f"{number} of {len(sheets)}")
        canvas.bookmarkPage(str(number))
        canvas.addOutlineEntry(printable(sheet.title), str(number))
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def _draw_sweep(pen: Pen, site: Site, sweep: Sweep) -> None:
    draw_ground(pen, site, with_roads=False)
    pen.draw(rings_of(sweep.area, site), SWEPT)
    draw_stalls(pen, site, BARE_STALL)
    for metres, place, _ in sweep.spots:
        ((x, y),) = points_of(shapely.Point(place), site)
        pen.ring((x, y), 2 * MM, TIGHT_SPOT)
        above = advance((x, y, 90 - pen.view.turn_deg), 4 * MM / pen.view.metre, 0.0)[:2]
        pen.label(above, f"{metres:.2f}", SMALL + 1, colour="#d02000", backed=True)


def _about_layout(site: Site, broken: Sequence[Breach]) -> list[str]:
    counts = Counter(stall.type for stall in site.stalls).most_common(MOST_TYPES)
    notes = []
    for type, count in counts:
        length, width = site.vehicle(type).stall
        notes.append(f"{plural(count, 'stall')} of {length:g} x {width:g} m for {clipped(type, 30)}.")
    if site.rules.block_size and site.stalls:
        sizes = [str(len(block)) for block in blocks_of(site, site.stalls)]
        notes.append(f"Stalls in the blocks, by number: {clipped(', '.join(sizes), 200)}.")
    if broken:
        notes.append("This layout BREAKS A RULE: see the sheet of rules and checks.")
    return [*notes, "Print at 100%, and check the scale bar."]


def _about_sweep(sweep: Sweep, is_of_plan: bool) -> list[str]:
    vehicle = sweep.vehicle
    mirrors = f", and mirrors of {vehicle.mirrors:g} m" if vehicle.mirrors else ""
    among = "among those parked at the time" if is_of_plan else "with every stall full that they do not need"
    notes = [
        f"{vehicle.length:g} x {vehicle.width:g} m{mirrors}; wheelbase {vehicle.wheelbase:g} m; "
        f"lock {vehicle.max_steer_deg:g} degrees.",
        f"{plural(sweep.drives, 'way')} in and out, {among}. Parked vehicles are taken to stand straight.",
    ]
    return notes + [f"{spot.metres:.2f} m to {clipped(spot.beside, 36)}" for spot in sweep.spots[:4]]
