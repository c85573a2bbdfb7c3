"""The wedge diagram of the closed network: the method for many symbols."""

from extalg.algebra.diagram import Diagram
from extalg.algebra.wedge import Product
from extalg.circuit.network import Network


def determinant(network: Network, backend: str) -> Diagram:
    return Product(list(network.factors()), network.size).diagram()
