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
    """V = value·I, with the value in ohms. It may be rational in s.

    I runs through it from `plus` to `minus`. See `Element` for `name`, `origin` and the default.

    >>> from extalg import Circuit, transfer
    >>> transfer(Circuit([Impedance("Z1", "a", 0, "R + s*L")]), "I(a)", "V(a)")
    R + L*s
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, through)


class Admittance(_Valued):
    """I = value·V, with the value in siemens. It may be rational in s.

    I runs through it from `plus` to `minus`. See `Element` for `name`, `origin` and the default.

    >>> from extalg import Circuit, transfer
    >>> transfer(Circuit([Admittance("Y1", "a", 0, "G + s*C")]), "I(a)", "V(a)")
    1/(G + C*s)
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, across), (MINUS, through)


class Resistor(Impedance):
    """V = value·I, with the value in ohms. Zero is a short.

    I runs through it from `plus` to `minus`. See `Element` for `name`, `origin` and the default.

    >>> from extalg import Circuit, transfer
    >>> divider = Circuit([Resistor("R1", "in", "out", "3k"), Resistor("R2", "out", 0, "1k")])
    >>> transfer(divider, "V(in)", "V(out)")
    1/4
    """


class Capacitor(_Valued):
    """I = s·value·V, with the value in farads.

    I runs through it from `plus` to `minus`. See `Element` for `name`, `origin` and the default.

    >>> from extalg import Circuit, transfer
    >>> transfer(Circuit([Capacitor("C1", "a", 0)]), "V(a)", "I(C1)")
    C1*s
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (S * self.value, across), (MINUS, through)


class Inductor(_Valued):
    """V = s·value·I, with the value in henries. For a `Coupling`, its dot is at `plus`.

    I runs through it from `plus` to `minus`. See `Element` for `name`, `origin` and the default.

    >>> from extalg import Circuit, transfer
    >>> transfer(Circuit([Inductor("L1", "a", 0, "10m")]), "I(a)", "V(a)")
    s/100
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-S * self.value, through)


class Short(TwoTerminal):
    """V = 0: a wire, whose current from `plus` to `minus` can be asked for as I(name).

    See `Element` for `origin`.

    >>> from extalg import Circuit, Resistor, transfer
    >>> transfer(Circuit([Short("W1", "a", "b"), Resistor("R1", "b", 0)]), "V(a)", "I(W1)")
    1/R1
    """

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, across)]


class Port(TwoTerminal):
    """A name for the pair of nodes `plus` and `minus`.

    It is open, unless it is the source: then a voltage drives it. Of two ports, the first is the
    default source and the second the default output. See `Element` for `origin`.

    >>> from extalg import Circuit, Resistor, transfer
    >>> divider = [Resistor("R1", "a", "b"), Resistor("R2", "b", 0)]
    >>> transfer(Circuit([Port("P1", "a", 0), *divider, Port("P2", "b", 0)]))
    R2/(R1 + R2)
    """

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
    """An independent source that holds `plus` a voltage above `minus`.

    Its current runs through it from `plus` to `minus`, so it is negative while the source delivers
    power. A network function is per unit of its source, whatever the values here.

    Parameters
    ----------
    name, origin : see `Element`.
    value : in volts. With `ac` it is the bias, by default 0.
    ac : the amplitude of the small signal, in volts.
    phase : that of the small signal, in degrees.

    Examples
    --------
    >>> from extalg import Circuit, Resistor, transfer
    >>> circuit = Circuit([VoltageSource("V1", "a", 0, ac=1), Resistor("R1", "a", 0)])
    >>> transfer(circuit, "V1", "I(V1)")
    -1/R1
    """

    _DRIVE = 1

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, across)]


class CurrentSource(_Source):
    """An independent source whose current runs through it from `plus` to `minus`, as in SPICE.

    So it drives its current into the node `minus`.

    Parameters
    ----------
    name, origin : see `Element`.
    value : in amperes. With `ac` it is the bias, by default 0.
    ac : the amplitude of the small signal, in amperes.
    phase : that of the small signal, in degrees.

    Examples
    --------
    >>> from extalg import Circuit, Resistor, transfer
    >>> circuit = Circuit([CurrentSource("I1", 0, "a", "1m"), Resistor("R1", "a", 0)])
    >>> transfer(circuit, "I1", "V(a)")
    R1
    """

    _DRIVE = -1

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(MINUS, through)]
