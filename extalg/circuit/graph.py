"""The oriented graph of a network, and its incidence, loop and cut-set matrices."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, SupportsIndex, TypeAlias

from extalg.algebra.ring import LAPLACE, rank
from extalg.circuit import spanning
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import GROUND
from extalg.circuit.network import Branch, branches_of
from extalg.errors import ExtalgError, Name, described, find_name, label_of, listing
from extalg.groups import Groups
from extalg.linalg.internal import matrix_of
from extalg.linalg.matrix import Matrix, as_matrix
from extalg.pickling import pickled
from extalg.plain_text import dot
from extalg.values.arguments import flag, letters, listed, names_among

Labels: TypeAlias = Name | SupportsIndex | Iterable[object]
"""One branch or node, or a list of them."""


class Graph:
    """An immutable oriented multigraph, with its trees, loops and cut-sets.

    `edges` is a circuit, a mapping of branch names to (from, to), or a list of such pairs, which
    are then named 1, 2, … In a circuit, a branch runs from its element's first node to the second.
    Nodes and branches are known by their text, and an element stands for its branch.

    >>> graph = Graph([(1, 2), (2, 0), (1, 0)])
    >>> graph.nodes, graph.branches["3"]
    (('1', '2', '0'), ('1', '0'))
    """

    def __init__(self, edges: Circuit | Mapping[Any, Any] | Iterable[Any]) -> None:
        self._priority: dict[str, int] = {}
        if isinstance(edges, Circuit):
            branches = branches_of(edges)
            self._priority = {name: priority(branch) for name, branch in branches.items()}
            edges = {name: branch.ends for name, branch in branches.items()}
        named = edges.items() if isinstance(edges, Mapping) else enumerate(listed(edges), 1)
        self._ends = {label_of(name): _pair(ends) for name, ends in named}

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("graph_of", self._ends, self._priority)

    @classmethod
    def from_incidence(cls, matrix: Any) -> Graph:
        """The graph of an incidence matrix: a `Matrix`, a list of rows, or one of SymPy or NumPy.

        Each row is a node and each column a branch, with +1 where it leaves and −1 where it enters.
        A reduced matrix gets node 0 as its reference.

        >>> Graph.from_incidence([[1, 0], [-1, 1]]).branches
        {'1': ('1', '2'), '2': ('2', '0')}
        """
        matrix = as_matrix(matrix)
        ends = {}
        for name, column in zip(matrix.columns, matrix.T.tolist(), strict=True):
            entries = [(node, x) for node, x in zip(matrix.rows, column, strict=True) if x]
            tail, head = ([node for node, x in entries if x == sign] for sign in (1, -1))
            if len(tail) > 1 or len(head) > 1 or len(tail + head) != len(entries) or not entries:
                raise ExtalgError(f"column {name} is no branch: give it one +1, one −1, or both")
            ends[name] = (tail or [GROUND])[0], (head or [GROUND])[0]
        return cls(ends)

    @property
    def branches(self) -> dict[str, tuple[str, str]]:
        """The nodes (from, to) of each branch, by its name."""
        return dict(self._ends)

    @property
    def nodes(self) -> tuple[str, ...]:
        """The nodes in natural order, with ground last."""
        found = {node for ends in self._ends.values() for node in ends}
        return tuple(sorted(found, key=lambda node: (node == GROUND, rank(node)[2:])))

    def __eq__(self, other: object) -> bool:
        return self._ends == other._ends if isinstance(other, Graph) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self._ends.items()))

    def __repr__(self) -> str:
        return f"<graph of {len(self.nodes):,} nodes and {len(self._ends):,} branches>"

    def to_networkx(self) -> Any:
        """A NetworkX `MultiDiGraph` whose edges have the branch names as keys.

        >>> list(Graph({"R1": ("a", 0), "C1": ("a", 0)}).to_networkx().edges)
        [('a', '0', 'R1'), ('a', '0', 'C1')]
        """
        import networkx

        return networkx.MultiDiGraph([(a, b, name, {}) for name, (a, b) in self._ends.items()])

    def to_dot(self) -> str:
        """The text from which Graphviz draws it.

        >>> print(Graph({"R1": ("a", 0)}).to_dot())
        digraph {
          rankdir=LR;
          "a" -> "0" [label="R1"];
        }
        """
        return dot((a, b, name) for name, (a, b) in self._ends.items())

    def _matrix(self, rows: Mapping[str, Mapping[str, int]]) -> Matrix:
        place = {name: j for j, name in enumerate(self._ends)}
        cells = {(i, place[b]): x for i, row in enumerate(rows.values()) for b, x in row.items()}
        return matrix_of(rows, place, cells)

    def incidence_matrix(self, *, reduced: bool = True, reference: object = None) -> Matrix:
        """The `Matrix` A of nodes by branches: +1 where a branch leaves, and −1 where it enters.

        Kirchhoff's current law is A·i = 0. If it is `reduced`, it lacks the row of the `reference`
        node: by default ground, or else the last node.

        >>> Graph({"R1": ("a", "b"), "C1": ("b", 0)}).incidence_matrix()
           R1  C1
        a  1   0
        b  -1  1
        """
        rows: dict[str, dict[str, int]] = {node: {} for node in self.nodes}
        for name, (a, b) in self._ends.items():
            if a != b:
                rows[a][name], rows[b][name] = 1, -1
        if flag(reduced, "reduced") and rows:
            node = [*rows][-1] if reference is None else label_of(reference)
            del rows[find_name(node, rows, "node")]
        return self._matrix(rows)

    def tree(self, branches: Labels | None = None) -> tuple[str, ...]:
        """The names of the branches of a spanning tree, or of a forest if the graph is in parts.

        If `branches` are given, it checks that they form one. Otherwise it picks a proper tree,
        which prefers voltage sources, then capacitors, resistors, inductors, and last current
        sources.

        >>> import extalg
        >>> Graph(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nC1 out 0 1u")).tree()
        ('V1', 'C1')
        """
        import networkx

        if branches is None:
            order = sorted(self._ends, key=lambda name: self._priority.get(name, 0))
            graph = networkx.MultiGraph(
                [(*self._ends[n], n, {"weight": k}) for k, n in enumerate(order)]
            )
            chosen = {name for _, _, name in networkx.minimum_spanning_edges(graph, data=False)}
            return tuple(name for name in self._ends if name in chosen)
        given = _found(branches, self._ends, "branch")
        groups = Groups()
        for name in given:
            if not groups.join(*self._ends[name]):
                raise ExtalgError(f"branch {name} closes a loop in the tree: leave it out")
        for name, (a, b) in self._ends.items():
            if groups.find(a) != groups.find(b):
                alone = min(
                    (a, b), key=lambda x: sum(groups.find(n) == groups.find(x) for n in self.nodes)
                )
                raise ExtalgError(f"the tree misses node {alone}: add a branch such as {name}")
        return tuple(given)

    def _potentials(self, tree: Sequence[str]) -> dict[str, dict[str, int]]:
        """The voltage of each node above the root of its part, as a signed sum of tree branches."""
        import networkx

        forest = networkx.Graph([(*self._ends[name], {"name": name}) for name in tree])
        forest.add_nodes_from(self.nodes)
        found: dict[str, dict[str, int]] = {}
        for root in reversed(self.nodes):
            if root not in found:
                found[root] = {}
                for near, far in networkx.bfs_edges(forest, root):
                    name = forest[near][far]["name"]
                    found[far] = found[near] | {name: 1 if self._ends[name][0] == far else -1}
        return found

    def _loops(self, tree: Sequence[str]) -> dict[str, dict[str, int]]:
        potentials, inside = self._potentials(tree), {*tree}
        links = {name: ends for name, ends in self._ends.items() if name not in inside}
        return {name: {name: 1} | between(potentials, b, a) for name, (a, b) in links.items()}

    def _cut_sets(self, tree: Sequence[str]) -> dict[str, dict[str, int]]:
        cuts = {name: {name: 1} for name in tree}
        for link, loop in self._loops(tree).items():
            for name in loop.keys() - {link}:
                cuts[name][link] = -loop[name]
        return cuts

    def loop_matrix(self, tree: Labels | None = None) -> Matrix:
        """The `Matrix` B of the fundamental loops. Kirchhoff's voltage law is B·v = 0.

        `tree` lists the branches of a spanning tree, by default a proper one. Each other branch, a
        link, closes one loop and names its row. An entry is +1 for a branch that runs round the
        loop as the link does, and −1 for one that runs against it.

        >>> Graph([(1, 2), (2, 0), (1, 0)]).loop_matrix(tree=[1, 2])
           1   2   3
        3  -1  -1  1
        """
        return self._matrix(self._loops(self.tree(tree)))

    def cut_set_matrix(self, tree: Labels | None = None) -> Matrix:
        """The `Matrix` Q of the fundamental cut-sets. Kirchhoff's current law is Q·i = 0.

        `tree` lists the branches of a spanning tree, by default a proper one. Each of them lies in
        one cut and names its row. An entry is +1 for a branch that crosses the cut as that one
        does, and −1 for one that crosses it the other way.

        >>> Graph([(1, 2), (2, 0), (1, 0)]).cut_set_matrix(tree=[1, 2])
           1  2  3
        1  1  0  1
        2  0  1  1
        """
        return self._matrix(self._cut_sets(self.tree(tree)))

    def loops(self) -> Iterator[tuple[str, ...]]:
        """The names of the branches of every simple loop, one loop at a time.

        >>> [sorted(loop) for loop in Graph([(1, 2), (2, 0), (2, 0)]).loops()]
        [['2', '3']]
        """
        import networkx

        graph = networkx.Graph()
        for name, (a, b) in self._ends.items():  # two more nodes keep parallel branches apart
            networkx.add_path(graph, [a, (name, 0), (name, 1), b])
        for cycle in networkx.simple_cycles(graph):
            yield tuple(dict.fromkeys(x[0] for x in cycle if isinstance(x, tuple)))

    def _numbered(self, *merged: Iterable[object]) -> tuple[list[spanning.Edge], int]:
        """The edges, with the nodes of each group made one, in the first and the second graph."""
        nodes = self.nodes[::-1]
        alias: dict[str, str] = {}
        for group in merged:
            names = _found(group, nodes, "node")
            alias |= dict.fromkeys(names, names[0])
        number = {node: i for i, node in enumerate(n for n in nodes if alias.get(n, n) == n)}
        pairs = {
            n: (number[alias.get(a, a)], number[alias.get(b, b)])
            for n, (a, b) in self._ends.items()
        }
        return [(name, *pair, *pair) for name, pair in pairs.items()], max(len(number) - 1, 0)

    def tree_count(self) -> int:
        """The number of spanning trees, det(A·Aᵀ). It does not list them.

        >>> Graph([(1, 2), (2, 0), (1, 0)]).tree_count()
        3
        """
        edges, size = self._numbered()
        return spanning.tree_count((edge[1:3] for edge in edges), size)

    def trees(self) -> Iterator[tuple[str, ...]]:
        """The names of the branches of every spanning tree, one tree at a time.

        >>> sorted(map(sorted, Graph([(1, 2), (2, 0), (1, 0)]).trees()))
        [['1', '2'], ['1', '3'], ['2', '3']]
        """
        return (names for _, names in spanning.common_trees(*self._numbered()))

    def two_trees(self, first: Labels, second: Labels) -> Iterator[tuple[str, ...]]:
        """Every spanning forest of two parts, one at a time, as the names of its branches.

        One part holds the `first` nodes and the other the `second`. Each is one node or a list.

        >>> graph = Graph({"R1": ("a", "b"), "R2": ("b", 0), "R3": ("a", 0)})
        >>> sorted(graph.two_trees("a", 0))
        [('R1',), ('R2',)]
        """
        sides = [_found(side, self.nodes, "node") for side in (first, second)]
        if not all(sides) or {*sides[0]} & {*sides[1]}:
            raise ExtalgError(
                f"a 2-tree needs two sets of nodes that do not meet, not {listing(sides)}"
            )

        def parts_hold(names: tuple[str, ...]) -> bool:
            groups = Groups()
            for name in names:
                groups.join(*self._ends[name])
            return all(len({groups.find(node) for node in side}) == 1 for side in sides)

        candidates = spanning.common_trees(*self._numbered([sides[0][0], sides[1][0]]))
        return filter(parts_hold, (names for _, names in candidates))


def _pair(ends: object) -> tuple[str, str]:
    nodes = letters(ends) if isinstance(ends, str) and len(ends) == 2 else listed(ends)
    if len(nodes) != 2:
        raise ExtalgError(f"{described(ends)} is no edge: give each as a pair of nodes")
    return label_of(nodes[0]), label_of(nodes[1])


def _found(labels: Labels, known: Collection[str], kind: str) -> list[str]:
    return [find_name(label_of(label), known, kind) for label in names_among(labels, known)]


def between(potentials: Mapping[str, Mapping[str, int]], plus: str, minus: str) -> dict[str, int]:
    """V(plus, minus) as a signed sum of tree branches."""
    up, down = potentials.get(plus, {}), potentials.get(minus, {})
    return {n: x for n, x in up.items() if n not in down} | {
        n: -x for n, x in down.items() if n not in up
    }


def priority(branch: Branch) -> int:
    """Its place among the branches that a proper tree prefers, from 0 to 4."""
    across = [coefficient for coefficient, quantity in branch.law if quantity == branch.ends]
    if not across or not branch.impedance:
        return 0 if across else 4
    degrees = branch.impedance.degree(LAPLACE) - across[0].degree(LAPLACE)
    return 2 + (degrees > 0) - (degrees < 0)


def graph_of(ends: Mapping[str, tuple[str, str]], priorities: Mapping[str, int]) -> Graph:
    """A proper tree prefers the branches of low priority."""
    graph = Graph(ends)
    graph._priority = dict(priorities)
    return graph


Sums = dict[str, dict[str, int]]


def tree_sums(graph: Graph, tree: Sequence[str]) -> tuple[Sums, Sums, Sums]:
    """As signed sums of branches: the voltage of each node, the loops, and the cut-sets."""
    return graph._potentials(tree), graph._loops(tree), graph._cut_sets(tree)
