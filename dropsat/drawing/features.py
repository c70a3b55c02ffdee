"""What CAD drawings and maps hold, in the lot's own coordinates."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from msgspec import to_builtins

from ..model.manoeuvre import Manoeuvre, advance
from ..model.plan import Plan
from ..model.site import Polygon, Site, Stall, VehicleType
from ..model.study import Layout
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
            {"kind": "zone", "zone": zone.kind, "tags": zone.tags},
            zone.kind or " ".join(zone.tags),
        )
    for index, gate in enumerate(lot.gates):
        name = lot.gate_name(index)
        yield Feature("SITE", [(gate.start, gate.end)], False, {"kind": "gate", "name": name, "use": gate.use}, name)
    for id, stall in stalls.items():
        about = {"stall": id, "type": stall.type, "heading_deg": stall.heading_deg}
        name = stall.name or str(id)
        own = {"kind": "stall", "name": name, "tags": stall.tags, "reversible": stall.reversible, **about}
        yield Feature("STALLS", [site.outline(stall)], True, own, name, (stall.heading_deg + 89) % 180 - 89)
        if stall.reversible:
            continue
        length, width = site.vehicle(stall.type).stall
        x, y, heading = advance((*stall.center, stall.heading_deg), 0.45 * length, 0.0)
        left, right = (advance((x, y, heading + turn), 0.35 * width, 0.0)[:2] for turn in (135, -135))
        yield Feature("STALLS", [(left, (x, y), right)], False, {"kind": "nose", **about})


def _track(manoeuvre: Manoeuvre, vehicle: VehicleType) -> list[Feature]:
    return [
        Feature("PATHS", [axle_line(manoeuvre)], False, {"kind": "path", "reversals": manoeuvre.reversals}),
        Feature("SWEPT", swept_rings(manoeuvre, vehicle), True, {"kind": "swept"}),
    ]


def _about(features: list[Feature], about: Mapping[str, object]) -> list[Feature]:
    return [feature._replace(properties={**feature.properties, **about}) for feature in features]
