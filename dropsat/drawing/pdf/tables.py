"""Tables that run on from column to column and from sheet to sheet."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from reportlab.lib.colors import HexColor
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Table

from .lettering import lettered, width_of, wrapped
from .paper import MM, Box

PADDING = 4.0  # points on each side of a cell
GUTTER = 6 * MM
MOST_LINES = 12  # in one cell, so that any row fits on a sheet

Page = list[tuple[float, Flowable]]  # with how far from the left each part stands


class Listing(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    size: float = 8.0  # of its letters


def pages_of(listing: Listing, box: Box) -> list[Page]:
    widths = _widths(listing, box.wide)
    abreast = max(int((box.wide + GUTTER) / (sum(widths) + GUTTER)), 1)
    parts: list[Flowable] = [_table(listing, widths)]
    while len(halves := parts[-1].split(box.wide, box.high)) > 1:
        parts[-1:] = halves
    return [
        [(column * (sum(widths) + GUTTER), part) for column, part in enumerate(parts[first : first + abreast])]
        for first in range(0, len(parts), abreast)
    ]


def draw_page(canvas: Canvas, page: Page, box: Box) -> None:
    for offset, part in page:
        _, high = part.wrapOn(canvas, box.wide, box.high)
        part.drawOn(canvas, box.left + offset, box.top - high)


def _widths(listing: Listing, room: float) -> list[float]:
    """As wide as their words. If that is too wide, the widest give up what it takes."""
    columns = zip(listing.headings, *listing.rows, strict=True)
    widths = [max(width_of(cell, listing.size, bold=True) for cell in column) + 2 * PADDING for column in columns]
    for rank, width in enumerate(sorted(widths)):
        if width > (share := room / (len(widths) - rank)):
            return [min(each, share) for each in widths]
        room -= width
    return widths


def _table(listing: Listing, widths: Sequence[float]) -> Table:
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), "Helvetica", listing.size, 1.2 * listing.size),
        ("FONTNAME", (0, 0), (-1, 0), "Helvetica-Bold"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, HexColor("#1b1f24")),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, HexColor("#eceef1")]),
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING / 2) for side in ("TOP", "BOTTOM")),
    ]
    cells: list[list[str]] = [list(listing.headings)]
    for row, texts in enumerate(listing.rows, 1):
        cells.append([])
        for column, (words, width) in enumerate(zip(texts, widths, strict=True)):
            lines = wrapped(words, listing.size, width - 2 * PADDING + 0.1)
            cells[-1].append("\n".join(lines if len(lines) <= MOST_LINES else [*lines[:MOST_LINES], "..."]))
            if (font := lettered(words)[1]) != "Helvetica":
                style.append(("FONTNAME", (column, row), (column, row), font))
    return Table(cells, colWidths=widths, repeatRows=1, style=style)
