"""Studies and plans as JSON. Each carries its format's name and version."""

from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec.structs import asdict, fields, replace

from .. import limits
from ..errors import InputError, located
from ..model.manoeuvre import Manoeuvre
from ..model.plan import Plan
from ..model.site import Site
from ..model.study import Conditions, Layout, Study
from ..model.timetable import DAY
from . import schema, validation

STUDY, PLAN = "dropsat-study", "dropsat-plan"
VERSIONS = {STUDY: 3, PLAN: 3}
LONGEST_DAY = 3 * DAY  # of a plan with clock times: a day of arrivals, a day for the last stay, and delays
# By table of a site, the version that added each key. Version 2 also added trailers and the names and tags of stalls,
# and version 3 the roads. An earlier version is the same without them, so their defaults are its migration.
_ADDED_IN = {
    "lot": {"zones": 2, "origin_lon_lat": 2, "drawing_unit": 2, "arrows": 3},
    "rules": {
        "forwards_at_gates": 2,
        "max_reverse_m": 2,
        "trailers_back_straight": 2,
        "follow_roads": 3,
        "keep": 3,
        "lock_to_lock_s": 3,
        "speed_kmh": 3,
        "headway_s": 3,
        "block_size": 3,
        "block_gap": 3,
        "building_gap": 3,
        "walkway": 3,
    },
}


def encode(item: Study | Plan) -> bytes:
    """One top-level key a line, and one stall, move or layout a line below those.

    The version is the lowest that holds the item, so that older programs open what uses nothing new.
    """
    format = STUDY if isinstance(item, Study) else PLAN
    if isinstance(item, Study):
        item = replace(item, layouts=tuple(replace(layout, site=None) for layout in item.layouts))
    content = asdict(item)
    if content.get("site"):
        content["site"] = asdict(content["site"])
    lines = []
    _drop_unused_keys(content.get("site", content) or {})
    version = version_for(item.site) if item.site else 1
    if isinstance(item, Study) and (item.effort == "exact" or item.method == "routes"):
        version = max(version, 2)
    if isinstance(item, Plan):
        if item.now or item.parked or item.shunts:
            version = max(version, 2)
        if item.day_elapsed_s is None:
            del content["day_elapsed_s"]
        if item.day_elapsed_s is not None or item.is_paced or any(p.arrival or p.broken for p in item.parked):
            version = 3
        content = {key: value for key, value in content.items() if value or key not in ("now", "parked")}
    for key, value in {"format": format, "version": version, **content}.items():
        if isinstance(value, tuple) and value:
            text = b"[\n  " + b",\n  ".join(map(msgspec.json.encode, value)) + b"\n ]"
        else:
            text = msgspec.json.encode(value)
        lines.append(b' "%s": %s' % (key.encode(), text))
    return b"{\n" + b",\n".join(lines) + b"\n}\n"


def version_for(site: Site) -> int:
    """The lowest that holds a study or a plan on this site."""
    versions = [1]
    for table, keys in _ADDED_IN.items():
        versions += [version for key, version in keys.items() if _is_set(getattr(site, table), key)]
    if site.has_trailers or any(stall.name or stall.tags for stall in site.stalls):
        versions.append(2)
    if site.roads or site.lot.access_zones or any(zone.name for zone in site.lot.zones):
        versions.append(3)
    if any(vehicle.mirrors for vehicle in site.vehicles):
        versions.append(3)
    return max(versions)


def _is_set(table: msgspec.Struct, key: str) -> bool:
    return any(field.name == key and getattr(table, key) != field.default for field in fields(table))


def _drop_unused_keys(site: dict[str, Any]) -> None:
    for key in ("roads", "access"):
        if not site.get(key):
            site.pop(key, None)
    for table in _ADDED_IN.keys() & site.keys():
        unused = {key for key in _ADDED_IN[table] if not _is_set(site[table], key)}
        site[table] = {key: value for key, value in msgspec.to_builtins(site[table]).items() if key not in unused}


