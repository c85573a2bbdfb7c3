"""The immutable circuit: its elements, and which of their values are symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from extalg.algebra.expression import Expression, symbol
from extalg.algebra.infinity import INFINITE, is_infinite
from extalg.algebra.ring import LAPLACE, rank
from extalg.circuit.elements import GROUND, Capacitor, Coupling, Element, Inductor, Port
from extalg.circuit.held_bias import HeldBias
from extalg.circuit.parameters import Parameters, Resolver
from extalg.circuit.reading import Written
from extalg.errors import ExtalgError, excerpt, find_name, listing, matching
from extalg.values.exact import Nominal, Value, assignments, completed
from extalg.values.formula import names_in


class Bias(NamedTuple):
    """The nonlinear devices behind small-signal elements, and how to find their values."""

    setup: Any
    symbols: frozenset[str]
    solve: Callable[[Circuit], Mapping[str, Expression]]
    uncovered: Mapping[str, str] = {}
    """For a device, why its small-signal elements may not stand for its model."""


class Circuit:
    """An immutable linear circuit. Node "0" is ground.

    `source` and `output` say what `transfer` uses when it is not told.

    >>> from extalg import Capacitor, Resistor, VoltageSource
    >>> parts = [Resistor("R1", "in", "out", "4k7"), Capacitor("C1", "out", 0)]
    >>> circuit = Circuit([VoltageSource("V1", "in", 0, 1), *parts])
    >>> circuit.symbols, circuit["R1"].value
    (('C1',), 4700)
    """

    _parameters = Parameters({}, {})
    _defaults: Mapping[str, Expression] = {}
    _bias: Bias | None = None
    _dialect: str | None = None
    _gaps: tuple[Element, ...] = ()
    """The admittances of zero that stand for opened elements, and have no value to set."""
    _settled: Mapping[str, Any] = {}
    """For the symbols of elements, the formulas that gave their nominal values."""
    _files: tuple[Any, ...] = ()
    """The paths that it included, which a command must not write over."""
    _written: Written | None = None
    _displaced: Mapping[str, Element | None] = {}
    """What the user's circuit has, if anything, where an analysis has put an element of its own."""

    def __init__(
        self,
        elements: Iterable[Element] = (),
        *,
        title: str = "",
        source: str | None = None,
        output: str | None = None,
    ) -> None:
        self._title, self._source, self._output = title, source, output
        self._named: dict[str, Element] = {}
        branches: set[str] = set()
        for element in elements:
            if not isinstance(element, Element):
                raise ExtalgError(f"{excerpt(repr(element))} is no element: for text, use parse")
            for name in {element.name, *element._branches()}:
                if name in branches:
                    raise fault(element, f"the name {name} is used twice: rename one")
                branches.add(name)
            self._named[element.name] = element
        for element in self._named.values():
            if element._references():
                self._named[element.name] = self._linked(element, branches)

    def _linked(self, element: Element, branches: set[str]) -> Element:
        """Check the names by which an element refers to others, and settle their spelling."""

        def known(name: str) -> str:
            if name not in branches:
                name = find_name(name, sorted(branches), "element", f" for {element.name}")
            if name in self._named and name not in self._named[name]._branches():
                raise ExtalgError(f"{element.name} refers to {name}, which carries no current")
            return name

        try:
            changes: dict[str, Any] = {
                field: known(names) if isinstance(names, str) else tuple(map(known, names))
                for field, names in element._references().items()
            }
            element = replace(element, **changes)
            list(element._terms(self._named))
        except KeyError as error:
            raise fault(
                element, f"{element.name} cannot refer to {error}: name an element"
            ) from None
        except ExtalgError as error:
            raise fault(element, str(error)) from None
        return element

    def _changed(self, elements: Iterable[Element], **private: Any) -> Circuit:
        copy = Circuit(elements, title=self._title, source=self._source, output=self._output)
        for name in "parameters defaults bias dialect gaps settled written displaced".split():
            setattr(copy, f"_{name}", private.get(name, getattr(self, f"_{name}")))
        return copy

    def _probed(self, *probes: Element) -> Circuit:
        """With the test elements of an analysis, added or in place of those of their names.

        They act on small signals alone: the operating point stays that of the user's circuit.
        """
        displaced = {probe.name: self._named.get(probe.name) for probe in probes}
        named = self._named | {probe.name: probe for probe in probes}
        return self._changed(named.values(), displaced=displaced | dict(self._displaced))

    def _as_given(self) -> Circuit:
        """Without the test elements."""
        if not self._displaced:
            return self
        restored = (self._displaced.get(element.name, element) for element in self)
        return self._changed(filter(None, restored), displaced={})

    @property
    def title(self) -> str:
        return self._title

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        return tuple(self._named.values())

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """The nodes other than ground, in the order in which they appear."""
        return tuple(dict.fromkeys(n for e in self.elements for n in e.nodes if n != GROUND))

    @cached_property
    def sources(self) -> tuple[str, ...]:
        """The names of the independent sources and ports."""
        return tuple(e.name for e in self.elements if e._DRIVE or isinstance(e, Port))

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The symbols in the values, other than s."""
        return tuple(sorted(_symbols(self.elements), key=rank))

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the `.param` parameters that stand for their values."""
        return tuple(self._parameters.definitions)

    @cached_property
    def _operating_point(self) -> Mapping[str, Expression]:
        assert self._bias is not None
        return self._bias.solve(self._as_given())

    @property
    def _device_symbols(self) -> frozenset[str]:
        """The symbols that take their values from the operating point."""
        return self._bias.symbols.intersection(self.symbols) if self._bias else frozenset()

    def _may_move_bias(self, names: Iterable[str]) -> bool:
        """Whether new values for some elements, parameters or symbols can reach the devices."""
        if not self._device_symbols:
            return False
        inert = {e.name for e in self if isinstance(e, Capacitor | Inductor | Coupling)}
        inert |= {e._symbol for e in self if e.name in inert}
        inert -= _symbols(e for e in self if e.name not in inert)
        return bool({*names} - inert - self._device_symbols - {LAPLACE})

    @cached_property
    def _uncovered(self) -> dict[str, str]:
        """The devices with a model that we do not cover, unless the user gave all their values."""
        if not self._bias or not self._bias.uncovered:
            return {}
        unset = {name.rpartition(".")[0] for name in self._device_symbols}
        return {name: why for name, why in self._bias.uncovered.items() if name in unset}

    def _biased(self, name: str) -> Expression:
        """Pickled functions refer to this."""
        return self._operating_point[name]

    @cached_property
    def _nominal(self) -> Nominal:
        biased, lookup = self._device_symbols, HeldBias(self)
        return {
            name: self._defaults.get(name, lookup if name in biased else None)
            for name in self.symbols
        }

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError("a Circuit cannot be changed: subs, add and remove return copies")
        super().__setattr__(name, value)

    def __getitem__(self, name: str) -> Element:
        return self._named.get(name) or self._named[find_name(str(name), self._named, "element")]

    def __contains__(self, name: object) -> bool:
        return name in self._named or str(name).casefold() in map(str.casefold, self._named)

    def __iter__(self) -> Iterator[Element]:
        return iter(self.elements)

    def __len__(self) -> int:
        return len(self._named)

    def __eq__(self, other: object) -> bool:
        """Whether the elements are the same, in any order."""
        return self._named == other._named if isinstance(other, Circuit) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self._named))

    def __repr__(self) -> str:
        counts = f"{len(self):,} elements, {len(self.nodes):,} nodes, {len(self.symbols):,} symbols"
        return f"<circuit of {counts}>"

    def add(self, *elements: Element) -> Circuit:
        """A copy with more elements. They must spell its nodes as it does."""
        grown = self._changed([*self.elements, *elements])
        spelling = {"gnd": GROUND} | {node.casefold(): node for node in self.nodes}
        for node in grown.nodes[len(self.nodes) :]:
            if known := spelling.get(node.casefold()):
                raise ExtalgError(
                    f"the circuit writes the node {node} as {known}: write that, or give a new "
                    "node another name"
                )
        return grown

    @property
    def _valued(self) -> list[str]:
        gaps = set(map(id, self._gaps))
        return [e.name for e in self.elements if e._VALUES and id(e) not in gaps]

    def remove(self, *names: str) -> Circuit:
        """A copy without the named elements."""
        gone = {self[name].name for name in names}
        kept = (element for element in self.elements if element.name not in gone)
        return self._changed(kept, parameters=self._forgetting(gone))

    def _forgetting(self, names: set[str]) -> Parameters:
        """The parameters, without the formulas of some elements."""
        formulas = {k: f for k, f in self._parameters.formulas.items() if k[0] not in names}
        return self._parameters._replace(formulas=formulas)

    def symbolic(self, *patterns: str) -> Circuit:
        """A copy in which elements have their names as values, and keep their numbers as nominal.

        Shell patterns, in any letter case, choose elements and `.param` names; with none, all
        elements are taken.

        >>> import extalg
        >>> circuit = extalg.parse("R1 a b 1k\\nC1 b 0 1n\\nC2 a 0 2n")
        >>> circuit.symbolic("c*").symbols
        ('C1', 'C2')
        """
        valued = self._valued
        names = [*valued, *self.parameters, *self.symbols]
        if patterns:
            chosen = matching(patterns, names, "element or parameter")
        else:  # an ideal element stays ideal
            chosen = {n for n in valued if not any(map(is_infinite, self[n]._values().values()))}
        freed = chosen & {*self.parameters} if patterns else set()
        circuit = self._freeing(freed) if freed else self

        elements, meanings = [], dict[str, Expression]()
        for element in circuit.elements:
            if element.name not in chosen or not element._VALUES:
                elements.append(element)
                continue
            for part in element._own_parts(circuit._named):
                if part._own != (own := symbol(part._symbol)):
                    meanings[part._symbol] = part._values()[part._own_field]
                    part = part._with(own)
                elements.append(part)

        defaults = {n: v for n, v in circuit._defaults.items() if n not in meanings}
        for name, value in meanings.items():
            if not (value := value.substitute(circuit._defaults)).symbols - {LAPLACE}:
                defaults[name] = value
        for element in elements:
            if clash := {n for n in _symbols([element]) if n in meanings} - {element._symbol}:
                raise fault(
                    element,
                    f"{element.name} uses the symbol {min(clash)}, which is not the value of the "
                    f"element of that name: rename one, or make {element.name} symbolic too",
                )
        settled = dict(circuit._settled) | {
            circuit[name]._symbol: formula
            for (name, field), formula in circuit._parameters.formulas.items()
            if name in chosen and field == circuit[name]._own_field
        }
        return circuit._changed(
            elements, defaults=defaults, parameters=circuit._forgetting(chosen), settled=settled
        )

    def _freeing(self, names: set[str]) -> Circuit:
        if taken := names & {*self.symbols, LAPLACE}:
            raise ExtalgError(f"the parameter {min(taken)} has the name of a symbol: rename it")
        resolve, defaults = Resolver(self._parameters.definitions), dict(self._defaults)
        for name in names:
            if not (value := resolve(name).substitute(self._defaults)).symbols - {LAPLACE}:
                defaults[name] = value
        definitions = {n: f for n, f in self._parameters.definitions.items() if n not in names}
        return self._redefined(definitions, defaults)

    def _redefined(self, definitions: Mapping[str, Any], defaults: Mapping[str, Any]) -> Circuit:
        for name in sorted(self._parameters.fixed):
            if definitions.get(name) is not self._parameters.definitions[name]:
                raise ExtalgError(
                    f"the parameter {name} decides an .if, or which elements there are: "
                    "change it in the netlist"
                )
        resolve, named = Resolver(definitions), dict(self._named)
        for (name, field), formula in self._parameters.formulas.items():
            try:
                changes: dict[str, Any] = {field: resolve(formula)}
                named[name] = replace(named[name], **changes)
            except ExtalgError as error:
                raise fault(named[name], f"the value of {name}: {error}") from None
        parameters = self._parameters._replace(definitions=definitions)
        return self._changed(named.values(), parameters=parameters, defaults=defaults)

    def subs(self, values: Mapping[Any, Value]) -> Circuit:
        """A copy with new values. A name is a symbol, or else a parameter, or else an element.

        >>> import extalg
        >>> extalg.parse("R1 a b 1k\\nR2 b 0 {2*r}").subs({"R1": "4k7", "r": 50})["R2"].value
        100
        """
        valued = self._valued
        known = [*self.symbols]
        for names in (self.parameters, valued):
            hidden = set(map(str.casefold, known))
            known += [name for name in names if name.casefold() not in hidden]
        given = assignments(values, known, "", "symbol, parameter or element")
        if LAPLACE in given and LAPLACE not in known:
            raise ExtalgError("s cannot be set in a circuit: substitute it in the result")
        free = {name: given.pop(name) for name in given.keys() & {*self.symbols}}
        bound = {name: given.pop(name) for name in given.keys() & {*self.parameters}}

        circuit = self._substituted(free) if free else self
        if bound:
            definitions = {**circuit._parameters.definitions, **bound}
            old, new = Resolver(circuit._parameters.definitions), Resolver(definitions)
            for name, formula in circuit._settled.items():
                if name in circuit.symbols and old(formula) != new(formula):
                    raise ExtalgError(
                        f"the symbol {name} has its nominal value from {listing(bound)}: set "
                        "parameters before making elements symbolic"
                    )
            circuit = circuit._redefined(definitions, circuit._defaults)
        elements = (_set(e, given[e.name]) if e.name in given else e for e in circuit.elements)
        return circuit._changed(elements, parameters=circuit._forgetting({*given}))

    def _substituted(self, values: dict[str, Expression]) -> Circuit:
        def changed(element: Element) -> Element:
            old = element._values()
            try:
                new: dict[str, Any] = {field: v.substitute(values) for field, v in old.items()}
            except ExtalgError as error:
                raise fault(element, f"the value of {element.name}: {error}") from None
            return element if all(new[f] is old[f] for f in old) else replace(element, **new)

        # Formulas may be worked out again later, and must then see these values too.
        definitions, formulas, _ = self._parameters
        used = {name for f in [*definitions.values(), *formulas.values()] for name in names_in(f)}
        definitions = {name: value for name, value in values.items() if name in used} | {
            name: f.substitute(values) if isinstance(f, Expression) else f
            for name, f in definitions.items()
        }
        return self._changed(
            map(changed, self.elements),
            parameters=self._parameters._replace(definitions=definitions),
        )

    def numeric(self, *keep: str) -> Circuit:
        """A copy in which the symbols have their nominal values, but for those that match `keep`.

        For transistors these come from the operating point.
        """
        kept = matching(keep, list(self.symbols), "symbol")
        # The value of a source is in no network function, so it may stay a symbol.
        passive = _symbols(element for element in self.elements if not element._DRIVE)
        needed = {*passive, *(n for n, v in self._nominal.items() if v is not None)} - kept
        return self._substituted(completed({}, needed, self._nominal))


def _set(element: Element, value: Expression) -> Element:
    """With a new value. K1 stays the coefficient, though its symbol M_K1 is an inductance."""
    if isinstance(element, Coupling) and element._own == symbol(element._symbol):
        return replace(element, value=value, mutual=None)
    return element._with(value)


def _symbols(elements: Iterable[Element]) -> set[str]:
    return {n for e in elements for value in e._values().values() for n in value.symbols} - {
        LAPLACE,
        INFINITE,
    }


def as_circuit(value: object) -> Circuit:
    if not isinstance(value, Circuit):
        raise ExtalgError("give a Circuit first: load reads one from a file, and parse from text")
    return value


def fault(element: Element, message: str) -> ExtalgError:
    return ExtalgError(f"{element.origin}: {message}" if element.origin else message)
