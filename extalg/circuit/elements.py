"""The element types. Each is described here once, and every method takes that description.

An element has branches, and each branch has one linear law,

    Σ coefficient · (a voltage or a branch current) = drive · (the source's value)

The current of a branch runs through it from its first node to its second, as in SPICE.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import combinations
from typing import ClassVar, NamedTuple, TypeAlias

from extalg.algebra.atoms import sqrt
from extalg.algebra.expression import ONE, ZERO, Expression, S, symbol
from extalg.algebra.infinity import check_limit, is_infinite
from extalg.algebra.ring import LAPLACE, Atom
from extalg.errors import ExtalgError, excerpt
from extalg.values.exact import Value, exact, exact_or_infinite

GROUND = "0"
Node: TypeAlias = str | int


class Voltage(NamedTuple):
    plus: str
    minus: str = GROUND

    def __str__(self) -> str:
        return f"V({self.plus})" if self.minus == GROUND else f"V({self.plus},{self.minus})"


class Current(NamedTuple):
    branch: str

    def __str__(self) -> str:
        return f"I({self.branch})"


Quantity: TypeAlias = Voltage | Current
Term: TypeAlias = tuple[str, Expression, Quantity]
"""A term in the law of a branch: the branch, a coefficient, and what it multiplies."""
Others: TypeAlias = Mapping[str, "Element"]

_MINUS = -ONE


@dataclass(frozen=True)
class Element:
    """The base of the element types. A value that is left out is the element's name."""

    name: str
    _: KW_ONLY
    origin: str = field(default="", compare=False, repr=False)
    """Where it was written, as `file:line`."""

    _TERMINALS: ClassVar[tuple[str, ...]] = ()
    _VALUES: ClassVar[tuple[str, ...]] = ()
    _DRIVE: ClassVar[int] = 0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ExtalgError(f"{self.name!r} cannot name an element: give text, such as 'R1'")
        for terminal in self._TERMINALS:
            node = getattr(self, terminal)
            if isinstance(node, bool) or not isinstance(node, str | int) or node == "":
                raise ExtalgError(f"{self.name} has the node {node!r}: give text or an integer")
            object.__setattr__(self, terminal, str(node))
        for name in self._VALUES:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, self._checked(value))
        if self._VALUES and self._own is None:
            object.__setattr__(self, self._own_field, symbol(self._symbol))

    def _checked(self, value: Value) -> Expression:
        try:
            result = exact(value) if self._DRIVE else exact_or_infinite(value)
            if is_infinite(result):
                check_limit(result)
                if self._DRIVE or isinstance(self, Coupling):
                    raise ExtalgError("it has no limit: give a finite value")
        except ExtalgError as error:
            raise type(error)(f"{self.name} has the value {excerpt(str(value))}: {error}") from None
        for atom in result.variables if not self._DRIVE else ():
            if isinstance(atom, Atom) and LAPLACE in atom.symbols and atom.function != "exp":
                raise ExtalgError(
                    f"{self.name} holds {atom}, which is not rational in s: use a rational "
                    "approximation (a delay exp(-s*T) is allowed)"
                )
        return result

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(getattr(self, terminal) for terminal in self._TERMINALS)

    @property
    def _own_field(self) -> str:
        """The field that holds the element's own quantity."""
        return "value"

    @property
    def _own(self) -> Expression | None:
        return getattr(self, self._own_field, None)

    @property
    def _symbol(self) -> str:
        return self.name

    def _values(self) -> dict[str, Expression]:
        return {name: v for name in self._VALUES if (v := getattr(self, name)) is not None}

    def _with(self, value: Value) -> Element:
        return replace(self, **{self._own_field: value})

    def _own_parts(self, others: Others) -> list[Element]:
        """The same element, as parts whose own quantities can each become one symbol."""
        return [self]

    def _references(self) -> dict[str, tuple[str, ...] | str]:
        """The fields that name other elements."""
        return {}

    def _branches(self) -> dict[str, Voltage]:
        """The ends of each branch."""
        return {self.name: Voltage(*self.nodes[:2])}

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        raise NotImplementedError

    def _terms(self, others: Others) -> Iterator[Term]:
        for coefficient, quantity in self._law(Voltage(*self.nodes[:2]), Current(self.name)):
            yield self.name, coefficient, quantity


@dataclass(frozen=True)
class _TwoTerminal(Element):
    plus: Node
    minus: Node

    _TERMINALS: ClassVar[tuple[str, ...]] = ("plus", "minus")


@dataclass(frozen=True)
class _Valued(_TwoTerminal):
    value: Value = None

    _VALUES: ClassVar[tuple[str, ...]] = ("value",)


class Impedance(_Valued):
    """V = value·I, where the value may be rational in s."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, through)


class Admittance(_Valued):
    """I = value·V, where the value may be rational in s."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, across), (_MINUS, through)


class Resistor(Impedance):
    """V = value·I. Zero is a short."""


