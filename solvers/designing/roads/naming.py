"""Names that a driver can follow: a letter for each lane, and a point of the compass for each road that lanes share."""

import cmath
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import shapely
from msgspec import structs

from dropsat.model.arcs import Segment, joined
from dropsat.model.lanes import lane_letters, named
from dropsat.model.roads import junctions, length_of, track_of
from dropsat.model.site import ON_ROAD, Road, Site, Stall
from dropsat.model.wording import side_of
from dropsat.planners.roads.pieces import CURVED, Piece

from .painting import Painting, road_of
from .placing import Placed

CORNER = math.radians(50)  # a road that has turned by more than this goes on under another name
SHORTEST_ROAD = 2.0  # vehicle lengths; a shorter stretch takes the name of the road that it joins


def with_names(site: Site, painting: Painting) -> Site:
    """The site with the painting's stalls and roads. Stalls that have names keep them."""
    lanes = _stalls_by_lane(painting)
    stalls = _named_stalls(site, painting, lanes)
    by_lane = {lane: _lane_name([stalls[number] for number in numbers]) for lane, numbers in lanes.items()}
    names = _lane_names(painting, lanes, by_lane)
    unnamed = [road_of(piece, site) for piece in painting.pieces]
    names |= _road_names(site, painting, unnamed, names)
    roads = [structs.replace(road, name=names[number]) for number, road in enumerate(unnamed)]
    in_order = sorted(_merged(roads), key=lambda road: (road.name.startswith("lane"), len(road.name), road.name))
    return structs.replace(site, stalls=stalls, roads=tuple(map(_rounded, in_order)))


def _stalls_by_lane(painting: Painting) -> dict[int, list[int]]:
    """From the front. A stall belongs to a lane if it is clear of traffic, or if nobody else drives along its line.

    The far end of a shared road serves one lane too, and yet is no part of it.
    """
    shared = _shared_lines(painting)
    lanes = defaultdict(list)
    for number, each in enumerate(painting.placed):
        along = {lane for piece in painting.pieces if _holds(piece, each) for lane in piece.lanes}
        if ON_ROAD not in each.stall.tags:
            lanes[each.lane].append(number)
        elif len(along) == 1 and each.berth.line not in shared:
            lanes[along.pop()].append(number)

    def from_the_front(lane: int) -> list[int]:
        berths, courses = painting.alignment.lanes[lane]
        lines = [start.line for course in courses for start, _ in course.straights()]
        own = [berth.line for berth in berths]
        at = lines.index(own[0])
        lines[at:at] = own
        places = {number: painting.placed[number].berth for number in lanes[lane]}
        return sorted(places, key=lambda number: (lines.index(places[number].line), places[number].rear), reverse=True)

    return {lane: from_the_front(lane) for lane in lanes}


def _shared_lines(painting: Painting) -> set[int]:
    """Those that several lanes drive along, other than the lines of lanes that have stalls clear of traffic."""
    of_lanes = {each.berth.line for each in painting.placed if ON_ROAD not in each.stall.tags}
    return {piece.line for piece in painting.pieces if len(piece.lanes) > 1} - of_lanes - {CURVED}


def _holds(piece: Piece, placed: Placed) -> bool:
    return piece.line == placed.berth.line and piece.low - 1e-3 <= placed.berth.rear <= piece.high + 1e-3


def _named_stalls(site: Site, painting: Painting, lanes: dict[int, list[int]]) -> tuple[Stall, ...]:
    """Lanes that lie side by side get letters that follow each other, the largest block first."""
    lines = {lane: painting.alignment.lines[painting.alignment.lanes[lane].lane[0].line] for lane in lanes}
    directions = {lane: round(math.degrees(cmath.phase(line.heading))) % 360 for lane, line in lines.items()}
    sizes = Counter[int]()
    for lane, numbers in lanes.items():
        sizes[directions[lane]] += len(numbers)

    def place(lane: int) -> tuple[int, int, float]:
        leftwards = (lines[lane].point / lines[lane].heading).imag
        return -sizes[directions[lane]], directions[lane], -leftwards

    stalls = [each.stall for each in painting.placed]
    taken = {_prefix(stall.name).casefold() for stall in stalls}
    letters = (letter for letter in lane_letters() if letter.casefold() not in taken)
    for lane in sorted(lanes, key=place):
        if nameless := [number for number in lanes[lane] if not stalls[number].name]:
            letter = next(letters)
            for from_front, number in enumerate(nameless, 1):
                stalls[number] = structs.replace(stalls[number], name=f"{letter}{from_front}")
    return named(site, stalls)


def _prefix(name: str) -> str:
    return re.sub(r"[\s_./-]*\d+$", "", name)


def _lane_name(stalls: Sequence[Stall]) -> str:
    """By the letters that its stalls' names share, or else by the stall at its front."""
    prefixes = {_prefix(stall.name) for stall in stalls}
    if len(prefixes) == 1 and "" not in prefixes:
        return "lane " + re.sub(r"(?i)^lane\s+", "", prefixes.pop())
    return f"lane of {stalls[0].name}"


