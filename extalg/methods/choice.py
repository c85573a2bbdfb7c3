"""The choice between methods. Each returns the determinant of a network's factors."""

import logging
from importlib import import_module

from extalg.algebra.diagram import Diagram
from extalg.algebra.lowest import Ratio, split_closed, split_pruned
from extalg.backends import BACKENDS
from extalg.circuit.network import MARKER, Network
from extalg.errors import find_name

METHODS = ("auto", "wedge")


def determinant(network: Network, method: str = "auto", backend: str = "flint") -> Diagram:
    method = find_name(str(method), METHODS, "method")
    backend = find_name(str(backend), BACKENDS, "back end")
    if method == "auto":
        method = "wedge"
    logging.getLogger("extalg").info("method %s", method)
    result: Diagram = import_module(f"extalg.methods.{method}").determinant(network, backend)
    return result


def quotient(closed: Network, method: str = "auto", backend: str = "flint") -> Ratio:
    """N and D of a network whose determinant is D + F·N."""
    both = determinant(closed, method, backend)
    ratio = split_closed(both, MARKER)
    return ratio if both.generic or ratio.feasible else split_pruned(both, MARKER)
