"""A response as a function of some values, in floats: analysed once, then evaluated many times."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from extalg.algebra.balls import to_complex
from extalg.algebra.expression import Expression, number, rates_of, symbol
from extalg.algebra.ring import LAPLACE
from extalg.analysis.sensitivity import sensitivities
from extalg.analysis.transfer import solve
from extalg.circuit.circuit import Circuit
from extalg.circuit.contents import is_ideal
from extalg.circuit.elements import Coupling, Quantity
from extalg.circuit.internal import (
    at_values,
    context_of,
    elements_of,
    rebuilt,
    substituted,
    valued_names,
)
from extalg.diagrams.batch import Batch, array_value
from extalg.diagrams.diagram import Diagram
from extalg.errors import ExtalgError, LimitError, listing, matching
from extalg.functions.function import NetworkFunction, as_function
from extalg.functions.internal import cheap_parts, forms_of

_LOW_DEGREE = 12  # up to here, Horner's rule on the coefficients of s keeps enough digits


def freed(
    circuit: Circuit, patterns: Iterable[str], required: bool = True
) -> tuple[Circuit, dict[str, float]]:
    """The circuit with some values as symbols, and the real number that each had."""
    if not (patterns := [patterns] if isinstance(patterns, str) else list(patterns)):
        raise ExtalgError("no element is named: give names or patterns, such as R*")
    numeric = at_values(circuit)
    chosen = matching(
        patterns, [*elements_of(numeric), *numeric.parameters], "element or parameter"
    )
    ideal = {element.name for element in numeric if is_ideal(element)}
    if named := [name for name in ideal if name.casefold() in map(str.casefold, patterns)]:
        raise ExtalgError(f"{listing(named)} is infinite, so it cannot be scaled: set a value")
    chosen -= ideal
    # A coupling varies as its coefficient, so that its mutual inductance follows the coils.
    couplings = {
        e.name: e.value
        for e in numeric
        if isinstance(e, Coupling) and e.name in chosen and e.value is not None
    }
    others = chosen.intersection([*numeric.parameters, *valued_names(numeric)]) - couplings.keys()
    symbolic = (numeric.symbolic(*others) if others else numeric).subs(
        {n: symbol(n) for n in couplings}
    )
    symbolic = rebuilt(symbolic, symbolic, defaults={**context_of(symbolic).defaults, **couplings})
    values = {
        n: context_of(symbolic).defaults.get(n)
        for n in symbolic.symbols
        if n not in symbolic.sources
    }
    numbers = {n: to_complex(v) for n, v in values.items() if v is not None and not v.symbols}
    usable = {name: z.real for name, z in numbers.items() if z.real and not z.imag}
    if fixed := [name for name in values if name not in usable and name in patterns]:
        raise ExtalgError(
            f"{listing(fixed)} is zero, or is no real number, so it cannot be scaled: set a value"
        )
    if not usable and required:
        raise ExtalgError(
            f"{listing(patterns)} matches nothing that has a value to vary: name other elements"
        )
    kept = {n: v for n, v in values.items() if n not in usable and v is not None}
    return substituted(symbolic, kept), usable


def _batch(function: NetworkFunction) -> Batch:
    return Batch(forms_of(function).simplest())


class Response:
    """H at fixed frequencies, for rows of values of the named symbols."""

    def __init__(
        self,
        circuit: Circuit,
        source: str,
        output: Quantity,
        nominal: Mapping[str, float],
        hertz: Any,
    ) -> None:
        self.names, self.centre, self.s = (
            list(nominal),
            np.array([*nominal.values()]),
            2j * np.pi * hertz,
        )
        self.function = solve(circuit, source, output)
        self.exact = self.function.frequency_response(hertz)
        # A polynomial of high degree loses its digits in floats, where its diagram does not.
        for self.as_built in (False, True):
            with suppress(LimitError), np.errstate(all="ignore"):
                function = (
                    solve(circuit, source, output, "wedge") if self.as_built else self.function
                )
                self.batch = (
                    Batch(forms_of(function).built, True) if self.as_built else _batch(function)
                )
                vars(self).pop("_coefficients", None)
                floor = 1e-13 * abs(self.exact).max() * (self.exact == 0)
                if (
                    abs(self(self.centre[None])[0] - self.exact)
                    <= 1e-7 * abs(self.exact) + floor + 1e-290
                ).all():
                    return
        raise LimitError(
            "floats lose the digits of this response: narrow the band, or leave out a deep notch"
        )

    @cached_property
    def _scaled(self) -> list[Diagram]:
        """N and D up to factors, with the weights of each layer near 1, to stay in range."""
        point = dict(zip(self.names, self.centre, strict=True)) | {
            LAPLACE: self.s / self.batch.unit
        }

        def table(weights: Any) -> list[Expression]:
            size = max(np.median(np.abs(array_value(weight, point))) for weight in weights)
            return [weight * number(fmpq(2) ** -int(np.frexp(size)[1])) for weight in weights]

        return [part.reweighted(table) for part in self.batch.ratio]

    @cached_property
    def _coefficients(self) -> list[list[Batch]] | None:
        parts = cheap_parts(self.function)
        if self.as_built or any(
            LAPLACE in atom.symbols for part in parts for atom in forms_of(part).built.num.atoms
        ):
            return None
        if max(part.degree() for part in parts) > _LOW_DEGREE:
            return None
        lists = [part.coefficients() for part in parts]
        unit, lists[0] = next(c for c in lists[1] if c), lists[0] or [parts[0]]
        return [[_batch(as_function(c / unit)) for c in reversed(part)] for part in lists]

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
        given = dict(zip(self.names, values, strict=True))
        point = given | {LAPLACE: self.s / self.batch.unit}

        def value(weight: Expression) -> Any:
            return array_value(weight, point) + 0j * self.s

        with np.errstate(all="ignore"):
            (n, dn), (d, dd) = (part.gradient(value) for part in self._scaled)
            by_variable = {v: dn.get(v, 0) / n - dd.get(v, 0) / d for v in dn.keys() | dd.keys()}
        columns = [
            sum(
                (by_variable[v] * value(rate) for v, rate in rates_of(by_variable, name).items()),
                0 * n,
            )
            * point[name]
            for name in self.names
        ]
        response, slopes = self.batch(given | {LAPLACE: self.s}), np.stack(columns, axis=1)
        # Where N or D leaves the range of floats though H does not, ball arithmetic takes over.
        if (
            lost := ~np.isfinite(slopes).all(axis=1) & np.isfinite(response) & (response != 0)
        ).any():
            found = sensitivities(self.function, self.s[lost].imag / (2 * np.pi), given)
            slopes[lost] = np.stack(
                [found.get(x, np.zeros(lost.sum())) for x in self.names], axis=1
            )
        return response, slopes
