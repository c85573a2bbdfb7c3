"""The symbols in which a circuit is described when its elements are ranked or simplified."""

from collections.abc import Iterable

from extalg.algebra.expression import symbol
from extalg.algebra.ring import LAPLACE
from extalg.analysis.design.free_values import at_values
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Element
from extalg.values.exact import completed


def _symbols(elements: Iterable[Element]) -> set[str]:
    values = (value for e in elements if not e._DRIVE for value in e._values().values())
    return {name for value in values for name in value.symbols} - {LAPLACE}


def has_chosen_symbols(circuit: Circuit) -> bool:
    """Whether `Circuit.symbolic` has made a symbol of a value."""
    return any(name in circuit._defaults for name in circuit.symbols)


def tied(circuit: Circuit) -> list[Element]:
    """The elements whose values hold symbols other than their own, as after M2.gm = M1.gm."""
    return [e for e in circuit if _symbols([e]) and e._own != symbol(e._symbol)]


def with_fixed_bias(circuit: Circuit) -> Circuit:
    """In the same symbols, with the operating point among their nominal values."""
    values = completed({}, _symbols(circuit), circuit._nominal)
    return at_values(circuit)._changed(circuit, defaults=values)


def with_names(circuit: Circuit) -> Circuit:
    """With a symbol for each element that is not tied to others, and a fixed operating point."""
    named, kept = at_values(circuit).symbolic(), {e.name: e for e in tied(circuit)}
    shared = _symbols(kept.values())
    # An element that has a number may not take the name of a symbol that means something else.
    kept |= {e.name: e for e in circuit if e._symbol in shared}
    values = {**named._defaults, **completed({}, shared, circuit._nominal)}
    return named._changed((kept.get(e.name, e) for e in named), defaults=values)
