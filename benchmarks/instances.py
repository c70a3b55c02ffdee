"""Generated problems, for the benchmark and the tests."""

import random

from dropsat.model.timetable import Stay, Timetable


def night_in_lanes(buses: int, lanes: int, depth: int, seed: int) -> Timetable:
    """A night that this many plain lanes can serve: within a lane, the last bus in is the first out."""
    dice = random.Random(seed)
    places = dice.sample(range(lanes * depth), buses)
    arrivals = dice.sample(range(17 * 3600, 25 * 3600, 60), buses)
    departures = dice.sample(range(28 * 3600, 33 * 3600, 60), buses)
    times: list[tuple[int, int]] = []
    for lane in range(lanes):
        own = [bus for bus, place in enumerate(places) if place // depth == lane]
        times += zip(
            sorted(arrivals[bus] for bus in own), sorted((departures[bus] for bus in own), reverse=True), strict=True
        )
    return Timetable(tuple(Stay(str(101 + bus), *stay) for bus, stay in enumerate(sorted(times))), dated=False)
