"""The determinant of the nodal equations."""

from extalg.algebra.diagram import Diagram
from extalg.circuit.network import Network
from extalg.methods import tableau


def determinant(network: Network, backend: str) -> Diagram:
    return tableau.nodal(network).determinant(backend)
