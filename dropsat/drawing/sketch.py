"""A layout in characters, for the terminal."""

import math
from collections.abc import Sequence

from ..model.site import Point, Site, Stall, sides

MOST_COLUMNS, MOST_ROWS = 78, 60
ROW_ASPECT = 2  # a character is about twice as high as it is wide


def sketch(site: Site, stalls: Sequence[Stall]) -> list[str]:
    """The lines of the sketch; none if the lot is too large for its stalls to show."""
    left, bottom, right, top = site.lot.bounds
    narrowest = min(site.vehicle(stall.type).stall[1] for stall in stalls)
    column = max(narrowest / 4, (right - left) / (MOST_COLUMNS - 1), (top - bottom) / (MOST_ROWS - 1) / ROW_ASPECT)
    if column > narrowest / 3.9:
        return []

    def cell(point: Point) -> tuple[int, int]:
        return math.floor((point[0] - left) / column + 0.501), math.floor(
            (top - point[1]) / column / ROW_ASPECT + 0.501
        )

    last_column, last_row = cell((right, bottom))
    canvas = [[" "] * (last_column + 1) for _ in range(last_row + 1)]

    def put(x: int, y: int, text: str) -> None:
        for at, character in enumerate(text, x):
            if 0 <= at <= last_column and 0 <= y <= last_row:
                canvas[y][at] = character

    def line(a: Point, b: Point, mark: str | None = None) -> None:
        (ax, ay), (bx, by) = cell(a), cell(b)
        steps = min(max(abs(bx - ax), abs(by - ay), 1), 10 * MOST_COLUMNS)
        mark = mark or ("-" if ay == by else "|" if ax == bx else ".")
        for step in range(steps + 1):
            put(round(ax + (bx - ax) * step / steps), round(ay + (by - ay) * step / steps), mark)

    for stall in stalls:
        for side in sides(site.outline(stall)):
            line(*side)
    for stall in stalls:
        for corner in site.outline(stall):
            put(*cell(corner), "+")
    for side in (
        *site.lot.walls("park", "exit"),
        *(side for obstacle in site.lot.obstacles for side in sides(obstacle)),
    ):
        line(*side, "#")
    for number, stall in enumerate(stalls):
        arrow = ">^<v"[round(stall.heading_deg / 90) % 4]
        label = f"{arrow}{number}" if arrow == "<" else f"{number}{arrow}"
        x, y = cell(stall.center)
        put(x - len(label) // 2, y, label)
    return ["".join(row).rstrip() for row in canvas]
