"""The parameters of a netlist, and the formulas of the element values that use them."""

from collections.abc import Mapping
from typing import NamedTuple

from extalg.algebra.expression import Expression
from extalg.errors import ExtalgError, listing
from extalg.pickling import portable
from extalg.values.exact import meaning
from extalg.values.formula import Formula, evaluate, names_in


@portable
class Parameters(NamedTuple):
    definitions: Mapping[str, Formula]
    """A name that a formula uses and that is not defined here is a symbol."""
    formulas: Mapping[tuple[str, str], Formula]
    """By element and field."""
    fixed: frozenset[str] = frozenset()
    """Those that decided which elements there are, and so cannot change."""


class Resolver:
    """Works out formulas, and each parameter once and only if it is used."""

    def __init__(self, definitions: Mapping[str, Formula]) -> None:
        self.definitions = definitions
        self.known: dict[str, Expression | ExtalgError] = {}

    def __call__(self, formula: Formula) -> Expression:
        return evaluate(formula, self._value)

    def _value(self, name: str) -> Expression:
        if name not in self.definitions:
            return meaning(name)
        if name not in self.known:
            self._work_out(name)
        if isinstance(value := self.known[name], ExtalgError):
            raise value
        return value

    def _work_out(self, wanted: str) -> None:
        """Depth first with a stack of our own, since chains of parameters can be long."""
        path = {wanted: iter(names_in(self.definitions[wanted]))}
        while path:
            name = next(reversed(path))
            need = next(
                (n for n in path[name] if n in self.definitions and n not in self.known), None
            )
            if need in path:
                cycle = list(path)[list(path).index(need) :]
                error = ExtalgError(
                    f"the parameter {listing(cycle)} is defined through itself: give one a value"
                )
                self.known |= dict.fromkeys(path, error)
                return
            if need is not None:
                path[need] = iter(names_in(self.definitions[need]))
                continue
            del path[name]
            try:
                self.known[name] = self(self.definitions[name])
            except ExtalgError as error:
                # Kept for later: the branch of a choice that uses it may not be taken.
                named = str(error).startswith(("the parameter", "in the parameter"))
                self.known[name] = (
                    error if named else type(error)(f"in the parameter {name}, {error}")
                )