def _lane_names(painting: Painting, lanes: dict[int, list[int]], by_lane: dict[int, str]) -> dict[int, str]:
    """By piece, for those that one lane has to itself, and those that lie under its stalls."""
    shared = _shared_lines(painting)
    names = {}
    for number, piece in enumerate(painting.pieces):
        for lane in sorted(piece.lanes & lanes.keys()):
            if (len(piece.lanes) == 1 and piece.line not in shared) or any(
                _holds(piece, painting.placed[stall]) for stall in lanes[lane]
            ):
                names[number] = by_lane[lane]
    return names


def _road_names(site: Site, painting: Painting, roads: Sequence[Road], of_lanes: dict[int, str]) -> dict[int, str]:
    """By piece, for all the others."""
    shared = [number for number in range(len(roads)) if number not in of_lanes]
    ends = junctions(roads)
    loads = [len(piece.lanes) for piece in painting.pieces]
    stretches = [stretch for chain in _chains(shared, ends, loads) for stretch in _between_corners(chain, roads)]
    lengths = [sum(length_of(roads[number]) for number in stretch) for stretch in stretches]
    shortest = min(SHORTEST_ROAD * max(vehicle.length for vehicle in site.vehicles), max(lengths, default=0))
    middles = [complex(track_of([roads[number] for number in stretch], 1.0).points.mean()) for stretch in stretches]
    bounds = shapely.MultiPoint([road.start[:2] for road in roads]).bounds

    names: dict[int, str] = {}
    used = Counter[str]()
    for length, stretch, middle in sorted(zip(lengths, stretches, middles, strict=True), key=lambda each: -each[0]):
        if length >= shortest:
            name = f"{side_of(bounds, (middle.real, middle.imag)).capitalize()} road"
            used[name] += 1
            names |= dict.fromkeys(stretch, name if used[name] == 1 else f"{name} {used[name]}")
    for neighbours in (names, names | of_lanes):  # the short stretches join a road if they can, or else a lane
        _spread(neighbours, shared, ends, loads)
        names |= {number: neighbours[number] for number in shared if number in neighbours}
    return dict.fromkeys(shared, "Link road") | names


def _spread(
    names: dict[int, str], pieces: Sequence[int], ends: Sequence[tuple[int, int]], loads: Sequence[int]
) -> None:
    """Give each of these pieces the name of the busiest that it leads onto, or else of one that it comes from."""
    for own_end, other_end in ((1, 0), (0, 1)):
        changed = True
        while changed:
            changed = False
            for number in pieces:
                joining = [other for other in names if ends[other][other_end] == ends[number][own_end]]
                if joining and number not in names:
                    names[number] = names[max(joining, key=loads.__getitem__)]
                    changed = True


def _chains(pieces: Sequence[int], ends: Sequence[tuple[int, int]], loads: Sequence[int]) -> Iterator[list[int]]:
    """Pieces that follow each other. At a fork or a merge, a chain keeps to the busier."""
    leaving = {ends[number][0]: number for number in sorted(pieces, key=loads.__getitem__)}
    arriving = {ends[number][1]: number for number in sorted(pieces, key=loads.__getitem__)}
    following = {arriving[junction]: leaving[junction] for junction in arriving.keys() & leaving.keys()}
    waiting = set(pieces)
    for number in sorted(pieces, key=lambda number: number in following.values()):  # loops have no first piece
        chain = []
        while number in waiting:
            waiting.remove(number)
            chain.append(number)
            number = following.get(number, -1)
        if chain:
            yield chain


def _between_corners(chain: Sequence[int], roads: Sequence[Road]) -> Iterator[list[int]]:
    """A corner belongs to the road that it leads onto."""
    stretch: list[int] = []
    turned = 0.0
    for number in chain:
        turned += sum(segment.length * segment.curvature for segment in roads[number].segments)
        if abs(turned) > CORNER:
            if stretch:
                yield stretch
            stretch = []
            turned = 0.0
        stretch.append(number)
    yield stretch


def _merged(roads: Sequence[Road]) -> Iterator[Road]:
    """Pieces of one name and one gear that follow each other with no other road at their joint, as one."""
    ends = junctions(roads)
    meeting = Counter(junction for both in ends for junction in both)
    leaving = {start: number for number, (start, _) in enumerate(ends)}
    following = {}
    for number, (_, end) in enumerate(ends):
        if meeting[end] == 2 and end in leaving:
            one, other = roads[number], roads[leaving[end]]
            if one.name == other.name and one.segments[-1].length * other.segments[0].length > 0:
                following[number] = leaving[end]
    for number in sorted(set(range(len(roads))) - set(following.values())):
        first, segments = roads[number], list(roads[number].segments)
        while number in following:
            number = following[number]
            segments += roads[number].segments
        yield structs.replace(first, segments=joined(segments))


def _rounded(road: Road) -> Road:
    """So that over the longest way, rounding adds up to far less than a millimetre."""
    x, y, heading = road.start
    segments = tuple(Segment(round(each.length, 7), round(each.curvature, 10) + 0.0) for each in road.segments)
    return structs.replace(road, start=(round(x, 6), round(y, 6), round(heading % 360, 7)), segments=segments)
