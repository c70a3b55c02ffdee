"""The errors that dropsat raises on purpose. Each message is one line, fit to show to a user."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType


class DropsatError(Exception):
    """Base of every error that dropsat raises on purpose."""


class InputError(DropsatError):
    """A file, an argument or the installation needs mending. The command line exits with 2."""


class UndecidedError(DropsatError):
    """The time limit or the memory budget ran out before there was an answer. The command line exits with 3."""


class OverBudgetError(UndecidedError):
    """An exact answer needs more memory than it may have."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file name or a key in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The way out after an unknown word: the nearest known one, or else all of them."""
    choices = list(known)
    if nearest := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {nearest[0]!r}?"
    return "expected one of " + ", ".join(map(repr, choices))


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(f"{purpose} needs the extra '{extra}'; install it with: pip install {package}") from None
