"""From parsed TOML or JSON to typed data, with errors that name the place, the value and the way out."""

import re
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from ..errors import InputError, suggestion

T = TypeVar("T")

_PLAIN_WORDS = {
    "`float`": "a number",
    "`int`": "a whole number",
    "`str`": "text",
    "`bool`": "true or false",
    "`array`": "a list",
    "`object`": "a table",
}


def convert(data: object, kind: type[T]) -> T:
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$")
        place = path.rstrip("`").lstrip(".")
        value, expected = _follow(data, inspect.type_info(kind), place)
        raise InputError((f"{place}: " if place else "") + _describe(problem, value, expected)) from None


def _describe(problem: str, value: object, expected: inspect.Type | None) -> str:
    if isinstance(expected, inspect.StructType) and isinstance(value, dict):
        keys = [field.encode_name for field in expected.fields]
        if "unknown field" in problem:
            unknown = next(key for key in value if key not in keys)
            return f"unknown key {unknown!r}; {suggestion(unknown, keys)}"
        if missing := re.search(r"missing required field `(.*)`", problem):
            return f"the key {missing[1]!r} is missing"
    shown = repr(value) if len(repr(value)) < 60 else repr(value)[:57] + "..."
    if isinstance(expected, inspect.LiteralType):
        return f"{shown} is not allowed; {suggestion(str(value), map(str, expected.values))}"
    problem = re.sub(r", got .*", "", problem.replace(" | null", ""))
    for name, words in _PLAIN_WORDS.items():
        problem = problem.replace(name, words)
    return f"{problem[0].lower()}{problem[1:]}, but found {shown}"


def _follow(value: Any, kind: inspect.Type | None, place: str) -> tuple[object, inspect.Type | None]:
    """The value at a place such as `lot.gates[0].use`, and the type that it should have."""
    for index, key in re.findall(r"\[(\d+)\]|(\w+)", place):
        kind = _without_none(kind)
        value = value[int(index) if index else key]
        if isinstance(kind, inspect.StructType):
            kind = next(field.type for field in kind.fields if field.encode_name == key)
        else:
            kind = getattr(kind, "item_type", None)
    return value, _without_none(kind)


def _without_none(kind: inspect.Type | None) -> inspect.Type | None:
    if isinstance(kind, inspect.UnionType):
        return next(option for option in kind.types if not isinstance(option, inspect.NoneType))
    return kind