def decode(text: str) -> Study | Plan:
    try:
        data = msgspec.json.decode(text, type=dict)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise InputError(f"broken JSON: {error}") from None
    format, version = data.pop("format", None), data.pop("version", None)
    if format is None and str(data.get("type")).startswith("Feature"):
        raise InputError("this looks like a map; make a lot file of it with 'dropsat site'")
    if format not in (STUDY, PLAN):
        raise InputError(f"format: expected {STUDY!r} or {PLAN!r}; such files come from -o, not from --json")
    if type(version) is not int or version < 1:
        raise InputError(f"version: expected a whole number from 1, but found {version!r}")
    if version > VERSIONS[format]:
        raise InputError(
            f"version {version} of {format} is newer than this dropsat reads ({VERSIONS[format]}); upgrade dropsat"
        )
    return _checked_study(schema.convert(data, Study)) if format == STUDY else _checked_plan(schema.convert(data, Plan))


def _checked_plan(plan: Plan) -> Plan:
    site = plan.site
    validation.check_numbers(site)
    validation.check_geometry(replace(site, stalls=()))  # the replay finds stalls that are in the way
    if len({stall.id for stall in plan.stalls}) < len(plan.stalls):
        raise InputError("stalls: two have the same id")
    if plan.day_elapsed_s is not None and not (plan.now and 0 <= plan.day_elapsed_s <= LONGEST_DAY):
        raise InputError(f"day_elapsed_s: {plan.day_elapsed_s} must be from 0 to {LONGEST_DAY:,}, and needs 'now'")
    for index, way in enumerate(plan.access):
        with located(f"access[{index}]"):
            for course in (way.park, way.exit):
                _check_manoeuvre(Manoeuvre(course.start, course.segments), site)
    for index, move in enumerate(plan.moves):
        with located(f"moves[{index}]"):
            _check_manoeuvre(move.manoeuvre, site)
            if any(abs(seconds) > LONGEST_DAY or abs(metres) > 10 * limits.LOT_SIDE for seconds, metres in move.pace):
                raise InputError("pace: a time or a distance is out of range; give points of [seconds, metres]")
    return plan


def _checked_study(study: Study) -> Study:
    if study.site:
        with located("site"):
            validation.check_numbers(study.site)
    if not study.layouts or len({layout.id for layout in study.layouts}) < len(study.layouts):
        raise InputError("layouts: expected at least one, each with an id of its own")
    for index, layout in enumerate(study.layouts):
        with located(f"layouts[{index}]"):
            _check_layout(layout, study)
    return study.holding(study.layouts)


def _check_layout(layout: Layout, study: Study) -> None:
    site = study.site
    if not 1 <= layout.size == study.capacity <= limits.STALLS or len(layout.stalls) != (layout.size if site else 0):
        raise InputError("the numbers of stalls and of conditions do not agree")
    if site:
        validation.check_stalls(site, layout.stalls)
    for witness in _witnesses(layout.conditions, layout.size):
        if (witness is None) != (site is None):
            raise InputError("a clause needs a witness if, and only if, the study has a site")
        if witness and site:
            _check_manoeuvre(witness, site)
    if layout.upper:
        _witnesses(layout.upper.conditions, layout.size)


def _witnesses(conditions: Conditions, stalls: int) -> Iterable[Manoeuvre | None]:
    """The witnesses of all the clauses, which must name stalls that exist."""
    if len(conditions.exit) != stalls or len(conditions.of("park")) != stalls:
        raise InputError("the numbers of stalls and of conditions do not agree")
    clauses = [clause for condition in (*conditions.exit, *(conditions.park or ())) for clause in condition]
    if any(not 0 <= stall < stalls for clause in clauses for stall in clause.vacant):
        raise InputError("a clause names a stall that does not exist")
    return [clause.witness for clause in clauses]


def _check_manoeuvre(manoeuvre: Manoeuvre, site: Site) -> None:
    validation.check_points([manoeuvre.start[:2]], site.lot)
    angle = max(abs(manoeuvre.start[2]), abs(manoeuvre.start_bend_deg))
    too_wild = angle > 1e6 or any(abs(segment.curvature) > 1e3 for segment in manoeuvre.segments)
    if too_wild or manoeuvre.length > 10 * limits.LOT_SIDE:
        raise InputError("a heading, a length or a curvature of the manoeuvre is out of range")
