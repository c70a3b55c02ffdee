"""CSV for spreadsheets, in which text stays text."""

from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@")
_QUOTED = frozenset('",;\t|')  # a spreadsheet may split at any common separator, whichever the file uses


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which `unguarded` takes off again."""
    content = "".join(",".join(map(_cell, row)) + "\n" for row in rows)
    return content if content.isascii() else "\ufeff" + content  # without the mark, Excel assumes a code page


def unguarded(words: str) -> str:
    """The text of a cell as it was before `format_csv` wrote it."""
    return words[1:] if words.startswith("'") and _is_formula(words) else words


def _cell(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value)
    words = " ".join(value.splitlines())  # some importers start a row at a line break even within quotes
    if _is_formula(words):
        words = "'" + words
    if _QUOTED.isdisjoint(words):
        return words
    return '"' + words.replace('"', '""') + '"'


def _is_formula(words: str) -> bool:
    return words.lstrip("' \t").startswith(_FORMULA_STARTS)
