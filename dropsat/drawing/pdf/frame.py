"""What every sheet has: a border, a key, a scale bar, a north arrow and a title block."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from importlib.metadata import version

from reportlab.pdfgen.canvas import Canvas

from .lettering import width_of, wrapped
from .paper import MM, Box, Paper, View
from .pen import INK, SMALL, Style, use, write

PAD = 3 * MM
TEXT = 7.5  # points
LINE = 1.3 * TEXT
ROW = 10 * MM  # of the title block
TITLE_BLOCK = 5 * ROW
COMPASS = 20 * MM  # above it, for the scale bar and the north arrow
KEY_PLAN = 45 * MM  # and above that
LONGEST_BAR = 42 * MM
BORDER = Style("", INK, width=0.8)


def key_plan_box(paper: Paper) -> Box:
    strip = paper.strip
    return Box(strip.left, strip.bottom + TITLE_BLOCK + COMPASS, strip.wide, KEY_PLAN).inset(PAD)


def draw_frame(canvas: Canvas, paper: Paper, view: View, name: str, title: str, number: str) -> None:
    """The scale is that of `view`."""
    use(canvas, BORDER)
    canvas.rect(*paper.field)
    canvas.rect(*paper.strip)
    strip = paper.strip
    of = "Scale" if view.box == paper.field else "Scale of the key plan"
    rows = (
        {"Site": name},
        {"Drawing": title},
        {of: f"1:{view.scale:g} on {paper.name}", "Sheet": number},
        {"Drawn by": f"dropsat {version('dropsat')}", "Date": f"{datetime.now().astimezone():%Y-%m-%d}"},
        {"Approved by": ""},
    )
    for from_top, cells in enumerate(rows, 1):
        wide = strip.wide / len(cells)
        for column, (caption, words) in enumerate(cells.items()):
            box = Box(strip.left + column * wide, strip.bottom + TITLE_BLOCK - from_top * ROW, wide, ROW)
            _cell(canvas, box, caption, words)
    _scale_bar(canvas, view, strip.left + PAD, strip.bottom + TITLE_BLOCK + 8 * MM)
    _north_arrow(canvas, view, strip.right - 9 * MM, strip.bottom + TITLE_BLOCK + COMPASS / 2)


def draw_key(canvas: Canvas, paper: Paper, styles: Iterable[Style], notes: Sequence[str]) -> None:
    left, y = paper.strip.left + PAD, paper.strip.top - PAD - TEXT
    for style in (each for each in styles if each.caption):
        use(canvas, style)
        if style.fill:
            canvas.rect(left, y, 8 * MM, TEXT, stroke=bool(style.line), fill=1)
        else:
            canvas.line(left, y + TEXT / 2, left + 8 * MM, y + TEXT / 2)
        write(canvas, (left + 10 * MM, y + 1), style.caption, TEXT)
        y -= 1.15 * LINE
    for note in notes:
        y -= LINE / 2
        for line in wrapped(note, TEXT, paper.strip.wide - 2 * PAD):
            write(canvas, (left, y), line, TEXT)
            y -= LINE


def _cell(canvas: Canvas, box: Box, caption: str, words: str) -> None:
    """Long words get smaller letters."""
    use(canvas, BORDER._replace(width=0.4))
    canvas.rect(*box)
    write(canvas, (box.left + PAD / 2, box.top - SMALL - 1), caption, 0.9 * SMALL, colour="#555c66")
    size = 10 * min((box.wide - PAD) / (width_of(words, 10, bold=True) or 1), 1)
    write(canvas, (box.left + PAD / 2, box.bottom + 2 * MM), words, size, bold=True)


def _scale_bar(canvas: Canvas, view: View, left: float, bottom: float) -> None:
    lengths = (digit * 10.0**power for power in range(-2, 5) for digit in (1, 2, 5))
    metres = max(each for each in lengths if each * view.metre <= LONGEST_BAR)
    step = metres * view.metre / 5
    use(canvas, Style("", INK, INK))
    for part in range(5):
        canvas.rect(left + part * step, bottom, step, 1.5 * MM, fill=part % 2 == 0)
    write(canvas, (left - 1.5, bottom - SMALL - 2), "0", SMALL)
    write(canvas, (left + 5 * step - 4, bottom - SMALL - 2), f"{metres:g} m", SMALL)


def _north_arrow(canvas: Canvas, view: View, x: float, y: float) -> None:
    """About its middle."""
    canvas.saveState()
    canvas.translate(x, y)
    canvas.rotate(view.turn_deg)
    use(canvas, Style("", INK, INK))
    for side in (-1, 1):
        half = canvas.beginPath()
        half.moveTo(0, 3 * MM)
        half.lineTo(side * 2.2 * MM, -6 * MM)
        half.lineTo(0, -4 * MM)
        half.close()
        canvas.drawPath(half, fill=side < 0)
    canvas.translate(0, 5 * MM)
    canvas.rotate(-view.turn_deg)
    write(canvas, (-3.2, -3.2), "N", 9, bold=True)
    canvas.restoreState()
