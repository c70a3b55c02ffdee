"""The paper's Solution 1, Algorithm 1 and Algorithm 2, as printed: the cross-check and the baseline."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import networkx as nx

from dropsat.adjacency import adjacency
from dropsat.model.conditions import Access, Clause, can_leave, holds, mask_of, members
from dropsat.model.site import Phase, Site, Stall
from dropsat.planners.hybrid.exit_query import Mover, Outcome, Status

from .learning import Oracle


def derive_conditions(
    site: Site, stalls: Sequence[Stall], phase: Phase, clauses: dict[Mover, list[Clause]], hybrid_a_star: Oracle
) -> None:
    """Solution 1, lines 4 to 9: fill in the clauses of every mover, unless the layout is infeasible."""
    everything = (1 << len(stalls)) - 1
    in_empty_lot = {mover: hybrid_a_star(mover, everything).status for mover in clauses}
    movers = [mover for mover, status in in_empty_lot.items() if status is Status.FOUND]
    if len({mover.number for mover in movers}) < len(stalls):
        return
    graph = adjacency(site, stalls)
    entrances = [~index for index, gate in enumerate(site.lot.gates) if gate.serves(phase)]
    for mover in movers:
        if (direct := hybrid_a_star(mover, 0)).status is Status.FOUND:  # a direct stall-entrance edge
            clauses[mover].append(Clause((), direct.manoeuvre))
            graph.add_edges_from((mover.number, e) for e in entrances)
    for mover in movers:
        for e in entrances:
            search = _AccessSearch(mover.number, e, clauses[mover], partial(hybrid_a_star, mover))
            search.get_access_cond(graph.subgraph([*range(len(stalls)), e]).copy())


class _AccessSearch:
    """Algorithm 1, for stall p and entrance e. Node sets are bit masks without p and e."""

    def __init__(self, p: int, e: int, phi: list[Clause], hybrid_a_star: Callable[[int], Outcome]) -> None:
        self.p, self.e, self.phi, self.hybrid_a_star = p, e, phi, hybrid_a_star
        self.visited_sets: set[int] = set()
        self.visited_detours: set[frozenset[int]] = set()  # the order in which nodes were removed changes nothing

    def get_access_cond(self, graph: "nx.Graph[int]") -> None:
        if (q := self.shortest_path(graph)) is not None:
            self.expand_connected_set(graph, q)
            self.search_detour_path(graph, q)

    def expand_connected_set(self, graph: "nx.Graph[int]", n_0: list[int]) -> None:
        queue = deque([mask_of(n_0)])
        while queue:
            n = queue.popleft()
            if n in self.visited_sets:
                continue
            self.visited_sets.add(n)
            if holds((mask_of(clause.vacant) for clause in self.phi), n):
                continue
            outcome = self.hybrid_a_star(n)
            if outcome.status is Status.FOUND:
                self.phi.append(Clause(members(n), outcome.manoeuvre))
                continue
            neighbours = {i for node in members(n) or [self.p] for i in graph[node]} - {self.p, self.e}
            queue.extend(n | 1 << i for i in sorted(neighbours) if not n >> i & 1)

    def search_detour_path(self, graph: "nx.Graph[int]", n_0: list[int]) -> None:
        for i in n_0:
            rest = frozenset(graph) - {i}
            if rest not in self.visited_detours:
                self.visited_detours.add(rest)
                reduced = graph.subgraph(sorted(rest)).copy()
                if (q_i := self.shortest_path(reduced)) is not None:
                    self.expand_connected_set(graph, q_i)
                    self.search_detour_path(reduced, q_i)

    def shortest_path(self, graph: "nx.Graph[int]") -> list[int] | None:
        try:
            return list(nx.dijkstra_path(graph, self.p, self.e))[1:-1]
        except nx.NetworkXNoPath:
            return None


def valid_sequences(access: Access, seq: tuple[int, ...] = (), exited_set: int = 0) -> Iterator[tuple[int, ...]]:
    """Algorithm 2: every exit sequence, by depth-first search."""
    if len(seq) == len(access):
        yield seq
    for p in can_leave(access, exited_set):
        yield from valid_sequences(access, (*seq, p), exited_set | 1 << p)
