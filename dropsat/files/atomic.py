"""Writing a file so that it appears whole or not at all."""

import os
import shutil
from pathlib import Path

from ..errors import InputError


def write(path: Path, content: str | bytes) -> None:
    """Replace `path`. Whatever goes wrong, a file already there stays as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def check_writable(path: Path) -> None:
    """Refuse a hopeless destination before the work starts, not after it."""
    if path.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot write: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write: permission denied; choose another place")


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".dropsat-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
