"""`extalg poles`: the poles and zeros of a function, or the natural frequencies of a circuit."""

import json
from collections.abc import Callable
from fractions import Fraction
from itertools import groupby
from math import pi
from typing import Annotated, Any

from flint import acb, arb, fmpq
from typer import Option

from extalg.algebra.balls import precision
from extalg.algebra.ring import LAPLACE
from extalg.analysis.insight import poles as certified
from extalg.analysis.insight.factored import Section, rounded, sections
from extalg.analysis.transfer import transfer
from extalg.circuit.circuit import Circuit
from extalg.circuit.internal import context_of, nominal_of
from extalg.circuit.signals import find_output, with_source
from extalg.cli.display import Sheet, written
from extalg.cli.options import Input, Output, Source, check_devices, formats
from extalg.errors import ExtalgError, LimitError, find_name, listing, warn
from extalg.functions.function import Polynomial, as_function
from extalg.functions.internal import forms_of
from extalg.functions.roots import roots
from extalg.values.nominal import completed

_DIGITS = 8
_FLOAT_DIGITS = 17
_BIAS_DIGITS = 10


def poles(
    given: Input,
    source: Source = None,
    output: Output = None,
    digits: Annotated[
        int | None, Option(metavar="N", help=f"Certified digits [default: {_DIGITS}].")
    ] = None,
    form: Annotated[str, formats("text", "json")] = "text",
) -> str:
    """Print poles, zeros, hidden modes and stability; with symbols, closed forms too.

    Without a source or an output to choose, print the natural frequencies.
    """
    sheet = Sheet(find_name(form, ("text", "json"), "format"))
    shown = _DIGITS if digits is None else digits
    bits = certified.bits_for(shown)
    circuit, ends = _signals(check_devices(given.circuit()), source, output)
    function = transfer(circuit, *ends) if ends else None

    def polynomials() -> dict[str, Polynomial]:
        if function is None:
            return {"mode": certified.characteristic(circuit)}
        return {"pole": function.denominator, "zero": function.numerator}

    if function is not None:
        symbols = {*function.symbols} - {LAPLACE}
    else:  # the determinant in the transistors' symbols is built only if it is asked for
        symbols = {*circuit.symbols} - {*circuit.sources}
    valued = all(nominal_of(circuit).get(name) is not None for name in symbols)
    fields: dict[str, Any] = {}
    if symbols and (given.symbolic or not valued):
        fields = _closed_forms(sheet, polynomials)
        if valued:
            _warn_of_functions(circuit, symbols)
        elif fields:
            return json.dumps(fields, indent=2) if sheet.form == "json" else str(sheet)
    elif given.symbolic:
        warn("the result depends on nothing that --symbolic names: there are no closed forms")
    if shown > _BIAS_DIGITS and context_of(circuit).bias:
        warn(
            f"an operating point has at most {_BIAS_DIGITS} digits: further digits are those of "
            "the linear circuit with these rounded values"
        )

    working = max(shown, _FLOAT_DIGITS)
    if ends and function is not None:
        found = {
            "poles": certified.poles(function, digits=working),
            "zeros": certified.zeros(function, digits=working),
            "hidden modes": certified.hidden_modes(circuit, *ends, digits=working),
        }
        verdicts = {"function": certified.verdict(roots(forms_of(function).in_s().denominator))}
        summary = f"{ends[1]}/{ends[0]} is {verdicts['function']}; the whole circuit"
    else:
        found = {"natural frequencies": certified.natural_frequencies(circuit, digits=working)}
        verdicts, summary = {}, "The circuit"
    verdicts["circuit"] = certified.stability(circuit)
    with precision(bits + 20):
        if sheet.form == "json":
            return json.dumps(_lists(found, digits) | {"stability": verdicts} | fields, indent=2)
        for title, listed in found.items():
            sheet.note(f"{title.capitalize()}: {len(listed) or 'none'}")
            sheet.rows(_rows(listed, shown) if listed else [], apart=False)
    sheet.note(f"{summary} is {verdicts['circuit']}.")
    return str(sheet)


