"""A font for any name. PDF's own Helvetica has only the letters of Western Europe."""

from contextlib import suppress
from functools import cache

from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from ...model.wording import printable

# Common on Linux, Windows and macOS. ReportLab looks for them in the system's folders.
FONT_FILES = (
    "DejaVuSans.ttf",
    "LiberationSans-Regular.ttf",
    "NotoSans-Regular.ttf",
    "arial.ttf",
    "Arial Unicode.ttf",
    "DroidSansFallbackFull.ttf",
    "wqy-zenhei.ttc",
    "msyh.ttc",
    "malgun.ttf",
)


def lettered(words: str, bold: bool = False) -> tuple[str, str]:
    """The words to print, and their font. A letter that no font has is spelt as its code, so names stay distinct."""
    words = printable(words)
    if _is_western(words):
        return words, "Helvetica-Bold" if bold else "Helvetica"
    for file in FONT_FILES:
        if set(map(ord, words)) <= _letters_in(file):
            return words, file
    return lettered("".join(each if _is_western(each) else f"<U+{ord(each):04X}>" for each in words), bold)


def width_of(words: str, size: float, bold: bool = False) -> float:
    return pdfmetrics.stringWidth(*lettered(words, bold), size)


def wrapped(words: str, size: float, room: float, bold: bool = False) -> list[str]:
    """A word that is longer than a line is broken."""
    words, font = lettered(words, bold)
    lines = []
    for line in simpleSplit(words, font, size, room):
        lines.append("")
        for letter in line:
            if lines[-1] and pdfmetrics.stringWidth(lines[-1] + letter, font, size) > room:
                lines.append("")
            lines[-1] += letter
    return lines


def _is_western(words: str) -> bool:
    return words.encode("cp1252", "replace").decode("cp1252") == words


@cache
def _letters_in(file: str) -> set[int]:
    with suppress(TTFError):
        font = TTFont(file, file)
        pdfmetrics.registerFont(font)
        return set(font.face.charToGlyph)
    return set()
