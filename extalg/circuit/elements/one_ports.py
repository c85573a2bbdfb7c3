"""Elements between two nodes: passive ones, wires, ports and independent sources."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from extalg.algebra.expression import ONE, ZERO, Expression, S
from extalg.circuit.elements.base import (
    MINUS,
    Current,
    Others,
    Quantity,
    Term,
    TwoTerminal,
    Voltage,
)
from extalg.values.exact import Value


@dataclass(frozen=True)
class _Valued(TwoTerminal):
    value: Value = None

    _VALUES: ClassVar[tuple[str, ...]] = ("value",)


class Impedance(_Valued):
    """V = value·I, where the value may be rational in s."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, through)


class Admittance(_Valued):
    """I = value·V, where the value may be rational in s."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, across), (MINUS, through)


class Resistor(Impedance):
    """V = value·I. Zero is a short."""


class Capacitor(_Valued):
    """I = s·value·V."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (S * self.value, across), (MINUS, through)


class Inductor(_Valued):
    """V = s·value·I, with its dot at the first node."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-S * self.value, through)


class Short(TwoTerminal):
    """V = 0: a wire, whose current can be asked for."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, across)]


class Port(TwoTerminal):
    """A named pair of nodes. It is open, unless it is the source: then a voltage drives it."""

    def _branches(self) -> dict[str, Voltage]:
        return {}

    def _terms(self, others: Others) -> Iterator[Term]:
        return iter(())


@dataclass(frozen=True)
class _Source(_Valued):
    _: KW_ONLY
    ac: Value = None
    phase: Value = ZERO

    _VALUES = ("value", "ac", "phase")

    def __post_init__(self) -> None:
        if self.value is None and self.ac is not None:
            object.__setattr__(self, "value", ZERO)
        if self.phase is None:
            object.__setattr__(self, "phase", ZERO)
        super().__post_init__()

    @property
    def _own_field(self) -> str:
        return "value" if self.ac is None else "ac"


class VoltageSource(_Source):
    """V = value. With `ac` (and `phase`, in degrees), the value is the bias and `ac` the signal."""

    _DRIVE = 1

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, across)]


class CurrentSource(_Source):
    """I = value, from the first node through the source to the second. See `VoltageSource`."""

    _DRIVE = -1

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(MINUS, through)]
