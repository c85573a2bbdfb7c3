"""A response at the operating point that belongs to each set of values, in floats.

The formula of a circuit holds the small-signal values of its transistors fixed, though a new
resistance moves them. Here the operating point is found again for every set of values. That is
slow, so it serves a fit, and as a check on analyses that use the formula.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from extalg.algebra.balls import to_complex
from extalg.analysis.transfer import solve
from extalg.circuit.bias import device_symbols
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Quantity
from extalg.circuit.internal import (
    context_of,
    drive_of,
    has_value,
    own_field,
    own_symbol,
    substituted,
    values_of,
)
from extalg.circuit.parameters import Resolver
from extalg.errors import ExtalgError

_STEP = 1e-4  # of a difference quotient: far above the noise of an operating point


def with_values(circuit: Circuit, values: Mapping[str, float]) -> Circuit:
    """With numbers everywhere: these, the nominal ones, and those of their operating point."""
    owners = {
        own_symbol(e): e.name
        for e in circuit
        if has_value(e) and own_symbol(e) not in circuit.symbols
    }
    given = {owners.get(name, name): value for name, value in values.items()}
    others = {n: v for n, v in context_of(circuit).defaults.items() if n not in given}
    return substituted(circuit, others).subs(given).numeric()


def acting_on_bias(circuit: Circuit, names: Iterable[str]) -> dict[str, float]:
    """Those of the names that are parameters or supplies of a circuit with devices."""
    if not device_symbols(circuit):
        return {}
    asked, context = set(map(str.casefold, names)), context_of(circuit)
    resolve = Resolver(context.parameters.definitions)
    values = {
        e.name: values_of(e)["value"] for e in circuit if drive_of(e) and own_field(e) == "value"
    }
    values |= {name: resolve(name) for name in circuit.parameters if name.casefold() in asked}
    values = {n: v.substitute(context.defaults) for n, v in values.items() if n.casefold() in asked}
    return {name: to_complex(v).real for name, v in values.items() if v and not v.symbols}


class Rebiased:
    """H at fixed frequencies, for values of the named elements and parameters."""

    def __init__(
        self, circuit: Circuit, source: str, output: Quantity, names: Iterable[str], hertz: Any
    ) -> None:
        self.circuit, self.source, self.output = circuit, source, output
        self.names, self.hertz, self.s = list(names), hertz, 2j * np.pi * hertz

    def at(self, values: Iterable[float]) -> Any:
        """Not a number, where the circuit has no operating point or no solution."""
        given = {n: float(f"{x:.12g}") for n, x in zip(self.names, values, strict=True)}
        try:
            function = solve(with_values(self.circuit, given), self.source, self.output)
            return function.frequency_response(self.hertz)
        except ExtalgError:
            return np.full(len(self.hertz), np.nan + 0j)

    def slopes(self, values: Any) -> tuple[Any, Any]:
        """H, and its relative sensitivities by frequency and name."""
        h, steps = self.at(values), np.exp(_STEP * np.eye(len(values)))
        with np.errstate(all="ignore"):
            return h, np.stack([np.log(self.at(values * k) / h) / _STEP for k in steps], axis=1)
