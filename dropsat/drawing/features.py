"""What CAD drawings and maps hold, in the lot's own coordinates."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from msgspec import to_builtins

from ..model.arcs import advance
from ..model.manoeuvre import Manoeuvre
from ..model.plan import Plan
from ..model.site import Polygon, Site, Stall, VehicleType
from ..model.study import Layout
from .paint import nose_of, paint_of
from .tracks import axle_line, swept_rings


class Feature(NamedTuple):
    layer: str
    rings: list[Polygon]  # an outline and its holes, or one open line
    closed: bool
    properties: dict[str, object]
    label: str = ""
    label_deg: float = 0.0


def of_site(site: Site) -> list[Feature]:
    return list(_ground(site, dict(enumerate(site.stalls))))


def of_layout(site: Site, layout: Layout) -> list[Feature]:
    """The site and the stalls, with the manoeuvre of every exit clause."""
    features = list(_ground(site, dict(enumerate(layout.stalls))))
    for number, (stall, condition) in enumerate(zip(layout.stalls, layout.conditions.exit, strict=True)):
        for clause in condition:
            assert clause.witness
            features += _about(
                _track(clause.witness, site.vehicle(stall.type)), {"stall": number, "vacant": clause.vacant}
            )
    return features


def of_plan(plan: Plan) -> list[Feature]:
    site, stalls = plan.site, plan.stalls_by_id
    features, track = list(_ground(site, stalls)), cache(_track)
    for index, move in enumerate(plan.moves):
        about = {"move": index, "action": move.action, "vehicle": move.vehicle, "stall": move.stall, "time": move.time}
        features += _about(
            track(move.manoeuvre, site.vehicle(move.type)), about | {"stall_name": stalls[move.stall].name}
        )
    return features


def _ground(site: Site, stalls: Mapping[int, Stall]) -> Iterator[Feature]:
    lot, fleet = (
        site.lot,
        to_builtins({"vehicles": site.vehicles, "rules": site.rules}),
    )  # for `dropsat site` to read back
    yield Feature("SITE", [lot.boundary], True, {"kind": "boundary", "name": site.name, **fleet})
    for obstacle in lot.obstacles:
        yield Feature("SITE", [obstacle], True, {"kind": "obstacle"})
    for zone in lot.zones:
        yield Feature(
            "SITE",
            [zone.polygon],
            True,
            {"kind": "zone", "zone": zone.kind, "tags": zone.tags, **({"name": zone.name} if zone.name else {})},
            zone.name or zone.kind or " ".join(zone.tags),
        )
    for index, gate in enumerate(lot.gates):
        name = site.gate_name(index)
        yield Feature("SITE", [(gate.start, gate.end)], False, {"kind": "gate", "name": name, "use": gate.use}, name)
    for arrow in lot.arrows:
        yield Feature("ARROWS", [arrow.points], False, {"kind": "arrow"})
    if site.roads:
        yield from _roads(site)
    for id, stall in stalls.items():
        about = {"stall": id, "type": stall.type, "heading_deg": stall.heading_deg}
        name = stall.name or str(id)
        own = {"kind": "stall", "name": name, "tags": stall.tags, "reversible": stall.reversible, **about}
        yield Feature("STALLS", [site.outline(stall)], True, own, name, _upright(stall.heading_deg))
        if stall.reversible:
            continue
        yield Feature("STALLS", [nose_of(site, stall, 0.45)], False, {"kind": "nose", **about})


def _roads(site: Site) -> Iterator[Feature]:
    paint = paint_of(site)
    for road, line in zip(site.roads, paint.lines, strict=True):
        yield Feature("ROADS", [line], False, {"kind": "road line", "name": road.name})
    for edge in paint.edges:
        yield Feature("ROAD_EDGES", [edge], False, {"kind": "road edge"})
    for arrow in paint.arrows:
        yield Feature("ROAD_ARROWS", [arrow], True, {"kind": "road arrow"})
    for words, middle, along_deg, _ in paint.labels:
        ends = tuple(
            advance((*middle, along_deg), metres, 0.0)[:2] for metres in (-0.01, 0.01)
        )  # where the text stands
        yield Feature("ROAD_NAMES", [ends], False, {"kind": "road name", "name": words}, words, _upright(along_deg))
    for line, sign in zip(paint.give_way_lines, paint.give_way_signs, strict=True):
        yield Feature("GIVE_WAY", [line], False, {"kind": "give way"})
        yield Feature("GIVE_WAY", [sign], True, {"kind": "give way"})


def _upright(degrees: float) -> float:
    return (degrees + 89) % 180 - 89


def _track(manoeuvre: Manoeuvre, vehicle: VehicleType) -> list[Feature]:
    return [
        Feature("PATHS", [axle_line(manoeuvre)], False, {"kind": "path", "reversals": manoeuvre.reversals}),
        Feature("SWEPT", swept_rings(manoeuvre, vehicle), True, {"kind": "swept"}),
    ]


def _about(features: list[Feature], about: Mapping[str, object]) -> list[Feature]:
    return [feature._replace(properties={**feature.properties, **about}) for feature in features]
