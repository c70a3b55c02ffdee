"""The files of `feasible --proof`: a DRAT proof with its CNF, and a certificate for what rests on counting."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dropsat import limits
from dropsat.checker.certificate import FORMAT, VERSION, flaws
from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.files import atomic
from dropsat.model.conditions import members
from dropsat.model.schedule import Schedule
from dropsat.model.site import Site
from dropsat.model.study import Layout, Study
from dropsat.model.wording import listed, spans

from . import pipeline
from .options import Options, Run
from .schedule.drat import question, refute
from .schedule.query import ScheduleQuery

DRAT_SECONDS = 20.0  # for layouts that have a certificate, unless the caller gives a time limit


def write_proof(source: Site | Study, pi: Schedule, path: Path, options: Options) -> Iterator[str]:
    """Says what it writes. DRAT covers all layouts if it can, and else those without a certificate."""
    run = Run.of(source, {**options, "prove": False})
    layouts = list(pipeline.survey(source, run).layouts)
    run.progress("Proving", 0, 0)
    arguments = {each.id: ScheduleQuery(*each.conditions.accesses(), pi).counting_argument() for each in layouts}
    counted, others = ([each for each in layouts if bool(arguments[each.id]) == wanted] for wanted in (True, False))
    if counted:
        with suppress(UndecidedError):
            if len(pi) <= limits.CNF_STALLS:
                deadline = run.deadline.within(
                    run.time_limit if run.limit_given else DRAT_SECONDS, 0.5 if others else 1
                )
                yield _write_drat(layouts, pi, path, deadline)
                return
        entries = [{"id": each.id, **_conditions(each), "argument": arguments[each.id]} for each in counted]
        text = json.dumps({"format": FORMAT, "version": VERSION, "pi": pi, "layouts": entries})
        if flaw := next(flaws(json.loads(text)), None):
            raise AssertionError(f"the certificate fails its own check, which is a bug in dropsat: {flaw}")
        beside = path.with_name(f"{path.stem}.certificate.json")
        atomic.write(beside, text + "\n")
        which = f" in layouts {listed(spans([each.id for each in counted]))}" * bool(others)
        yield f"The answer rests on counting{which}, and no DRAT proof of that came in time."
        yield f"Wrote {beside}, which 'dropsat verify' checks"
    if others:
        yield _write_drat(others, pi, path, run.deadline)


def _write_drat(layouts: list[Layout], pi: Schedule, path: Path, deadline: Deadline) -> str:
    cnf, dimacs = question(layouts, pi)
    proof = refute(cnf, deadline)
    beside = path.with_name(f"{path.name}.cnf") if path.suffix == ".cnf" else path.with_suffix(".cnf")
    atomic.write(beside, dimacs)
    atomic.write(path, proof)
    return f"Wrote {beside} and {path}"


def _conditions(layout: Layout) -> dict[str, object]:
    both = zip(("park", "exit"), layout.conditions.accesses(), strict=True)
    return {phase: [[members(clause) for clause in dnf] for dnf in access] for phase, access in both}