class Capacitor(_Valued):
    """I = s·value·V."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (S * self.value, across), (_MINUS, through)


class Inductor(_Valued):
    """V = s·value·I, with its dot at the first node."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-S * self.value, through)


class Short(_TwoTerminal):
    """V = 0: a wire, whose current can be asked for."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return [(ONE, across)]


class Port(_TwoTerminal):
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
        return [(_MINUS, through)]


@dataclass(frozen=True)
class _FourTerminal(_TwoTerminal):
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
        return (self.value, self._control), (_MINUS, through)


@dataclass(frozen=True)
class _CurrentControlled(_TwoTerminal):
    control: str
    value: Value = None

    _VALUES = ("value",)

    def _references(self) -> dict[str, tuple[str, ...] | str]:
        return {"control": self.control}


class CCVS(_CurrentControlled):
    """SPICE's H: V = value·I(control), where the control is any element."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (ONE, across), (-self.value, Current(self.control))


class CCCS(_CurrentControlled):
    """SPICE's F: I = value·I(control), where the control is any element."""

    def _law(self, across: Voltage, through: Current) -> Iterable[tuple[Expression, Quantity]]:
        return (self.value, Current(self.control)), (_MINUS, through)


@dataclass(frozen=True)
class _TwoPort(_TwoTerminal):
    """Its second branch is named like the element, with `.2` added."""

    second_plus: Node
    second_minus: Node
    value: Value = None

    _TERMINALS = ("plus", "minus", "second_plus", "second_minus")
    _VALUES = ("value",)

    def _branches(self) -> dict[str, Voltage]:
        return {self.name: Voltage(*self.nodes[:2]), f"{self.name}.2": Voltage(*self.nodes[2:])}


class Transformer(_TwoPort):
    """An ideal transformer of ratio value : 1. V₁ = value·V₂ and I₂ = −value·I₁."""

    def _terms(self, others: Others) -> Iterator[Term]:
        (first, v1), (second, v2) = self._branches().items()
        yield first, ONE, v1
        yield first, -self.value, v2
        yield second, -self.value, Current(first)
        yield second, _MINUS, Current(second)


class Gyrator(_TwoPort):
    """An ideal gyrator of resistance `value`. V₁ = −value·I₂ and V₂ = value·I₁."""

    def _terms(self, others: Others) -> Iterator[Term]:
        (first, v1), (second, v2) = self._branches().items()
        yield first, ONE, v1
        yield first, self.value, Current(second)
        yield second, ONE, v2
        yield second, -self.value, Current(first)


@dataclass(frozen=True)
class Coupling(Element):
    """SPICE's K: each pair of the inductors has the mutual inductance value·√(L₁·L₂).

    Give `mutual` in place of the value to set that inductance itself.
    """

    inductors: tuple[str, ...]
    value: Value = None
    _: KW_ONLY
    mutual: Value = None

    _VALUES = ("value", "mutual")

    def __post_init__(self) -> None:
        names = () if isinstance(self.inductors, str) else tuple(self.inductors)
        if len(set(names)) < max(len(names), 2):
            raise ExtalgError(f"{self.name} must couple two or more different inductors: name them")
        if self.value is not None and self.mutual is not None:
            raise ExtalgError(f"{self.name} has a coefficient and a mutual inductance: give one")
        object.__setattr__(self, "inductors", names)
        super().__post_init__()

    @property
    def _own_field(self) -> str:
        return "mutual" if self.value is None else "value"

    @property
    def _symbol(self) -> str:
        path, dot, name = self.name.rpartition(".")
        return f"{path}{dot}M_{name}"

    def _references(self) -> dict[str, tuple[str, ...] | str]:
        return {"inductors": self.inductors}

    def _branches(self) -> dict[str, Voltage]:
        return {}

    def _mutuals(self, others: Others) -> Iterator[tuple[str, str, Expression]]:
        roots = {}
        for name in self.inductors:
            if not isinstance(inductor := others[name], Inductor):
                raise ExtalgError(f"{self.name} couples {name}, which is no inductor: name one")
            if self.mutual is None:
                if (inductor.value.rational or 0) < 0:
                    raise ExtalgError(f"{self.name} couples the negative {name}: make it positive")
                roots[name] = sqrt(inductor.value)
        for a, b in combinations(self.inductors, 2):
            yield a, b, self.value * roots[a] * roots[b] if roots else self.mutual

    def _own_parts(self, others: Others) -> list[Element]:
        def name(*pair: str) -> str:
            suffix = (inductor.rpartition(".")[2] for inductor in pair if len(self.inductors) > 2)
            return "_".join([self.name, *suffix])

        return [
            Coupling(name(a, b), (a, b), mutual=mutual, origin=self.origin)
            for a, b, mutual in self._mutuals(others)
        ]

    def _terms(self, others: Others) -> Iterator[Term]:
        for a, b, mutual in self._mutuals(others):
            yield from [(a, -S * mutual, Current(b)), (b, -S * mutual, Current(a))]
