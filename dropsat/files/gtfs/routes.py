"""Choosing the routes whose vehicles use the depot, and their types."""

import logging
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError, suggestion
from ...model.wording import listed, plural
from .feed import Feed

log = logging.getLogger("dropsat")

MODES = {  # by route_type, with the extended ones
    "bus": {3, 11, *range(200, 300), *range(700, 900)},
    "tram": {0, 5, *range(900, 1000)},
    "rail": {1, 2, 12, *range(100, 200), *range(300, 700)},
    "ferry": {4, *range(1000, 1100), *range(1200, 1300)},
}
OTHERS = "*"  # in place of a route, for the type of all that have none


class Selection(NamedTuple):
    """Routes and agencies go by id or by name. None given means all."""

    modes: Sequence[str] = ("bus",)
    agencies: Sequence[str] = ()
    routes: Sequence[str] = ()
    types: Mapping[str, str] = {}
    depots: Sequence[str] = ()  # stops; none given means those that the feed shows

    @property
    def usual_type(self) -> str | None:
        return self.types.get(OTHERS, "bus") if self.types else None


def chosen_routes(feed: Feed, selection: Selection, used: Collection[str]) -> dict[str, str | None]:
    """The type of each route that is chosen, by id. One that trips use and the feed does not list counts as a bus's."""
    columns = ("route_short_name", "route_long_name", "agency_id", "route_type")
    rows = [
        [id, short or long, agency, code]
        for id, short, long, agency, code in feed.rows("routes.txt", "route_id", optional=columns, needed=False)
    ]
    rows += [[id, "", "", ""] for id in sorted({*used} - {row[0] for row in rows})]
    names = {row[0]: row[1] for row in feed.rows("agency.txt", optional=("agency_id", "agency_name"), needed=False)}
    sole = next(iter(names), "") if len(names) == 1 else ""
    _check("mode", [each for each in selection.modes if not each.isdigit()], [*MODES, "all"])
    _check("agency", selection.agencies, [each for pair in names.items() for each in pair])
    _check("route", [*selection.routes, *selection.types.keys() - {OTHERS}], [each for row in rows for each in row[:2]])
    types = {route.casefold(): type for route, type in selection.types.items()}
    chosen, left_out = {}, Counter[str]()
    for id, name, agency, code in rows:
        mode = (
            next((mode for mode, codes in MODES.items() if code.isdecimal() and int(code) in codes), "other")
            if code
            else "bus"
        )
        agency = agency or sole
        if _among(selection.agencies, agency, names.get(agency, "")) and _among(selection.routes, id, name):
            if _among(selection.modes, mode, code, "all"):
                chosen[id] = types.get(id.casefold(), types.get(name.casefold(), selection.usual_type))
            else:
                left_out[mode] += 1
    others = listed(plural(count, f"{mode} route") for mode, count in left_out.items()) if left_out else ""
    if rows and not chosen:
        raise InputError("no route is left to take" + f"; --mode would add {others}" * bool(others))
    if others:
        log.warning(f"left out {others}; --mode takes them in")
    return chosen


def _among(wanted: Sequence[str], *names: str) -> bool:
    return not wanted or bool({each.casefold() for each in wanted} & {each.casefold() for each in names})


def _check(what: str, wanted: Sequence[str], known: list[str]) -> None:
    for each in wanted:
        if not _among([each], *known):
            choices = list(dict.fromkeys(filter(None, known)))[:40]
            raise InputError(f"there is no {what} {each!r}" + f"; {suggestion(each, choices)}" * bool(choices))