def _signals(
    circuit: Circuit, source: str | None, output: str | None
) -> tuple[Circuit, tuple[str, str] | None]:
    """The circuit with its source in it, and the source and the output if there are such."""
    if source is None and not circuit.sources and context_of(circuit).source is None:
        if output is not None:
            warn(f"there is no source to drive {find_output(circuit, output)}: --output is unused")
        return circuit, None
    if source is not None:
        circuit, source = with_source(circuit, source)
    try:
        circuit, source = with_source(circuit, source)
        return circuit, (source, str(find_output(circuit, output, source)))
    except ExtalgError as error:
        if output is not None:
            raise
        warn(
            f"these are the natural frequencies of the whole circuit; for poles and zeros, {error}"
        )
        return circuit, None


def _warn_of_functions(circuit: Circuit, symbols: set[str]) -> None:
    values = completed({}, symbols, nominal_of(circuit))
    if names := sorted(name for name, value in values.items() if LAPLACE in value.symbols):
        warn(
            f"the value of {listing(names)} depends on s, but the closed forms take it as a "
            "constant: leave it out of --symbolic"
        )


def _closed_forms(sheet: Sheet, polynomials: Callable[[], dict[str, Polynomial]]) -> dict[str, Any]:
    """Write the factors and Routh's column on the sheet, and return them for JSON."""
    fields: dict[str, Any] = {}
    try:
        parts = polynomials()
        for label, part in parts.items():
            fields[f"{label}_factors"] = [_section(sheet, label, x) for x in sections(part)]
        column = certified.routh_hurwitz(next(iter(parts.values())))
    except LimitError as error:
        sheet.note(f"No closed forms: {error}")
        if sheet.form == "json":
            warn(f"no closed forms: {error}")
        return {}
    sheet.note("Stable if these have one sign (Routh-Hurwitz):")
    sheet.rows([("", entry) for entry in column], apart=False)
    return fields | {"routh_hurwitz": [written("", entry, "sympy") for entry in column]}


def _section(sheet: Sheet, label: str, section: Section) -> dict[str, Any]:
    factor, multiplicity, found, omega, q = section
    if sheet.form == "json":
        return {
            "factor": written("", as_function(factor), "sympy"),
            "multiplicity": multiplicity,
            "roots": [str(root) for root in found],
            **({} if omega is None else {"omega": str(omega), "q": str(q)}),
        }
    sheet.note(
        f"{label.capitalize()} factor {factor}" + f", {multiplicity} times" * (multiplicity > 1)
    )
    named = [] if omega is None else [("ω0", omega), ("Q", q)]
    for name, value in [*(("s", root) for root in found), *named]:
        sheet.value(f"  {name}", value)
    return {}


def _ball(root: Fraction | acb) -> acb:
    return root if isinstance(root, acb) else acb(fmpq(root.numerator, root.denominator))


def _decimal(part: arb, digits: int) -> str:
    return str(rounded(part, digits)).removesuffix(".")


def _lists(found: dict[str, list[Fraction | acb]], digits: int | None) -> dict[str, Any]:
    """Each root as two floats; and as two strings if digits are asked for, which floats lose."""
    named = {title.replace(" ", "_"): listed for title, listed in found.items()}
    lists: dict[str, Any] = {
        key: [[z.real, z.imag] for z in map(complex, listed)] for key, listed in named.items()
    }
    if digits is not None:
        lists["decimals"] = {
            key: [[_decimal(x, digits) for x in (z.real, z.imag)] for z in map(_ball, listed)]
            for key, listed in named.items()
        }
    return lists


def _rows(found: list[Fraction | acb], digits: int) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("rad/s", "Hz", "Q", "")]
    for _, same in groupby(found, lambda root: root if isinstance(root, Fraction) else id(root)):
        root, *more = same
        z, ball = complex(root), _ball(root)
        exact = isinstance(root, Fraction) and len(str(root)) <= digits + 8
        text = str(root) if exact else _decimal(ball.real, digits)
        text += f" {'+-'[z.imag < 0]} {_decimal(abs(ball.imag), digits)}j" * bool(z.imag)
        quality = "" if not z.imag else f"{abs(z) / (-2 * z.real):.4g}" if z.real else "inf"
        notes = ["exact"] * exact + [f"{len(more) + 1} times"] * bool(more)
        rows.append((text, f"{abs(z) / (2 * pi):.6g}", quality, ", ".join(notes)))
    return rows
