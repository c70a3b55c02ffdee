"""The one place where users' files become bytes and text."""

import codecs
import logging
from pathlib import Path

from ..errors import InputError

log = logging.getLogger("dropsat")

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(path.stat().st_size, limit)
            data = file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}") from None
    check_size(len(data), limit)
    return data


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MB")


def decode(data: bytes, name: object, encoding: str | None = None) -> str:
    """Text with plain newlines and no byte-order mark. A code page is a guess, so it is announced."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked(data, name)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}; try one such as utf-8 or cp1252") from None
    except UnicodeError:
        raise InputError(f"the text is not valid {chosen}; save it as UTF-8") from None
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _unmarked(data: bytes, name: object) -> str:
    head = data[:400]
    if head.count(0) > len(head) // 4:  # in UTF-16, every other byte of an ASCII character is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if b"\0" in data:
            raise InputError("this is not a text file") from None
        lenient = data.decode(errors="replace")
        if sum(not character.isascii() for character in lenient) > 5 * lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: a byte is not UTF-8, though the rest is; retype that line") from None
        guess = _code_page(data)
        word = next(
            (word for word in data.decode(guess, "replace").replace(",", " ").split() if not word.isascii()), ""
        )
        log.warning(f"{name}: not UTF-8, so read as {guess}, which gives {word[:40]!r}. If wrong, save it as UTF-8.")
        return guess
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Western European, unless that gives runs of accented letters, as other alphabets do."""
    from charset_normalizer import from_bytes

    western = data.decode("cp1252", "replace")
    odd = [not character.isascii() for character in western]
    if "\ufffd" not in western and not any(map(all, zip(odd, odd[1:], odd[2:], strict=False))):
        return "cp1252"
    best = from_bytes(data).best()
    return best.encoding if best else "latin-1"
