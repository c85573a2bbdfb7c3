"""What an analysis is asked about, with the values that the caller gives, and its options."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from extalg.algebra.expression import Expression
from extalg.algebra.ring import LAPLACE
from extalg.circuit.circuit import Circuit, as_circuit
from extalg.circuit.elements import Element
from extalg.errors import ExtalgError, described
from extalg.functions.function import NetworkFunction, Polynomial, as_function
from extalg.functions.internal import forms_of
from extalg.values.arguments import Values, names_of, real_number, whole_number
from extalg.values.exact import Value

Name: TypeAlias = str | Element
"""An element, or its name in any letter case."""

Names: TypeAlias = Name | Iterable[Name]


def circuit_with(circuit: Circuit, values: Values) -> Circuit:
    circuit = as_circuit(circuit)
    return circuit if values is None else circuit.subs(values)


def function_with(function: NetworkFunction, values: Values) -> NetworkFunction:
    """Still a function of s, and of the symbols that are given no value."""
    function = as_function(function)
    if values is None:
        return function
    result = function.subs(values)
    if LAPLACE in map(forms_of(function).symbol, values):
        raise ExtalgError("s cannot be given a value here: leave it out")
    return result


def expression_of(function: NetworkFunction, values: Values, *, numeric: bool) -> Expression:
    """With the given values. If it is to be `numeric`, the other symbols take the netlist's."""
    if numeric:
        return forms_of(as_function(function)).in_s(values)
    return forms_of(function_with(function, values)).expression()


def polynomial_from(given: Value) -> Polynomial:
    if isinstance(given, Polynomial):
        return given
    function = as_function(given)
    if not forms_of(function).expression().den.is_one():
        raise ExtalgError(
            "this function is not a polynomial: give its numerator or its denominator"
        )
    return Polynomial(function)


def several_names(*given: Any) -> list[str]:
    """The names in some arguments. The values of a dictionary would be lost, so it is refused."""
    if any(isinstance(argument, Mapping) for argument in given):
        raise ExtalgError("a dictionary is no list of names: give a list such as ['R1', 'R2']")
    return names_of(*given)


def checked_digits(digits: Value) -> int:
    return whole_number(digits, "the number of digits", 1, 10_000)


def checked_tolerance(tolerance: Value) -> float:
    if not 0 < (share := real_number(tolerance, "the tolerance")) < 1:
        raise ExtalgError(
            f"the tolerance is {described(tolerance)}: give a fraction between 0 and 1, such as "
            "0.05 or '5%'"
        )
    return share


def checked_flag(flag: Any, what: str) -> bool:
    plain = flag.item() if getattr(flag, "ndim", None) == 0 else flag
    if not isinstance(plain, int) or plain not in (0, 1):
        raise ExtalgError(f"{what} is {described(flag)}: give True or False")
    return bool(plain)
