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
    """Any current from `plus` to `minus` that makes V(control_plus, control_minus) zero.

    The control nodes draw no current. It is the limit of any controlled source whose gain grows,
    so it needs feedback. See `Element` for `name` and `origin`.

    >>> from extalg import Circuit, Resistor, transfer
    >>> feedback = [Resistor("R1", "in", "x"), Resistor("R2", "x", "out")]
    >>> transfer(Circuit([*feedback, Nullor("N1", "out", 0, "x", 0)]), "V(in)", "V(out)")
    -R2/R1
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, self._control)]


@dataclass(frozen=True)
class OpAmp(Element):
    """An ideal operational amplifier: a nullor whose output returns to ground.

    The node `output` takes whatever voltage makes those of the inputs `plus` and `minus` equal, and
    these draw no current. I(name) runs into the output. See `Element` for `origin`.

    >>> from extalg import Circuit, Resistor, transfer
    >>> feedback = [Resistor("R1", "x", 0), Resistor("R2", "x", "out")]
    >>> transfer(Circuit([*feedback, OpAmp("U1", "out", "in", "x")]), "V(in)", "V(out)")
    (R1 + R2)/R1
    """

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
    """SPICE's E: V(plus, minus) = value·V(control_plus, control_minus), in volts per volt.

    The control nodes draw no current. See `Element` for `name`, `origin` and the default value.

    >>> from extalg import Circuit, transfer
    >>> transfer(Circuit([VCVS("E1", "out", 0, 0, "in", "A")]), "V(in)", "V(out)")
    -A
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, self._control)


class VCCS(_VoltageControlled):
    """SPICE's G: I = value·V(control_plus, control_minus), with the value in siemens.

    I runs through it from `plus` to `minus`, and the control nodes draw no current. See `Element`
    for `name`, `origin` and the default value.

    >>> from extalg import Circuit, Resistor, transfer
    >>> stage = Circuit([VCCS("G1", "out", 0, "in", 0, "2m"), Resistor("RL", "out", 0, "5k")])
    >>> transfer(stage, "V(in)", "V(out)")
    -10
    """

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
    """SPICE's H: V(plus, minus) = value·I(control), with the value in ohms.

    The control is any element, or its name; its current runs through it from its first node to its
    second. See `Element` for `name`, `origin` and the default value.

    >>> from extalg import Circuit, Resistor, transfer
    >>> sense = Resistor("R1", "in", 0)
    >>> transfer(Circuit([sense, CCVS("H1", "out", 0, sense, "rm")]), "V(in)", "V(out)")
    rm/R1
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, Current(self.control))


class CCCS(_CurrentControlled):
    """SPICE's F: I = value·I(control), in amperes per ampere, through it from `plus` to `minus`.

    The control is any element, or its name; its current runs through it from its first node to its
    second. See `Element` for `name`, `origin` and the default value.

    >>> from extalg import Circuit, Resistor, transfer
    >>> resistors = [Resistor("RB", "in", 0, "1k"), Resistor("RC", "out", 0, "2k")]
    >>> transfer(Circuit([*resistors, CCCS("F1", "out", 0, "RB", 100)]), "V(in)", "V(out)")
    -200
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, Current(self.control)), (MINUS, through)
