"""The determinant of the loop equations."""

from extalg.algebra.diagram import Diagram
from extalg.circuit.network import Network
from extalg.methods import tableau


def determinant(network: Network, backend: str) -> Diagram:
    return tableau.loop(network).determinant(backend)
