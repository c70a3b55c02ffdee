"""One layout's logic in formats that other programs read."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from dropsat.drawing.bdd import draw_diagram
from dropsat.errors import InputError
from dropsat.files import atomic
from dropsat.files.conditions_file import format_conditions
from dropsat.files.logic_formats import as_dd_json, as_dddmp, as_dot
from dropsat.files.source import Source, open_source
from dropsat.model.schedule import parse_schedule
from dropsat.model.site import Phase
from dropsat.model.tags import stall_called
from dropsat.model.wording import plural

from . import pipeline
from .access.bdd import Vacancies
from .options import Options, Run
from .schedule.drat import question

Format = Literal["dot", "svg", "json", "dddmp", "dimacs", "toml"]

_BDD_WRITERS = {"dot": as_dot, "svg": draw_diagram, "json": as_dd_json, "dddmp": as_dddmp}


class Selection(NamedTuple):
    """With neither a stall nor `reachable`, every stall's BDD. `pi` is for DIMACS."""

    stall: str | None = None  # its id or its name
    reachable: bool = False
    phase: Phase = "exit"
    pi: str | None = None


class Written(NamedTuple):
    layout: int
    summary: str
    nodes: dict[str, int]  # decision nodes under each root


def write_export(source: Source, format: Format, selection: Selection, path: Path, options: Options) -> Written:
    opened = open_source(source)
    run = Run.of(opened, options)
    header, capacity, layouts = pipeline.survey(opened, run)
    pi = parse_schedule("fifo" if selection.pi is None else selection.pi, capacity)
    given = selection.stall
    chosen = int(given) if given is not None and re.fullmatch(r"-?[0-9]{1,9}", given) else None
    if chosen is not None and not 0 <= chosen < capacity:
        raise InputError(f"there is no stall {chosen}; they run from 0 to {capacity - 1}")
    layout, nodes = header.holding(layouts).layouts[0], {}
    pipeline.require_settled([layout])
    names = [stall.name for stall in layout.stalls]
    if given is not None and chosen is None:
        if not any(names):
            raise InputError(f"there is no stall {given!r}; they run from 0 to {capacity - 1}")
        chosen = stall_called(given, dict(enumerate(layout.stalls)))
    if format == "toml":
        text, summary = format_conditions(layout.conditions), f"the conditions of {plural(capacity, 'stall')}"
    elif format == "dimacs":
        cnf, text = question([layout], pi)
        summary = f"{cnf.variables:,} variables and {len(cnf.clauses):,} clauses"
    else:
        space = Vacancies(capacity)
        conditions = [space.condition(dnf) for dnf in layout.conditions.access(selection.phase)]
        stalls = [chosen] if chosen is not None else [] if selection.reachable else range(capacity)
        roots = {f"stall_{stall}": conditions[stall] for stall in stalls}
        if selection.reachable:
            roots["reachable"] = space.reachable(conditions, run.deadline)
        diagram = space.diagram(roots, names)
        nodes = {name: len(space.diagram({name: root}).decisions) for name, root in roots.items()}
        text, summary = (
            _BDD_WRITERS[format](diagram),
            f"{plural(len(roots), 'BDD')} with {plural(len(diagram.decisions), 'node')}",
        )
    atomic.write(path, text)
    return Written(layout.id, summary, nodes)
