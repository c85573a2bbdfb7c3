"""Controlled sources, and the ideal amplifiers that they become with an infinite gain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from extalg.algebra.expression import ONE, Expression
from extalg.circuit.elements.base import (
    MINUS,
    Current,
    Element,
    Node,
    Others,
    Quantity,
    Reference,
    Term,
    TwoTerminal,
    Voltage,
    element_name,
)
from extalg.values.exact import Value


@dataclass(frozen=True)
class _FourTerminal(TwoTerminal):
    control_plus: Node
    control_minus: Node

    _TERMINALS: ClassVar[tuple[str, ...]] = ("plus", "minus", "control_plus", "control_minus")

    @property
    def _control(self) -> Voltage:
        return Voltage(*self.nodes[2:])


class Nullor(_FourTerminal):
    """Any current from plus to minus that makes the control voltage zero."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, self._control)]


@dataclass(frozen=True)
class OpAmp(Element):
    """An ideal operational amplifier: a nullor whose output returns to ground."""

    output: Node
    plus: Node
    minus: Node

    _TERMINALS = ("output", "plus", "minus")

    def _branches(self) -> dict[str, Voltage]:
        return {self.name: Voltage(self.nodes[0])}

    def _terms(self, others: Others) -> Iterator[Term]:
        yield self.name, ONE, Voltage(*self.nodes[1:])


@dataclass(frozen=True)
class _VoltageControlled(_FourTerminal):
    value: Value = None

    _VALUES = ("value",)


class VCVS(_VoltageControlled):
    """SPICE's E: V = value·V(control_plus, control_minus)."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, self._control)


class VCCS(_VoltageControlled):
    """SPICE's G: I = value·V(control_plus, control_minus)."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, self._control), (MINUS, through)


@dataclass(frozen=True)
class _CurrentControlled(TwoTerminal):
    control: Reference
    value: Value = None

    _VALUES = ("value",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if type(self.control) is not str:
            control = element_name(self.control, f"the control of {self.name}")
            object.__setattr__(self, "control", control)

    def _references(self) -> dict[str, tuple[str, ...] | str]:
        return {"control": self.control}


class CCVS(_CurrentControlled):
    """SPICE's H: V = value·I(control), where the control is any element."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, Current(self.control))


class CCCS(_CurrentControlled):
    """SPICE's F: I = value·I(control), where the control is any element."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, Current(self.control)), (MINUS, through)
