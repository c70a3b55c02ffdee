"""Arguments that take one name or several."""

from collections.abc import Sequence


def names_in(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else [*map(str, given or ())]
