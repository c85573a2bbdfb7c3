"""Our own methods against each other, and against the plain equations."""

from typing import NamedTuple

from extalg.analysis.transfer import signals, solve
from extalg.backends import BACKENDS
from extalg.budget import current_limits, limited
from extalg.checking import plain_solve
from extalg.circuit.circuit import Circuit
from extalg.errors import LimitError
from extalg.methods.choice import METHODS
from extalg.pickling import portable


@portable
class Route(NamedTuple):
    method: str
    backend: str
    outcome: str
    """`agrees` or `differs`, against the first route that ran; or why it did not run."""


@portable
class CrossCheck(NamedTuple):
    passed: bool
    routes: tuple[Route, ...]

    def __bool__(self) -> bool:
        return self.passed


def cross_check(
    circuit: Circuit, source: str | None = None, output: str | None = None
) -> CrossCheck:
    """Work a function out by every method and back end, within a hundredth of the term limit.

    The last route, `plain`, solves the circuit's equations exactly at a random point.
    """
    circuit, source, wanted = signals(circuit, source, output)
    pairs = [(method, "flint") for method in METHODS[1:]] + [
        (m, b) for b in BACKENDS[1:] for m in ("wedge", "nodal")
    ]
    routes, first = [], None
    for method, backend in pairs:
        try:
            with limited(terms=max(current_limits().terms // 100, 1)):
                function = solve(circuit, source, wanted, method, backend)
        except LimitError:
            routes.append(Route(method, backend, "too large"))
            continue
        first = function if first is None else first
        routes.append(Route(method, backend, "agrees" if function == first else "differs"))
    if first is None:
        raise LimitError(
            "no method can run on this circuit, so nothing was compared: keep fewer elements "
            "symbolic, or raise --max-terms"
        )
    holds = plain_solve.agrees(first, circuit, source, wanted)
    routes.append(Route("plain", "flint", "agrees" if holds else "differs"))
    return CrossCheck(all(route.outcome != "differs" for route in routes), tuple(routes))
