"""A response as a function of some values, in floats: analysed once, then evaluated many times."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from extalg.algebra.batch import Batch, array_value
from extalg.algebra.expression import Expression, rates_of
from extalg.algebra.function import NetworkFunction, as_function
from extalg.algebra.ring import LAPLACE
from extalg.circuit.circuit import Circuit
from extalg.errors import ExtalgError, listing

_LOW_DEGREE = 12  # up to here, Horner's rule on the coefficients of s keeps enough digits


def at_values(circuit: Circuit) -> Circuit:
    """With every value a number. The devices keep this operating point, whatever changes later."""
    numeric = circuit.numeric()
    return numeric._changed(numeric, bias=None)


def freed(circuit: Circuit, patterns: Iterable[str]) -> tuple[Circuit, dict[str, float]]:
    """The circuit with some values as symbols, and the real number that each had."""
    if not (patterns := [patterns] if isinstance(patterns, str) else list(patterns)):
        raise ExtalgError("no element is named: give names or patterns, such as R*")
    symbolic = at_values(circuit).symbolic(*patterns)
    values = {n: symbolic._defaults.get(n) for n in symbolic.symbols if n not in symbolic.sources}
    numbers = {n: complex(v.ball({})) for n, v in values.items() if v is not None and not v.symbols}
    usable = {name: z.real for name, z in numbers.items() if z.real and not z.imag}
    if fixed := [name for name in values if name not in usable and name in patterns]:
        raise ExtalgError(
            f"{listing(fixed)} is zero, or is no real number, so it cannot be scaled: set a value"
        )
    if not usable:
        raise ExtalgError(
            f"{listing(patterns)} matches nothing that has a value to vary: name other elements"
        )
    others = {n: v for n, v in values.items() if n not in usable and v is not None}
    return symbolic._substituted(others), usable


class Response:
    """H at fixed frequencies, for rows of values of the named symbols."""

    def __init__(self, function: NetworkFunction, names: Sequence[str], hertz: Any) -> None:
        if not function:
            raise ExtalgError("the response is identically zero: check the source and the output")
        self.function, self.names, self.s = function, list(names), 2j * np.pi * hertz
        self.batch = Batch(function)

    @cached_property
    def _coefficients(self) -> list[list[Batch]] | None:
        parts = self.function._parts(self.function._handy)
        if any(LAPLACE in atom.symbols for part in parts for atom in part._diagram.atoms):
            return None
        if max(part.degree() for part in parts) > _LOW_DEGREE:
            return None
        lists = [part.coefficients() for part in parts]
        unit = next(c for c in lists[1] if c)
        return [[Batch(as_function(c / unit)) for c in reversed(part)] for part in lists]

    def __call__(self, rows: Any) -> Any:
        """A row of H for each row of values."""
        point = {name: rows[:, k, None] for k, name in enumerate(self.names)}
        if self._coefficients is None:
            return self.batch(point | {LAPLACE: self.s})
        totals = []
        for part in self._coefficients:
            total = np.zeros((len(rows), len(self.s)), complex)
            for coefficient in part:
                total *= self.s
                total += coefficient(point)
            totals.append(total)
        return totals[0] / totals[1]

    def magnitudes(self, rows: Any) -> Any:
        return abs(self(rows))

    def slopes(self, values: Any) -> tuple[Any, Any]:
        """H, and its relative sensitivities by frequency and symbol, from one reverse pass."""
        point = dict(zip(self.names, values, strict=True)) | {LAPLACE: self.s / self.batch.unit}

        def value(weight: Expression) -> Any:
            return array_value(weight, point) + 0j * self.s

        (n, dn), (d, dd) = (part.gradient(value) for part in self.batch.ratio)
        by_variable = {v: dn.get(v, 0) / n - dd.get(v, 0) / d for v in dn.keys() | dd.keys()}
        columns = [
            sum(
                (by_variable[v] * value(rate) for v, rate in rates_of(by_variable, name).items()),
                0 * n,
            )
            * point[name]
            for name in self.names
        ]
        return n / d, np.stack(columns, axis=1)
