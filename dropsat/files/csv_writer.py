"""CSV for spreadsheets, in which text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which `unguarded` takes off again."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows([_guarded(cell) for cell in row] for row in rows)
    content = output.getvalue()
    return content if content.isascii() else "\ufeff" + content  # without the mark, Excel assumes a code page


def unguarded(words: str) -> str:
    """The text of a cell as it was before `format_csv` wrote it."""
    return words[1:] if words.startswith("'") and _is_formula(words) else words


def _guarded(cell: object) -> object:
    return "'" + cell if isinstance(cell, str) and _is_formula(cell) else cell


def _is_formula(words: str) -> bool:
    return words.lstrip("' ").startswith(_FORMULA_STARTS)
