"""Lines, areas and words of a lot, drawn through a view."""

import cmath
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from reportlab.lib.colors import HexColor
from reportlab.pdfgen.canvas import Canvas

from ...model.site import Point, Polygon
from .lettering import lettered, width_of
from .paper import MM, View

INK = "#1b1f24"
SMALL = 6.5  # points: the letters of dimensions and notes
TICK = 1.1 * MM


class Style(NamedTuple):
    caption: str  # in the key
    line: str | None = None
    fill: str | None = None
    width: float = 0.4  # points
    is_dashed: bool = False
    opacity: float = 1.0


DIMENSION = Style("Dimension, in metres", "#005a8d")


def use(canvas: Canvas, style: Style) -> None:
    canvas.setStrokeColor(HexColor(style.line or INK))
    canvas.setFillColor(HexColor(style.fill or INK), alpha=style.opacity)
    canvas.setLineWidth(style.width)
    canvas.setLineJoin(1)
    canvas.setDash([3, 2] if style.is_dashed else [])


def write(canvas: Canvas, at: Point, words: str, size: float, bold: bool = False, colour: str = INK) -> None:
    words, font = lettered(words, bold)
    canvas.setFillColor(HexColor(colour), alpha=1)
    canvas.setFont(font, size)
    canvas.drawString(*at, words)


class Pen:
    def __init__(self, canvas: Canvas, view: View) -> None:
        self.canvas = canvas
        self.view = view
        self.used: dict[Style, None] = {}  # in order, for the key

    @contextmanager
    def within_view(self) -> Iterator[None]:
        self.canvas.saveState()
        window = self.canvas.beginPath()
        window.rect(*self.view.box)
        self.canvas.clipPath(window, stroke=0)
        yield
        self.canvas.restoreState()

    def draw(self, lines: Iterable[Polygon], style: Style, closed: bool = True) -> None:
        """A ring within another is a hole."""
        if not (drawn := [line for line in lines if line]):
            return
        path = self.canvas.beginPath()
        for first, *rest in drawn:
            path.moveTo(*self.view.at(first))
            for point in rest:
                path.lineTo(*self.view.at(point))
            if closed:
                path.close()
        self._use(style)
        self.canvas.drawPath(path, stroke=bool(style.line), fill=bool(style.fill))

    def ring(self, at: Point, radius: float, style: Style) -> None:
        self._use(style)
        self.canvas.circle(*self.view.at(at), radius, stroke=bool(style.line), fill=bool(style.fill))

    def label(
        self, at: Point, words: str, size: float, along: float | None = None, colour: str = INK, backed: bool = False
    ) -> None:
        """Centred; level on the paper, or along a direction on the ground but never upside down."""
        canvas, wide = self.canvas, width_of(words, size)
        canvas.saveState()
        canvas.translate(*self.view.at(at))
        canvas.rotate(0 if along is None else (along + self.view.turn_deg + 89) % 180 - 89)
        if backed:
            use(canvas, Style("", fill="#ffffff", opacity=0.9))
            canvas.rect(-wide / 2 - 1, -0.55 * size, wide + 2, 1.1 * size, stroke=0, fill=1)
        write(canvas, (-wide / 2, -0.35 * size), words, size, colour=colour)
        canvas.restoreState()

    def dimension(self, start: Point, end: Point, aside: float = 0.0) -> None:
        """`aside` is how far to the right of the way from start to end its line stands, in points."""
        tail, head = complex(*start), complex(*end)
        point = (head - tail) / abs(head - tail) / self.view.metre  # one point along it, in metres
        out = -1j * aside * point
        tick = TICK * point * cmath.rect(0.7, math.pi / 4)
        lines = [(tail + out, head + out)]
        lines += [(each + out - tick, each + out + tick) for each in (tail, head)]
        lines += [(each, each + 1.2 * out) for each in (tail, head) if aside]
        self.draw((tuple((each.real, each.imag) for each in line) for line in lines), DIMENSION, closed=False)
        middle = (tail + head) / 2 + out - 1j * math.copysign(0.8 * SMALL, aside) * point
        words = f"{abs(head - tail):.2f}"
        self.label((middle.real, middle.imag), words, SMALL, math.degrees(cmath.phase(point)), "#005a8d", backed=True)

    def _use(self, style: Style) -> None:
        self.used[style] = None
        use(self.canvas, style)
