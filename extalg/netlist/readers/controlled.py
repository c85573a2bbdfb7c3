"""The cards of controlled and behavioural sources, as long as they are linear.

A source with several controls becomes one element for each: in series for a voltage, in
parallel for a current. The first has the card's name, the others `.2`, `.3` and so on added.
"""

import re
from collections.abc import Sequence

from extalg.algebra.expression import ONE, ZERO, Expression, S, variable
from extalg.circuit.elements import (
    CCCS,
    CCVS,
    VCCS,
    VCVS,
    Current,
    CurrentSource,
    Quantity,
    Voltage,
    VoltageSource,
)
from extalg.errors import ExtalgError, excerpt
from extalg.netlist.cards import items_of
from extalg.netlist.statement import Statement, over, plus, times
from extalg.values.exact import meaning
from extalg.values.formula import Formula, Operation, evaluate, names_in, walk

Terms = Sequence[tuple[Formula, Quantity]]

_LAPLACE_TUNING = ("window", "nfft", "mtol")
_NONLINEAR = "is not linear: write its small-signal gain as a linear source"


def controlled(statement: Statement) -> None:
    is_voltage, by_voltage = statement.letter in "EH", statement.letter in "EG"
    nodes = statement.nodes(2)
    statement.next_is("vcvs", "vccs", "ccvs", "cccs")
    first = statement.tokens[0].casefold() if statement.tokens else ""
    match = re.fullmatch(r"(value|vol|cur)(\{.*)?", first, re.DOTALL)
    if match and (match[2] or "".join(statement.tokens[1:2])[:1] in ("=", "{", "'", "(")):
        if match[2] or statement.tokens[1:2] != ["="]:
            rest = [statement.tokens[0][len(match[1]) :]] if match[2] else []
            statement.tokens[:1] = [match[1], "=", *rest]
        statement.split()
        return _expression(statement, nodes, is_voltage, statement.named.pop(match[1]), ONE)
    if match := re.fullmatch(r"poly(\(\s*\d{1,3}\s*\))?", first):
        del statement.tokens[0]
        bracketed = statement.tokens and re.fullmatch(r"\(\s*\d{1,3}\s*\)", statement.tokens[0])
        count = match[1] or (statement.tokens.pop(0) if bracketed else "1")
        return _poly(statement, nodes, is_voltage, by_voltage, int(count.strip("() ")))
    if (
        re.match(r"(table|freq|chebyshev|pwl|pole|delay|opamp|transformer|vcr|vccap)\b", first)
        and len(statement.tokens) > 2 + by_voltage
    ) or (first.startswith("table") and "=" in statement.tokens):
        raise ExtalgError(f"{statement.name} has the form {excerpt(first)}, which {_NONLINEAR}")
    if statement.next_is("laplace"):
        return _laplace(statement, nodes, is_voltage)

    control = _control(statement, by_voltage)
    if (
        statement.tokens[:1]
        and statement.tokens[0].casefold() == "laplace"
        and "=" not in statement.tokens
    ):
        statement.tokens.insert(1, "=")
    plain = statement.split()
    gain = (
        _transfer(statement)
        if "laplace" in statement.named
        else statement.value(plain, "value", "gain")
    )
    give_terms(statement, nodes, is_voltage, [(statement.own(gain), control)], plain)


def _control(statement: Statement, by_voltage: bool) -> Quantity:
    return Voltage(*statement.nodes(2)) if by_voltage else Current(statement.element())


def _transfer(statement: Statement) -> Formula:
    text = statement.named.pop("laplace", None)
    return ONE if text is None else statement.formula(text, laplace=True)


def _laplace(statement: Statement, nodes: list[str], is_voltage: bool) -> None:
    """PSpice's `LAPLACE {input} = {f(s)}`, or HSPICE's `LAPLACE a b k0, k1 / d0, d1`."""
    if statement.tokens and statement.tokens[0][0] == "{":
        signal, *rest = (token for token in statement.tokens if token != "=")
        gain = statement.formula(" ".join(rest), laplace=True)
        return _expression(statement, nodes, is_voltage, signal, gain)
    control = _control(statement, True)
    sides = re.split(r"\s/\s", " ".join(statement.split()))
    if len(sides) != 2:
        raise ExtalgError(
            f"{statement.name} needs its coefficients as k0, k1 / d0, d1: write them so"
        )
    num, den = (
        plus(*(times(statement.formula(text), S**k) for k, text in enumerate(items_of(side))))
        for side in sides
    )
    return give_terms(statement, nodes, is_voltage, [(over(num, den), control)], [])


def _poly(
    statement: Statement, nodes: list[str], is_voltage: bool, by_voltage: bool, count: int
) -> None:
    controls = [_control(statement, by_voltage) for _ in range(count)]
    values = [statement.formula(text) for token in statement.split() for text in items_of(token)]
    if len(values) < 2:
        raise ExtalgError(
            f"the lone coefficient of {statement.name} is an offset to ngspice and a gain to "
            "PSpice: write both, as in 0 5"
        )
    if any(statement.deck.decided(value) for value in values[count + 1 :]):
        raise ExtalgError(f"the polynomial of {statement.name} {_NONLINEAR}")
    terms = list(zip(values[1:], controls, strict=False))
    give_terms(
        statement, nodes, is_voltage, [t for t in terms if t[0] != 0] or terms[:1], [], values[0]
    )


