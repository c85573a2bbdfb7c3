"""A formula against the true function, and our own methods against each other."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from extalg.algebra.expression import Expression, S, fraction, symbol
from extalg.algebra.function import NetworkFunction, as_function
from extalg.algebra.lowest import SMALL
from extalg.algebra.printing import TEXT
from extalg.algebra.ring import LAPLACE, rank
from extalg.analysis.transfer import signals, solve
from extalg.backends import BACKENDS
from extalg.budget import current_limits, limits
from extalg.circuit.circuit import Circuit
from extalg.errors import LimitError, SingularError, find_name, listing
from extalg.methods.choice import METHODS

_POINTS = 3
_CHOICES = 2**64


class FormulaCheck(NamedTuple):
    equal: bool
    chance: float | None
    """A bound on the chance that the verdict is wrong: 0 if proven, `None` if floats decided."""
    symbols: tuple[str, ...]
    """What was varied. The other elements had their values."""
    point: dict[str, Fraction] | None = None
    expected: Any = None
    found: Any = None
    hints: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.equal


def _names(formula: Any, circuit: Circuit) -> list[str]:
    if isinstance(formula, NetworkFunction):
        return [*formula._ratio.symbols]
    parameters = inspect.signature(formula).parameters.values()
    everything = any(p.kind is p.VAR_KEYWORD for p in parameters)
    named = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD and p.default is p.empty]
    return [*dict.fromkeys([*named, *([LAPLACE, *circuit.symbols] if everything else [])])]


def _degree(function: NetworkFunction) -> int:
    return max(
        sum(max(int(w.num.total_degree()) for w in x.weights) for x in part.layers)
        for part in function._ratio
    )


def check_formula(
    circuit: Circuit,
    formula: Any,
    source: str | None = None,
    output: str | None = None,
    *,
    seed: int | None = None,
) -> FormulaCheck:
    """Whether a formula is the circuit's transfer function.

    The formula is text, a SymPy expression, a `NetworkFunction`, or a callable, which gets
    `Fraction`s by keyword. The elements and parameters that it names are taken as symbols.

    >>> import extalg
    >>> circuit = extalg.parse("V1 in 0\\nR1 in out 1k\\nR2 out 0 2k\\nC1 out 0 1n")
    >>> check_formula(circuit, "R2/(R2 + s*C1*R1*R2)").hints
    ('the denominator lacks R1',)
    """
    circuit, source, wanted = signals(circuit, source, output)
    if not callable(formula) or hasattr(formula, "free_symbols"):
        formula = as_function(formula)
    known = [
        LAPLACE,
        *circuit.symbols,
        *(
            n
            for n in [*circuit.parameters, *circuit._named]
            if n.casefold() not in map(str.casefold, circuit.symbols)
        ),
    ]
    owners = {e._symbol: e.name for e in circuit if e._VALUES}
    spelling = {
        n: find_name(n, [*known, *owners], "element, parameter or symbol", " in the circuit")
        for n in _names(formula, circuit)
    }
    if freed := [
        owners.get(n, n) for n in spelling.values() if n not in (LAPLACE, *circuit.symbols)
    ]:
        circuit = circuit.symbolic(*freed)
    true = solve(circuit, source, wanted)
    symbols = tuple(sorted({LAPLACE, *true.symbols, *spelling.values()}, key=rank))
    if isinstance(formula, NetworkFunction):
        formula = NetworkFunction._of(
            formula._ratio.substitute({n: symbol(m) for n, m in spelling.items() if n != m}), {}
        )

    def at(point: dict[str, Fraction]) -> tuple[Any, Any]:
        given = {n: point[m] for n, m in spelling.items()}
        if isinstance(formula, NetworkFunction):
            found = formula.evaluate({n: point[n] for n in formula._ratio.symbols})
        else:
            try:
                found = formula(**given)
            except TypeError:  # NumPy's functions take no fractions
                found = formula(**{name: float(x) for name, x in given.items()})
        return true.evaluate({n: x for n, x in point.items() if n in true._known}), found

    def differ(expected: Any, found: Any) -> bool:
        if isinstance(expected, Fraction) and isinstance(found, int | Fraction):
            return expected != found
        return not abs(complex(found) - complex(expected)) <= 1e-9 * abs(complex(expected))

    random, exactly, agreed = Random(seed), True, 0
    small = [
        {name: Fraction(2 + (k * step) % 17) for k, name in enumerate(symbols)} for step in (1, 5)
    ]
    wide = [
        {
            name: Fraction(_CHOICES + random.randrange(_CHOICES), _CHOICES) * _usual(true, name, k)
            for name in symbols
        }
        for k in range(3 * _POINTS)
    ]
    for point in [*small, *wide]:
        try:
            expected, found = at(point)
        except (SingularError, ZeroDivisionError):
            continue
        if differ(expected, found):
            hints = (
                _slips(formula, true)
                if isinstance(formula, NetworkFunction)
                else _scale_slips(at, wide)
            )
            return FormulaCheck(
                False,
                0
                if isinstance(formula, NetworkFunction) or isinstance(found, int | Fraction)
                else None,
                symbols,
                point,
                expected,
                found,
                tuple(hints),
            )
        exactly &= isinstance(expected, Fraction) and isinstance(found, int | Fraction)
        if (agreed := agreed + (point in wide)) == _POINTS:
            break
    else:
        raise SingularError("the formula divides by zero wherever it was tried: check it")
    if not isinstance(formula, NetworkFunction):  # its degree is not known, so allow it a million
        return FormulaCheck(
            True, ((_degree(true) + 10**6) / _CHOICES) ** _POINTS if exactly else None, symbols
        )
    if not exactly:
        return FormulaCheck(formula == true, None, symbols)
    proven = formula._ratio.within(SMALL) and true._ratio.within(SMALL) and formula == true
    return FormulaCheck(
        True, 0 if proven else ((_degree(true) + _degree(formula)) / _CHOICES) ** _POINTS, symbols
    )


def _usual(function: NetworkFunction, name: str, trial: int) -> Fraction:
    """The size of a symbol in use, where a formula in floats is at its best."""
    value = function._nominal.get(name)
    rational = value.rational if isinstance(value, Expression) else None
    return (
        Fraction(10 ** (2 + 2 * trial))
        if name == LAPLACE
        else fraction(rational)
        if rational
        else Fraction(1)
    )


def _factor(ratio: object) -> str:
    return "the sign is wrong" if ratio == -1 else f"it is the true function times {ratio}"


def _scale_slips(
    at: Callable[..., tuple[Any, Any]], points: list[dict[str, Fraction]]
) -> Iterator[str]:
    ratios = [
        complex(found) / complex(expected) for expected, found in map(at, points[:3]) if expected
    ]
    if len(ratios) == 3 and all(abs(x - ratios[0]) < 1e-9 * abs(x) for x in ratios):
        yield _factor(float(f"{ratios[0].real:.9g}") if not ratios[0].imag else ratios[0])


def _slips(formula: NetworkFunction, true: NetworkFunction) -> Iterator[str]:
    if not formula or not true:
        return
    ratio = formula / true
    if not ratio.symbols or (
        ratio._trimmed.within(SMALL) and all(len(p.num) == 1 for p in ratio._expanded)
    ):
        yield _factor(ratio)
    elif formula * true == 1:
        yield "it is the reciprocal of the true function"
    elif formula.subs({LAPLACE: -S}) == true:
        yield "s has the wrong sign"
    elif formula._trimmed.within(SMALL) and true._trimmed.within(10 * SMALL):
        yield from _term_slips(formula, true)


def _term_slips(formula: NetworkFunction, true: NetworkFunction) -> Iterator[str]:
    """Terms are matched under the scale, a number times a monomial, that matches the most."""

    def table(function: NetworkFunction) -> dict[tuple[int, frozenset[Any]], Any]:
        return {
            (side, frozenset(m)): c
            for side, part in enumerate(function._expanded)
            for c, m in part.terms()
        }

    def shifted(monomial: frozenset[Any], by: frozenset[Any], sign: int = 1) -> frozenset[Any]:
        powers = Counter(dict(monomial))
        powers.update({name: sign * k for name, k in by})
        return frozenset((name, k) for name, k in powers.items() if k)

    ours, theirs = table(true), table(formula)
    # Without a term, the formula's parts may share a monomial, which lowest terms took out.
    shifts = Counter(
        shifted(m, n, -1)
        for side, m in [*ours][:300]
        for other, n in [*theirs][:300]
        if side == other
    )
    shift = max(shifts, key=lambda by: (shifts[by], -len(by)))
    theirs = {(side, shifted(m, shift)): c for (side, m), c in theirs.items()}
    (scale, _), *_ = Counter(
        ours[key] / theirs[key] for key in ours.keys() & theirs.keys()
    ).most_common()
    for side, part in enumerate(("numerator", "denominator")):
        found: dict[str, list[str]] = {}
        for key in [key for key in ours | theirs if key[0] == side]:
            right, given = ours.get(key, 0), theirs.get(key, 0) * scale
            verb = (
                "lacks"
                if not given
                else "should not have"
                if not right
                else "has the wrong sign on"
                if given == -right
                else "has the wrong coefficient on"
            )
            if given != right:
                found.setdefault(verb, []).append(
                    TEXT.term(right or given, tuple(sorted(key[1], key=lambda p: rank(p[0]))))
                )
        yield from (f"the {part} {verb} {listing(terms, 6)}" for verb, terms in found.items())


class Route(NamedTuple):
    method: str
    backend: str
    outcome: str
    """`agrees` or `differs`, against the first route that ran; or why it did not run."""


class CrossCheck(NamedTuple):
    passed: bool
    routes: tuple[Route, ...]

    def __bool__(self) -> bool:
        return self.passed


def cross_check(
    circuit: Circuit, source: str | None = None, output: str | None = None
) -> CrossCheck:
    """Work a function out by every method and back end, within a hundredth of the term limit."""
    circuit, source, wanted = signals(circuit, source, output)
    pairs = [(method, "flint") for method in METHODS[1:]] + [
        (m, b) for b in BACKENDS[1:] for m in ("wedge", "nodal")
    ]
    routes, first = [], None
    for method, backend in pairs:
        try:
            with limits(terms=max(current_limits().terms // 100, 1)):
                function = solve(circuit, source, wanted, method, backend)
        except LimitError:
            routes.append(Route(method, backend, "too large"))
            continue
        first = function if first is None else first
        routes.append(Route(method, backend, "agrees" if function == first else "differs"))
    if len(ran := [route for route in routes if route.outcome != "too large"]) < 2:
        raise LimitError(
            f"only {listing(route.method for route in ran) or 'no method'} can run on this "
            "circuit, so "
            "nothing was compared: keep fewer elements symbolic, or raise --max-terms"
        )
    return CrossCheck(all(route.outcome == "agrees" for route in ran), tuple(routes))
