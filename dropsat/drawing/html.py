"""Self-contained pages. The pictures are drawn here; the scripts switch their parts and move vehicles along paths."""

import math
from collections.abc import Mapping, Sequence

import jinja2

from ..model import captions
from ..model.conditions import Condition, dnf_of
from ..model.diagram import Diagram
from ..model.formula import format_formula, in_words, vacant_in_words
from ..model.manoeuvre import Manoeuvre
from ..model.site import ON_ROAD, Phase, Site, VehicleType
from ..model.study import Count, Layout, Study
from ..model.tags import tags_of
from ..model.wording import compass, plural
from . import svg
from .bdd import draw_diagram
from .canvas import Canvas, asset
from .rules import driving_rules, layout_rules
from .tracks import as_driven

MOST_DRAWN_NODES = 400


def study_page(
    study: Study, diagrams: Mapping[int, Sequence[Diagram]], shifts: Mapping[int, Sequence[Count | None]]
) -> str:
    pictures: dict[str, int] = {}  # many stalls have the same BDD
    layouts = [_layout(study.site, layout, diagrams[layout.id], pictures) for layout in study.layouts]
    return render(
        "study.html",
        title=study.site.name if study.site else "Conditions",
        summary=captions.study(study),
        caveat=captions.caveat(study),
        study=study,
        remarks=captions.remarks,
        shifts=shifts,
        data={"layouts": layouts, "bdds": list(pictures)},
    )


def site_page(site: Site) -> str:
    canvas, lot = Canvas(site), site.lot
    return render(
        "site.html",
        title=site.name,
        summary=captions.site(site),
        picture=canvas.inline(svg.bare_lot(canvas), "The lot"),
        site=site,
        rules=[*driving_rules(site), *layout_rules(site).values()],
        tags=", ".join(sorted(tags_of(site) - {ON_ROAD})),
        widths=[math.dist(gate.start, gate.end) for gate in lot.gates],
        data={},
    )


def render(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(asset=asset, **values)


def track_data(canvas: Canvas, manoeuvre: Manoeuvre, vehicle: VehicleType) -> dict[str, object]:
    """A manoeuvre in the picture's coordinates, where angles and curvatures change sign."""
    track: dict[str, object] = {
        "start": [*canvas.at(manoeuvre.start[:2]), round(-manoeuvre.start[2], 4)],
        "segments": [[round(segment.length, 3), round(-segment.curvature, 6)] for segment in manoeuvre.segments],
        "body": [*vehicle.front_unit, vehicle.width / 2],
    }
    if trailer := vehicle.trailer:
        bend = round(-manoeuvre.start_bend_deg, 4)
        track["trailer"] = {
            "hitch": trailer.hitch,
            "wheelbase": trailer.wheelbase,
            "body": vehicle.rear_unit,
            "bend": bend,
        }
    return track


def _layout(
    site: Site | None, layout: Layout, diagrams: Sequence[Diagram], pictures: dict[str, int]
) -> dict[str, object]:
    canvas = None
    if site:
        paths = [
            (as_driven(clause.witness, phase, vehicle), vehicle)
            for phase in site.phases
            for stall, condition in zip(layout.stalls, layout.conditions.of(phase), strict=True)
            for clause in condition
            if clause.witness and (vehicle := site.vehicle(stall.type))
        ]
        canvas = Canvas(site, paths)

    def clauses(number: int, condition: Condition, phase: Phase) -> list[dict[str, object]]:
        found = []
        for clause in condition:
            words = vacant_in_words(clause.vacant) if clause.vacant else "whoever else is parked"
            entry: dict[str, object] = {"vacant": clause.vacant, "words": words}
            if canvas and (witness := clause.witness):
                entry["effort"] = f"{plural(witness.reversals, 'reversal')}, {witness.length:.1f} m"
                vehicle = canvas.site.vehicle(layout.stalls[number].type)
                entry |= track_data(canvas, as_driven(witness, phase, vehicle), vehicle)
            found.append(entry)
        return found

    stalls = []
    for number, (condition, diagram) in enumerate(zip(layout.conditions.exit, diagrams, strict=True)):
        dnf, nodes = dnf_of(condition), len(diagram.decisions)
        name = layout.stalls[number].name if layout.stalls else ""
        drawn = nodes <= MOST_DRAWN_NODES
        parking = layout.conditions.park[number] if layout.conditions.park else None
        stalls.append(
            {
                "words": f"The vehicle in stall {number}{f' ({name})' if name else ''} {in_words(dnf)}.",
                "formula": format_formula(dnf),
                "nose": compass(layout.stalls[number].heading_deg) if site else None,
                "nodes": plural(nodes, "node")
                + ("" if drawn else ", too many to draw here; 'dropsat export' writes it"),
                "bdd": pictures.setdefault(draw_diagram(diagram), len(pictures)) if drawn else None,
                "clauses": clauses(number, condition, "exit"),
                "parking": None if parking is None else clauses(number, parking, "park"),
            }
        )
    return {
        "id": layout.id,
        "picture": canvas.inline(svg.full_lot(canvas, layout), f"Layout {layout.id}")
        if canvas
        else svg.stall_boxes(layout.size),
        "tight": Canvas(site).view_box if site else None,
        "graph": svg.adjacency_graph(site, layout) if site else "",
        "stalls": stalls,
    }
