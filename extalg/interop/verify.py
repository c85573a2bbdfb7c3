"""A simulator's AC traces against the exact response, with each comparison decided by balls."""

import os
import warnings
from cmath import isfinite
from collections.abc import Sequence
from math import floor, inf, log10, nextafter
from typing import Any, NamedTuple

from flint import acb, arb

from extalg.algebra.balls import PRECISIONS, precision, to_complex
from extalg.algebra.expression import Expression
from extalg.analysis.equations import excitations
from extalg.analysis.measurements import Table, checked_table, trace_quantity
from extalg.analysis.ports import driven_response
from extalg.budget import report
from extalg.circuit.circuit import Circuit, as_circuit
from extalg.errors import ExtalgError, ExtalgWarning, SingularError, excerpt, listing, suggestion
from extalg.interop.tables import read_table


class TraceReport(NamedTuple):
    name: str
    passed: bool
    error: float
    """The relative error at the worst point: the one that uses most of its tolerance."""
    absolute: float
    frequency: float
    digits: int
    """The correct digits there, up to 16."""


class Verification(NamedTuple):
    passed: bool
    points: int
    traces: tuple[TraceReport, ...]
    skipped: tuple[str, ...]
    """Traces inside devices and subcircuit pins, which the linear circuit does not have."""

    def __bool__(self) -> bool:
        return self.passed


def compare(
    name: str, exact: Expression, hertz: Any, values: Any, rtol: float, atol: float
) -> TraceReport:
    from extalg.algebra.response import evaluator

    pending, found = list(zip(hertz.tolist(), values.tolist(), strict=True)), []
    for bits in PRECISIONS:
        with precision(bits):
            num, den, undecided = evaluator(exact.numerator), evaluator(exact.denominator), []
            for frequency, value in pending:
                if not isfinite(value):
                    found.append((inf, inf, inf, frequency))
                    continue
                s = acb(0, 2 * arb.pi() * frequency)
                true = num(s) / den(s)
                error = (
                    abs(acb(value) - true) if isinstance(value, complex) else abs(value - abs(true))
                )
                allowed = atol + rtol * abs(true)
                sharp = true.rel_accuracy_bits() > 70 or bits == PRECISIONS[-1]
                if not true.is_finite() or not (
                    sharp and (error <= allowed or error > allowed or bits == PRECISIONS[-1])
                ):
                    undecided.append((frequency, value))
                    continue
                share = float(error / allowed) if allowed > 0 else inf if error > 0 else 0
                share = max(share, nextafter(1, 2)) if error > allowed else min(share, 1)
                relative = float(error / abs(true)) if abs(true) > 0 else inf if error > 0 else 0
                found.append((share, relative, float(error), frequency))
        if not (pending := undecided):
            share, relative, absolute, frequency = max(found)
            digits = 0 if relative >= 1 else 16 if relative < 1e-16 else floor(-log10(relative))
            return TraceReport(name, share <= 1, relative, absolute, frequency, digits)
    raise SingularError(f"{name} has a pole at {pending[0][0]:g} Hz: leave that frequency out")


def verify(
    circuit: Circuit,
    result: Table | str | os.PathLike[str],
    *,
    traces: Sequence[str] = (),
    output: str | None = None,
    rtol: float = 1e-6,
    atol: float | None = None,
) -> Verification:
    """Compare every trace of a raw file or table with the exact response to the circuit's sources.

    A value passes if |value − exact| ≤ atol + rtol·|exact|. By default `atol` is 10⁻¹² of the
    largest source. `traces` picks some; `output` names the trace of a table that gives no name.
    """
    table = checked_table(result if isinstance(result, tuple) else read_table(result))
    numeric = as_circuit(circuit).numeric()
    drives = [value for value in excitations(numeric).values() if value]
    silent = circuit._dialect in ("spice", "ltspice") and not any(
        "ac" in e._values() for e in circuit
    )
    if silent or not drives:
        raise ExtalgError(
            "no source has an AC value, so there is nothing to compare: add AC 1 to one"
        )
    if atol is None:
        atol = 1e-12 * max((abs(to_complex(x)) for x in drives if not x.symbols), default=1)
    if not (0 <= rtol < inf and 0 <= atol < inf):
        raise ExtalgError("rtol and atol must be finite and not negative")

    wanted = {
        trace_quantity(circuit, name): name
        for name in ([traces] if isinstance(traces, str) else traces)
    }
    quantities = {}
    for name in table.traces:
        try:
            quantities[name] = trace_quantity(circuit, name, output)
        except ExtalgError:
            if not wanted:
                raise
    if absent := [name for quantity, name in wanted.items() if quantity not in quantities.values()]:
        raise ExtalgError(
            f"the result has no trace {excerpt(absent[0])}: {suggestion(absent[0], table.traces)}"
        )
    reports = []
    for done, (name, quantity) in enumerate(quantities.items()):
        report("comparing traces", done, len(quantities))
        if quantity is not None and (not wanted or quantity in wanted):
            exact = driven_response(numeric, quantity)._in_s()
            reports.append(
                compare(
                    name or str(quantity), exact, table.frequencies, table.traces[name], rtol, atol
                )
            )
    if faint := [r.name for r in reports if r.passed and 0.5 < r.error < inf]:
        message = f"{listing(faint)} passes only because it is below atol: lower that to compare it"
        warnings.warn(message, ExtalgWarning, stacklevel=2)
    if not reports:
        raise ExtalgError(
            "none of the traces is a voltage or current of the circuit: nothing was compared"
        )
    skipped = tuple(name for name, quantity in quantities.items() if quantity is None)
    return Verification(
        all(r.passed for r in reports), len(table.frequencies), tuple(reports), skipped
    )
