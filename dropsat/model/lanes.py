"""The lanes that stalls form, and the names that a driver can follow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, product

from msgspec import structs

from .site import ON_ROAD, Site, Stall, shifted

IN_LINE = 0.3  # metres that a stall may lie beside the line of its lane
LETTERS = "ABCDEFGHJKLMNPQSTUVWXYZ"  # without I and O, which pass for digits, and R, which is for the roads


def lanes_among(site: Site, stalls: Sequence[Stall], numbers: Sequence[int]) -> list[list[int]]:
    """Those of these parallel stalls that stand nose to tail: lanes in order across, and each in order along."""
    turn = math.radians(stalls[numbers[0]].heading_deg % 180)
    centres = shifted(tuple(stalls[each].center for each in numbers), site.lot.boundary[0])
    places = [complex(*centre) * complex(math.cos(turn), -math.sin(turn)) for centre in centres]
    ends: list[tuple[complex, list[int]]] = []  # the far end of each lane so far
    for place, number in sorted(zip(places, numbers, strict=True), key=lambda each: each[0].real):
        half = site.vehicle(stalls[number].type).stall[0] / 2
        gaps = ((place - half - end, at) for at, (end, _) in enumerate(ends))
        at = next((at for gap, at in gaps if abs(gap.imag) < IN_LINE and gap.real < half), len(ends))
        ends[at : at + 1] = [(place + half, [*(ends[at][1] if at < len(ends) else ()), number])]
    return [lane for _, lane in sorted(ends, key=lambda each: (-round(each[0].imag, 2), each[0].real))]


def count_on_roads(stalls: Sequence[Stall]) -> int:
    return sum(ON_ROAD in stall.tags for stall in stalls)


def named(site: Site, stalls: Sequence[Stall]) -> tuple[Stall, ...]:
    """Each stall without a name gets its lane's letter and its place from the front: B3. One on a road is R1, R2..."""
    names, taken = dict[int, str](), {stall.name.casefold() for stall in stalls}
    for letter, lane in _lettered(site, stalls):
        fresh = (name for place in count(1) if (name := f"{letter}{place}").casefold() not in taken)
        names |= {number: next(fresh) for number in lane if not stalls[number].name}
    return tuple(structs.replace(stall, name=names.get(number, stall.name)) for number, stall in enumerate(stalls))


def lane_letters() -> Iterator[str]:
    return ("".join(each) for size in count(1) for each in product(LETTERS, repeat=size))


def _lettered(site: Site, stalls: Sequence[Stall]) -> Iterator[tuple[str, list[int]]]:
    """Lanes that lie side by side get letters that follow each other."""
    by_direction = defaultdict(list)
    for number, stall in enumerate(stalls):
        if ON_ROAD not in stall.tags:
            by_direction[round(stall.heading_deg) % 180].append(number)
    letters = lane_letters()
    for numbers in sorted(by_direction.values(), key=len, reverse=True):
        for block in _side_by_side(site, stalls, lanes_among(site, stalls, numbers)):
            for lane in block:
                (ax, ay), (bx, by), turn = stalls[lane[0]].center, stalls[lane[-1]].center, stalls[lane[0]].heading_deg
                forwards = (bx - ax) * math.cos(math.radians(turn)) + (by - ay) * math.sin(math.radians(turn)) > 0
                yield next(letters), lane[::-1] if forwards else lane
    gate = site.lot.gates[0].start if site.lot.gates else site.lot.boundary[0]
    on_roads = (number for number, stall in enumerate(stalls) if ON_ROAD in stall.tags)
    yield "R", sorted(on_roads, key=lambda number: math.dist(stalls[number].center, gate))


def _side_by_side(site: Site, stalls: Sequence[Stall], lanes: list[list[int]]) -> list[list[list[int]]]:
    blocks: list[list[list[int]]] = []
    for lane in lanes:
        reach = 0.75 * site.vehicle(stalls[lane[0]].type).stall[0]

        def touches(block: list[list[int]], lane: list[int] = lane, reach: float = reach) -> bool:
            return any(
                math.dist(stalls[one].center, stalls[other].center) < reach for one in lane for other in block[-1]
            )

        if block := next(filter(touches, blocks), None):
            block.append(lane)
        else:
            blocks.append([lane])
    return sorted(blocks, key=len, reverse=True)
