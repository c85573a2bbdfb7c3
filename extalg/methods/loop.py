"""The determinant of the loop equations."""

from extalg.circuit.network import Network
from extalg.diagrams.diagram import Diagram
from extalg.methods import tableau


def determinant(network: Network, backend: str) -> Diagram:
    # Another library gets the equations as they are written, so that it does all the solving.
    system = tableau.loop(network) if backend == "flint" else tableau.modified_loop(network)
    return system.determinant(backend)
