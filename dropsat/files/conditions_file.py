"""Conditions files: one layout's formulas, without geometry."""

from typing import Any

from msgspec import Struct

from .. import limits
from ..errors import InputError, located
from ..model.conditions import Condition, conditions_of, dnf_of
from ..model.formula import format_formula, parse_formula
from ..model.study import Conditions, Layout, Study
from . import schema


class _ConditionsFile(Struct, forbid_unknown_fields=True):
    conditions: dict[str, Any]
    parking: dict[str, Any] | None = None
    name: str = ""


def read_conditions(table: dict[str, object]) -> Study:
    file = schema.convert(table, _ConditionsFile)
    stalls = len(file.conditions)
    if not 1 <= stalls <= limits.STALLS:
        raise InputError(f"conditions: there are {stalls:,} stalls; give from 1 to {limits.STALLS:,}")
    with located("conditions"):
        leaving = _formulas(file.conditions, stalls)
    with located("parking"):
        parking = None if file.parking is None else _formulas(file.parking, stalls)
    return Study(None, (Layout(1, (), Conditions(leaving, parking)),), all_vacancies=True)


def format_conditions(conditions: Conditions) -> str:
    lines = ["# yN means that stall N is vacant."]
    for title, table in (("conditions", conditions.exit), ("parking", conditions.park)):
        if table is not None:
            lines += [f"[{title}]", *(f'{s} = "{format_formula(dnf_of(each))}"' for s, each in enumerate(table)), ""]
    return "\n".join(lines)


def _formulas(table: dict[str, Any], stalls: int) -> tuple[Condition, ...]:
    keys = [str(stall) for stall in range(stalls)]
    if strays := sorted(table.keys() - keys):
        raise InputError(f"{strays[0]!r} names no stall; number them from 0 to {stalls - 1}, without gaps")
    access = []
    for stall, key in enumerate(keys):
        if not isinstance(formula := table.get(key), str | bool):
            raise InputError(f'stall {stall}: expected a formula in quotes, such as "y0 & y2"')
        access.append(parse_formula(str(formula), stall, stalls))
    return conditions_of(tuple(access))