def behavioural(statement: Statement) -> None:
    if "nojacob" in map(str.casefold, statement.tokens[2:]):
        statement.warn(f"NoJacob is left out, so {statement.name} has its full small-signal gain")
    nodes, plain = statement.nodes(2), statement.split(flags=("nojacob",))
    kinds = [key for key in "vi" if key in statement.named]
    if plain or len(kinds) != 1:
        raise ExtalgError(f"{statement.name} needs one of V= and I=: write it so")
    text = statement.named.pop(kinds[0])
    if kinds == ["i"]:
        statement.warn_of_copies("a behavioural current")
    _expression(statement, nodes, kinds == ["v"], text, _transfer(statement))


def _expression(
    statement: Statement, nodes: list[str], is_voltage: bool, text: str, gain: Formula
) -> None:
    probes: dict[Quantity, Expression] = {}

    def probe(call: str) -> Formula:
        inside = items_of(call[call.index("(") :])
        if not 1 <= len(inside) <= (2 if call[0] in "vV" else 1):
            raise ExtalgError(
                f"{excerpt(call)} is no voltage or current: write V(a), V(a,b) or I(name)"
            )
        quantity = (
            Voltage(*map(statement.scope.node, inside))
            if call[0] in "vV"
            else Current(statement.scope.prefix + inside[0])
        )
        return probes.setdefault(quantity, variable(f"(probe {len(probes)})"))

    formula = _unlimited(statement, statement.formula(text, probe=probe), probes)
    if not probes:
        statement.finish([], _LAPLACE_TUNING)
        scale = ONE if is_voltage else statement.scope.multiplier
        return statement.give(
            VoltageSource if is_voltage else CurrentSource, nodes, times(formula, gain, scale)
        )
    marks = {mark.variables[0] for mark in probes.values()}
    try:
        value = statement.deck.value(formula)
    except ExtalgError as error:
        if "(probe" not in str(error):
            raise type(error)(f"{statement.name} has the value {excerpt(text)}: {error}") from None
        value = None
    varying = marks | {n for n in names_in(formula) if n.casefold() in ("time", "hertz")}
    if value is None or any(value.derivative(mark).symbols & varying for mark in marks):
        raise ExtalgError(f"{statement.name}, {excerpt(text)}, {_NONLINEAR}")
    slopes = {q: Operation("slope by", (formula, mark)) for q, mark in probes.items()}
    terms = [(times(slope, gain), q) for q, slope in _paired(slopes)]
    offset = value.substitute(dict.fromkeys(marks, ZERO))
    return give_terms(
        statement, nodes, is_voltage, terms, [], times(offset, gain) if offset else ZERO
    )


def _unlimited(
    statement: Statement, formula: Formula, probes: dict[Quantity, Expression]
) -> Formula:
    """Take `LIMIT(signal, low, high)` in its linear range, as an op-amp's model means it."""
    if not isinstance(formula, Operation):
        return formula
    name, arguments = formula
    live = (
        [any(part in probes.values() for part in walk(a)) for a in arguments]
        if name == "limit"
        else []
    )
    if live != [True, False, False]:
        return Operation(name, tuple(_unlimited(statement, a, probes) for a in arguments))
    origin = statement.card.origin
    statement.warn("LIMIT is taken in its linear range, whatever the bias")
    statement.deck.obstacles.append(f"{origin}: {statement.name} has LIMIT")
    return _unlimited(statement, arguments[0], probes)


def _paired(slopes: dict[Quantity, Operation]) -> list[tuple[Quantity, Operation]]:
    """Write g·V(a) − g·V(b) as the one control g·V(a,b)."""
    if len(slopes) == 2:
        (a, first), (b, second) = slopes.items()
        if isinstance(a, Voltage) and isinstance(b, Voltage) and a.minus == b.minus:
            try:
                if not evaluate(plus(first, second), meaning):
                    return [(Voltage(a.plus, b.plus), first)]
            except ExtalgError:
                pass  # it needs the parameters' values, so they stay apart
    return list(slopes.items())


def give_terms(
    statement: Statement,
    nodes: list[str],
    is_voltage: bool,
    terms: Terms,
    stray: list[str],
    offset: Formula = ZERO,
) -> None:
    scale = statement.take("scale")
    out = ONE if is_voltage else statement.multiplier()
    statement.finish(stray, ("ic", *_LAPLACE_TUNING))
    first, last = nodes
    count = len(terms) + (offset != 0)
    if is_voltage:
        chain = [first, *(statement.inner(str(k)) for k in range(1, count)), last]
        ends = [chain[k : k + 2] for k in range(count)]
    else:
        ends = [[statement.metered(first) if len(terms) > 1 else first, last]] * count
    for k, (gain, control) in enumerate(terms):
        gain, suffix = times(gain, out, ONE if scale is None else scale), f".{k + 1}" * (k > 0)
        if isinstance(control, Voltage):
            statement.give(VCVS if is_voltage else VCCS, [*ends[k], *control], gain, suffix)
        else:
            statement.warn_of_copies("a controlling current")
            gain = over(gain, statement.scope.multiplier)  # it senses the current of all copies
            statement.give(
                CCVS if is_voltage else CCCS, ends[k], gain, suffix, control=control.branch
            )
    if offset != 0:
        kind = VoltageSource if is_voltage else CurrentSource
        statement.give(kind, ends[-1], times(offset, out), ".offset")
        statement.deck.offsets.add(statement.deck.parts[-1].name)
