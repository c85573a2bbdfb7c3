"""Guaranteed bounds on a magnitude while values range over a box.

The changed terms of the laws act as a feedback Δ around the nominal network, so that

    H = H₀ + bᵀΔc + bᵀΔP(1 − ΔP)⁻¹Δc

The first-order term is bounded exactly, and the rest by a geometric series in |Δ||P|. The
matrices are enclosed in ball arithmetic, and the sums of positive floats are rounded outwards.
Where the series cannot be shown to converge, the bounds are 0 and ∞.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from extalg.algebra.balls import precision
from extalg.algebra.ring import LAPLACE
from extalg.budget import report
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Current, Quantity
from extalg.circuit.internal import context_of
from extalg.circuit.network import Network

_OUTWARDS = 1 + 1e-9


def bounds(
    circuit: Circuit, source: str, output: Quantity, widths: Mapping[str, float], hertz: Any
) -> tuple[Any, Any]:
    """The lowest and highest |H| at each frequency, for relative half-widths of the symbols."""
    network = Network.of(circuit, [Current(source), output])
    moving = [
        (b.name, c, q)
        for b in network.branches.values()
        for c, q in b.law
        if c.symbols & widths.keys()
    ]
    currents = [q.branch for q in (output, *(q for _, _, q in moving)) if isinstance(q, Current)]
    rows, unknowns = network.modified_nodal([source, *currents, *(name for name, _, _ in moving)])
    place, size = {unknown: k for k, unknown in enumerate(unknowns)}, len(rows)
    causes, effects = acb_mat(size, len(moving) + 1), acb_mat(len(moving) + 1, size)
    for k, (name, _, quantity) in enumerate([*moving, (source, None, output)]):
        causes[place[Current(name)], k] = 1
        ends = (place[quantity] + 1, 0) if isinstance(quantity, Current) else network.pair(quantity)
        for end, sign in zip(ends, (1, -1), strict=True):
            if end:
                effects[k, end - 1] += sign

    defaults = context_of(circuit).defaults

    def at(frequency: float) -> tuple[float, float]:
        s = {LAPLACE: acb(0, 2 * arb.pi() * frequency)}
        centre = s | {name: defaults[name].ball({}) for name in widths}
        box = centre | {
            name: centre[name] * arb(1, width * _OUTWARDS) for name, width in widths.items()
        }
        matrix = acb_mat(size, size)
        for i, row in enumerate(rows):
            for j, entry in row.items():
                matrix[i, j] = entry.ball(centre)
        try:
            loop = effects * matrix.solve(causes)
        except ZeroDivisionError:
            return 0, np.inf
        nominal = loop[len(moving), len(moving)]
        # By the mean value theorem, a term changes by Σ slope(somewhere in the box)·δ.
        steps = [
            {
                n: c.derivative(n).ball(box) * centre[n] * widths[n]
                for n in c.symbols & widths.keys()
            }
            for _, c, _ in moving
        ]
        first = dict.fromkeys(widths, acb(0))
        for k, step in enumerate(steps):
            for name, change in step.items():
                first[name] += loop[len(moving), k] * change * loop[k, len(moving)] / nominal
        sizes = (
            np.array([[float(abs(x).upper()) for x in row] for row in loop.tolist()]) * _OUTWARDS
        )
        radii = (
            np.array([sum(float(abs(x).upper()) for x in step.values()) for step in steps])
            * _OUTWARDS
        )
        rest = (
            _remainder(sizes, radii) / float(abs(nominal).lower())
            if not nominal.contains(0)
            else np.inf
        )
        if not np.isfinite(rest):
            return 0, np.inf
        along, across = (
            sum(float(abs(getattr(x, part)).upper()) for x in first.values())
            for part in ("real", "imag")
        )
        low, high = 1 - (along + rest) * _OUTWARDS, np.hypot(1 + along, across) + rest
        least, most = float(abs(nominal).lower()), float(abs(nominal).upper())
        return max(low, 0) * least / _OUTWARDS, high * most * _OUTWARDS

    found = []
    with precision(256):
        for done, frequency in enumerate(hertz.tolist()):
            report("bounding the worst case", done, len(hertz))
            found.append(at(frequency))
    lower, upper = np.array(found, float).T
    return lower, upper


def _remainder(sizes: Any, radii: Any) -> float:
    """Any x ≥ 0 with M·x + c ≤ x bounds the series Σ Mᵏ·c."""
    gains, start = sizes[:-1, :-1] * radii, sizes[:-1, -1]
    signals = start
    with np.errstate(all="ignore"):
        for _ in range(500):
            signals, last = (gains @ signals + start) * (1 + 1e-6), signals
            if (signals <= last * (1 + 1e-7)).all():
                return float((sizes[-1, :-1] * radii) @ (gains @ last) * _OUTWARDS)
    return np.inf
