"""What stalls offer and what stays ask of them: tags, in any letter case, and stalls by name."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain

import shapely
from msgspec import structs
from shapely.geometry.base import BaseGeometry

from ..errors import InputError, suggestion
from .ground import inner_outlines
from .site import Site, Stall, shifted
from .timetable import Stay


def folded(tags: Iterable[str]) -> frozenset[str]:
    return frozenset(" ".join(tag.casefold().split()) for tag in tags)


def with_zone_tags(site: Site, stalls: Sequence[Stall]) -> tuple[Stall, ...]:
    """Each stall also gets the tags of the ground that it lies wholly on. Zones with one tag may adjoin."""
    found, zones = list(stalls), site.lot.zones
    if tags := dict.fromkeys(tag for zone in zones for tag in zone.tags) if found else None:
        outlines = inner_outlines(site, stalls)
        for tag in tags:
            for index in shapely.covers(tagged_ground(site, folded([tag])), outlines).nonzero()[0]:
                if not folded([tag]) <= folded(found[index].tags):
                    found[index] = structs.replace(found[index], tags=(*found[index].tags, tag))
    return tuple(found)


def tagged_ground(site: Site, tags: frozenset[str]) -> BaseGeometry:
    """Where the zones give all of these tags, in metres from the lot's first corner."""
    zones = [(folded(z.tags), shapely.Polygon(shifted(z.polygon, site.lot.boundary[0]))) for z in site.lot.zones]
    return shapely.intersection_all([shapely.union_all([area for own, area in zones if tag in own]) for tag in tags])


def tags_of(site: Site) -> frozenset[str]:
    return folded(chain(*(zone.tags for zone in site.lot.zones), *(stall.tags for stall in site.stalls)))


def needs_of(stay: Stay, known: Collection[str]) -> frozenset[str]:
    """What is no known tag as a whole is read as several words, if those are known."""
    return frozenset(
        tag
        for need in folded(stay.needs)
        for tag in (need.split() if need not in known and all(word in known for word in need.split()) else [need])
    )


def stall_called(name: str, stalls: Mapping[int, Stall]) -> int:
    """The id of the stall with this name, or else this id."""
    wanted = name.casefold()
    ids = [id for id, stall in stalls.items() if stall.name and stall.name.casefold() == wanted]
    ids = ids or [id for id in stalls if str(id) == wanted]
    if not ids:
        names = [stall.name or str(id) for id, stall in stalls.items()]
        hint = suggestion(name, names)
        raise InputError(
            f"there is no stall {name!r}; "
            + (
                hint
                if len(hint) < 100
                else f"give a name such as {names[0]!r}, or an id from {min(stalls)} to {max(stalls)}"
            )
        )
    return ids[-1]
