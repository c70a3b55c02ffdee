"""BDDs and CNF in other programs' formats.

dd's own writers need CUDD or a writable working folder, so these write the same formats directly.
"""

import json
from collections.abc import Iterable, Sequence

from ..model.diagram import FALSE, TRUE, Diagram
from ..model.wording import printable


def as_dot(diagram: Diagram) -> str:
    lines = ["digraph bdd {", '  label="solid: the stall is vacant; dashed: it is occupied";']
    reached = {*diagram.roots.values(), *(child for _, node in diagram.decisions for child in node[1:])}
    lines += [
        f'  n{end} [shape=box, label="{name}"];' for end, name in ((FALSE, "no"), (TRUE, "yes")) if end in reached
    ]
    for index, (stall, low, high) in diagram.decisions:
        lines.append(
            f"  n{index} [shape=circle, label={_quoted(diagram.label(stall))}]; "
            f"n{index} -> n{low} [style=dashed]; n{index} -> n{high};"
        )
    for stall in sorted({node[0] for _, node in diagram.decisions}):
        lines.append("  {rank=same; " + " ".join(f"n{i};" for i, node in diagram.decisions if node[0] == stall) + "}")
    for name, root in diagram.roots.items():
        label = f", label={_quoted(diagram.title(name))}" if any(diagram.names) else ""
        lines.append(f"  {name} [shape=plaintext{label}]; {name} -> n{root};")
    return "\n".join([*lines, "}", ""])


def _quoted(text: str) -> str:
    """Graphviz reads HTML's entities even in a plain label."""
    return json.dumps(printable(text).replace("&", "&amp;"), ensure_ascii=False)


def as_dd_json(diagram: Diagram) -> str:
    """What `BDD.load` reads, with either back end. It wants one entry a line."""
    nodes, roots = _with_complement_edges(diagram)
    terminals: dict[int, object] = {1: "T", -1: "F"}
    entries: dict[str, object] = {
        "level_of_var": {f"y{stall}": stall for stall in range(diagram.stalls)},
        "roots": roots,
    }
    for id, (stall, low, high) in enumerate(nodes, 2):
        entries[str(id)] = [stall, terminals.get(low, low), terminals.get(high, high)]
    return "{\n" + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in entries.items()) + "\n}\n"


def as_dddmp(diagram: Diagram) -> str:
    """CUDD's text format, which `dd.dddmp.load` reads."""
    nodes, roots = _with_complement_edges(diagram)
    ids = " ".join(map(str, range(diagram.stalls)))
    names = " ".join(f"y{stall}" for stall in range(diagram.stalls))
    lines = [
        ".ver DDDMP-2.0",
        ".mode A",
        ".varinfo 3",
        f".nnodes {len(nodes) + 1}",
        f".nvars {diagram.stalls}",
        f".nsuppvars {diagram.stalls}",
        f".suppvarnames {names}",
        f".orderedvarnames {names}",
        f".ids {ids}",
        f".permids {ids}",
        f".nroots {len(roots)}",
        ".rootids " + " ".join(map(str, roots.values())),
        "# .rootnames " + " ".join(roots),  # a comment, since dd refuses the key itself
        ".nodes",
        "1 T 1 0 0",
        *(f"{id} y{stall} {stall} {high} {low}" for id, (stall, low, high) in enumerate(nodes, 2)),
        ".end",
    ]
    return "\n".join(lines) + "\n"


def as_dimacs(variables: int, clauses: Sequence[Sequence[int]], comments: Iterable[str]) -> str:
    lines = [*(f"c {printable(comment)}" for comment in comments), f"p cnf {variables} {len(clauses)}"]
    return "\n".join([*lines, *(" ".join(map(str, [*clause, 0])) for clause in clauses), ""])


def _with_complement_edges(diagram: Diagram) -> tuple[list[tuple[int, int, int]], dict[str, int]]:
    """Nodes with ids from 2, where 1 is true, a minus negates, and no high edge is negated.

    The deepest level comes first: `dd.dddmp.load` rebuilds in that order, and does not renumber the roots.
    """
    ids: dict[tuple[int, int, int], int] = {}
    edge = {FALSE: -1, TRUE: 1}
    for index, (stall, low, high) in sorted(diagram.decisions, key=lambda decision: -decision[1][0]):
        sign = 1 if edge[high] > 0 else -1
        edge[index] = sign * ids.setdefault((stall, sign * edge[low], sign * edge[high]), len(ids) + 2)
    return list(ids), {name: edge[root] for name, root in diagram.roots.items()}
