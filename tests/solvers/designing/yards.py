"""Seeded made-up yards and nights."""

import cmath
import math
import random

import dropsat
from tests.roads import BUS, RULES
from tests.support import site_of


def walled_yard(seed, gates=1, building=True, wide=95, high=75, more="", vehicles=BUS):
    """Turned by any angle, mirrored on odd seeds, and far from the origin. The building stands in the middle."""
    dice = random.Random(seed)
    turn = cmath.rect(1, dice.uniform(0, math.tau))
    mirror = -1 if seed % 2 else 1

    def at(x, y):
        point = complex(mirror * x, y) * turn + complex(500_000, 4_000_000)
        return [point.real, point.imag]

    corners = [(0, 0), (wide, 0), (wide + dice.uniform(-6, 6), high), (dice.uniform(-6, 6), high + dice.uniform(-5, 5))]
    x, y = wide / 2 + dice.uniform(-4, 4), high / 2 + dice.uniform(-4, 4)
    obstacles = [[at(x - 9, y - 6), at(x + 9, y - 6), at(x + 9, y + 6), at(x - 9, y + 6)]] if building else []
    openings = [(dice.uniform(12, wide - 22), "both")] if gates == 1 else [(6, "in"), (wide - 16, "out")]
    text = f"[lot]\nboundary = {[at(*corner) for corner in corners]}\nobstacles = {obstacles}\n"
    for start, use in openings:
        text += f'[[lot.gates]]\nfrom = {at(start, 0)}\nto = {at(start + 10, 0)}\nuse = "{use}"\n'
    return site_of(text + RULES + more + vehicles)


def night(buses, seed, types=("bus",)):
    dice = random.Random(seed)
    arrivals = dice.sample(range(17 * 60, 24 * 60), buses)
    departures = dice.sample(range(5 * 60, 8 * 60), buses)

    def clock(day, minutes):
        return f"2026-03-0{day} {minutes // 60:02}:{minutes % 60:02}"

    return dropsat.make_timetable(
        (str(bus), clock(2, came), clock(3, left), types[bus % len(types)])
        for bus, (came, left) in enumerate(zip(arrivals, departures, strict=True))
    )
