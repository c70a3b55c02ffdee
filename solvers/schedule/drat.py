"""A certificate that no layout serves a schedule: the question as CNF, and a DRAT proof that it has no model."""

from collections.abc import Sequence

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.files.logic_formats import as_dimacs
from dropsat.model.schedule import Schedule
from dropsat.model.study import Layout

from .cnf import ScheduleCnf
from .sat import Cnf, Sat


def question(layouts: Sequence[Layout], pi: Schedule) -> tuple[Cnf, str]:
    """The claim that one of these layouts serves the schedule, and the same as DIMACS with its variables named."""
    whole = Cnf()
    comments = [f"schedule {','.join(map(str, pi))}; x[v,s]: the vehicle that arrives v-th takes stall s"]
    chosen = whole.new(len(layouts) if len(layouts) > 1 else 0)
    if chosen:
        whole.clauses.append(list(chosen))
    for index, layout in enumerate(layouts):
        part = ScheduleCnf(*layout.conditions.accesses(), pi)
        offset = whole.new(part.variables).start - 1
        guard, prefix = ([-chosen[index]], f"layout{layout.id}.") if chosen else ([], "")
        whole.clauses += [
            [*guard, *(n + offset if n > 0 else n - offset for n in clause)] for clause in part.standalone()
        ]
        comments += [f"{-literal} layout{layout.id}" for literal in guard]
        comments += [f"{variable + offset} {prefix}{name}" for variable, name in part.names()]
    return whole, as_dimacs(whole.variables, whole.clauses, comments)


def refute(cnf: Cnf, deadline: Deadline) -> str:
    """A DRAT proof that the CNF has no model. No assumption and no shortcut is used, so it refutes the bare CNF."""
    with Sat(cnf.clauses, with_proof=True) as sat:
        if sat.solve([], deadline) is not False:
            raise UndecidedError("the schedule is infeasible, but no DRAT proof of that was found in the time limit")
        steps = sat.proof()
    return "\n".join(steps if steps[-1:] == ["0"] else [*steps, "0"]) + "\n"
