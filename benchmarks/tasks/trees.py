"""Listing the spanning trees of a complete graph."""

from itertools import islice

import extalg
from benchmarks.families import netlist
from benchmarks.harness import Job


def _cayley(name: str) -> int:
    return int(name[1:]) ** (int(name[1:]) - 2)


def ours(name: str) -> Job:
    graphs = extalg.TwoGraph(extalg.parse(netlist(name)))
    return Job(lambda: sum(1 for _ in graphs.trees()), lambda n: n / _cayley(name), _cayley(name))


def networkx(name: str) -> Job:
    import networkx as nx

    graph, count = nx.complete_graph(int(name[1:])), min(_cayley(name), 2000)
    return Job(
        lambda: sum(1 for _ in islice(nx.SpanningTreeIterator(graph), count)),
        lambda n: n / count,
        count,
    )
