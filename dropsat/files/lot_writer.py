"""A site as a lot file, with comments for whoever edits it next."""

import json
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import msgspec

from .. import limits
from ..errors import InputError
from ..model.site import Site
from ..model.wording import printable
from . import text

_UNITS = "Lengths are metres."
_EXAMPLES = {"block_size": 25, "block_gap": 5, "building_gap": 3, "walkway": 1.0}
_HINTS = {
    "origin_lon_lat": "where [0, 0] lies on earth; +y is north",
    "drawing_unit": "metres in one unit of the CAD drawing",
    "use": '"in", "out" or "both"',
    "clearance": "metres kept from walls and parked vehicles",
    "max_reversals": "changes of gear in one move",
    "reverse": "false: forwards only",
    "forwards_at_gates": "true: no backing in from the street, or out into it",
    "max_reverse_m": "the most that one move may back",
    "trailers_back_straight": "true: a vehicle with a trailer may back, in a straight line",
    "follow_roads": "true: every move keeps to the one-way roads that 'dropsat design' lays",
    "keep": '"right" or "left": the side to drive on where two directions share a road or a gate',
    "lock_to_lock_s": "seconds that the wheel takes from one lock to the other",
    "speed_kmh": "the limit; without it, moves take no time",
    "headway_s": "seconds before a vehicle enters ground that another has covered",
    "block_size": "the most stalls that may be joined by gaps of less than block_gap",
    "block_gap": "metres between two blocks",
    "building_gap": "metres from a stall to an obstacle of more than 20 square metres",
    "walkway": "metres: a strip this wide leads from a gate to every front door",
    "mirrors": "metres that each stands out from the side while it moves",
    "rear_overhang": "behind the last axle",
    "hitch": "behind the front unit's rear axle",
    "max_steer_deg": "of the front wheels",
    "stall": "length and width of the ground that it takes",
}


def format_site(site: Site, remarks: Iterable[str] = (), offer: bool = False) -> str:
    """`remarks` become comments at the top. Numbers are written in full, so the file reads back as the same site.

    With `offer`, the rules on a layout that are not set stand there as comments.
    """
    plain = msgspec.to_builtins(site)
    gates, zones, arrows = (plain["lot"].pop(key) for key in ("gates", "zones", "arrows"))
    if not site.rules.follow_roads and site.rules.keep == "right":  # so that the release before roads still opens it
        del plain["rules"]["follow_roads"], plain["rules"]["keep"]
    if not (site.has_trailers or site.rules.trailers_back_straight):
        del plain["rules"]["trailers_back_straight"]
    lines = [f"# {line}" for each in remarks for line in textwrap.wrap(printable(each), 116, subsequent_indent="  ")]
    lines += [f"# {_UNITS}", f"name = {_value(site.name)}"]
    tables = {
        "[lot]": [plain["lot"]],
        "[[lot.gates]]": gates,
        "[[lot.zones]]": zones,
        "[[lot.arrows]]": arrows,
        "[rules]": [plain["rules"]],
        "[[vehicles]]": plain["vehicles"],
        "[[stalls]]": plain["stalls"],
        "[[roads]]": plain["roads"],
    }
    for heading, entries in tables.items():
        for entry in entries:
            trailer = entry.pop("trailer", None)
            lines += ["", heading, *_keys(entry), *(["[vehicles.trailer]", *_keys(trailer)] if trailer else [])]
        if offer and heading == "[rules]":
            lines += _offered(plain["rules"])
    return "\n".join([*lines, ""])


def remarks_of(source: str) -> list[str]:
    """The comments at the top of a lot file, which may credit its map; none if the source is no such file."""
    with suppress(InputError, ValueError):
        lines = text.decode(text.read_bytes(Path(source), limits.TYPED_FILE_BYTES), source).splitlines()
        comments = (line.removeprefix("#").strip() for line in takewhile(lambda line: line.startswith("#"), lines))
        return [each for each in comments if each != _UNITS and not each.startswith("Marked out by")]
    return []


def _offered(rules: dict[str, object]) -> Iterator[str]:
    if unset := [key for key in _EXAMPLES if rules[key] is None]:
        yield "# For a fire officer or an insurer. These figures are only examples, and no regulation:"
    yield from (f"# {key} = {_EXAMPLES[key]}  # {_HINTS[key]}" for key in unset)


def _keys(entry: dict[str, object]) -> Iterator[str]:
    for key, value in sorted(entry.items(), key=lambda each: each[0] != "name"):
        if key in ("obstacles", "segments") and isinstance(value, tuple) and value:
            yield "\n".join([f"{key} = [", *(f"  {_value(each)}," for each in value), "]"])
        elif value not in (None, "", ()):
            yield f"{key} = {_value(value)}" + (f"  # {_HINTS[key]}" if key in _HINTS else "")


def _value(value: object) -> str:
    """TOML writes these as JSON does, but for tables and one control character."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
