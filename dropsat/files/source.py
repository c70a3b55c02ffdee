"""Telling sources apart by their content, and storing results."""

import os
import tomllib
from pathlib import Path

from .. import limits
from ..errors import InputError, located, suggestion
from ..model.plan import Plan
from ..model.site import Site
from ..model.study import Study
from . import atomic, saved, text
from .conditions_file import read_conditions
from .lot_file import paper_site, parse_size, read_site
from .lot_writer import format_site

PathLike = str | os.PathLike[str]
Source = PathLike | Site | Study


def load(source: PathLike) -> Site | Study | Plan:
    """Open a size such as "20x16" or a lot file as a Site, a conditions file or a study as a Study, or a Plan."""
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f'expected a size such as "20x16", a path, a Site, a Study or a Plan, not {type(source).__name__}'
        )
    path = Path(source)
    with located(source):
        if (size := parse_size(str(source))) and not os.path.isfile(path):  # noqa: PTH113 (never raises)
            return paper_site(*size)
        if not os.path.exists(path):  # noqa: PTH110
            raise InputError("no such file" + ("" if path.suffix[1:].isalpha() else ", and not a size such as 20x16"))
        content = text.decode(text.read_bytes(path, limits.SAVED_FILE_BYTES), source)
        if content.lstrip().startswith("{"):
            return saved.decode(content)
        if content.lstrip().startswith("<") or path.suffix.lower() == ".dxf":
            raise InputError("this looks like a map; make a lot file of it with 'dropsat site'")
        text.check_size(len(content), limits.TYPED_FILE_BYTES)
        table = _parse_toml(content)
        return read_conditions(table) if "conditions" in table else read_site(table, path.stem)


def open_source(source: Source) -> Site | Study:
    opened = source if isinstance(source, Site | Study) else load(source)
    if isinstance(opened, Plan):
        raise InputError(f"{source}: this is a plan; give a size, a lot file, a conditions file or a study")
    return opened


def open_plan(source: PathLike | Plan) -> Plan:
    opened = source if isinstance(source, Plan) else load(source)
    if not isinstance(opened, Plan):
        raise InputError(f"{source}: this is not a plan; make one with 'feasible -o' or 'plan -o'")
    return opened


def save(item: Site | Study | Plan, path: PathLike) -> None:
    """Write a site as a lot file, or a study or a plan as JSON, atomically. A plan that fails its replay is refused."""
    if not isinstance(item, Site | Study | Plan):
        raise TypeError(
            f"save takes a Site, a Study or a Plan, not {type(item).__name__}; an answer's plan is its .plan"
        )
    if isinstance(item, Plan):
        from ..checker.replay import check

        if faults := check(item):
            raise InputError(f"{path}: not written, since the plan is invalid: {faults[0]}")
    atomic.write(Path(path), format_site(item) if isinstance(item, Site) else saved.encode(item))


def _parse_toml(content: str) -> dict[str, object]:
    try:
        table = tomllib.loads(content.replace("\u00a0", " "))  # pasted text has no-break spaces
    except (ValueError, RecursionError) as error:
        hint = "; use straight quotes" if any(quote in content for quote in "\u201c\u201d") else ""
        raise InputError(f"broken TOML: {error}{hint}") from None
    if "lot" not in table and "conditions" not in table:
        strays = [key for key in table if key not in ("name", "rules", "vehicles", "stalls")]
        hint = f"; found {strays[0]!r}: {suggestion(strays[0], ('lot', 'conditions'))}" if strays else ""
        raise InputError(f"there is no [lot] or [conditions] table{hint}")
    return table
