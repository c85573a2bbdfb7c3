"""The small-signal values that a finished function takes for its devices.

They belong to the nominal circuit. A new value that is put into the function does not move them,
so we look how far it would, and say so.
"""

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from extalg.algebra.expression import Expression
from extalg.errors import ExtalgError, ExtalgWarning, listing
from extalg.values.exact import Deferred

_NOTICEABLE = 0.01


class HeldBias(Deferred):
    def __init__(self, circuit: Any, changes: Mapping[str, Expression] | None = None) -> None:
        self.circuit, self.changes = circuit, changes or {}

    def __call__(self, name: str) -> Expression:
        value: Expression = self.circuit._biased(name)
        if self._drift:
            warnings.warn(self._drift, ExtalgWarning, stacklevel=2)
            self._drift = None
        return value

    def after(self, values: Mapping[str, Expression]) -> "HeldBias":
        circuit = self.circuit
        changes = {
            name: value
            for name, value in values.items()
            if name in circuit.symbols and value != circuit._defaults.get(name)
            if not value.symbols and circuit._may_move_bias([name])
        }
        return HeldBias(circuit, {**self.changes, **changes}) if changes else self

    @cached_property
    def _drift(self) -> str | None:
        if not self.changes:
            return None
        held = self.circuit._operating_point
        place = listing((f"{name} = {value}" for name, value in self.changes.items()), most=4)
        start = f"the devices keep their nominal bias, but with {place}"
        mend = "give the values to the circuit (Circuit.subs, --set) to follow it"
        try:
            moved = self.circuit._substituted(self.changes)._operating_point
        except ExtalgError:
            return f"{start} ngspice finds no operating point: {mend}"
        ratios = {
            name: float(ratio)
            for name, value in held.items()
            if name.endswith((".gm", ".gds", ".go", ".gd")) and value
            if (ratio := (moved[name] / value).rational) is not None
        }
        worst = max(ratios, key=lambda name: abs(ratios[name] - 1), default=None)
        if worst is None or abs(ratios[worst] - 1) < _NOTICEABLE:
            return None
        return f"{start} {worst} would be {ratios[worst]:.3g} times as large: {mend}"
