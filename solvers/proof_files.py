"""The two files of `feasible --proof`."""

from pathlib import Path

from dropsat.files import atomic
from dropsat.model.schedule import Schedule
from dropsat.model.site import Site
from dropsat.model.study import Study

from . import pipeline
from .options import Options, Run
from .schedule.drat import question, refute


def write_proof(source: Site | Study, pi: Schedule, path: Path, options: Options) -> Path:
    """Write the DRAT proof to `path`, and the CNF beside it, whose path is returned."""
    run = Run.of(source, {**options, "prove": False})
    cnf, dimacs = question(list(pipeline.survey(source, run).layouts), pi)
    run.progress("Proving", 0, 0)
    proof = refute(cnf, run.deadline)
    beside = path.with_name(f"{path.name}.cnf") if path.suffix == ".cnf" else path.with_suffix(".cnf")
    atomic.write(beside, dimacs)
    atomic.write(path, proof)
    return beside
