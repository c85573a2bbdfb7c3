"""`extalg approx`, `poles` and `plot`: answers that a person can read."""

import json
import textwrap
from fractions import Fraction
from itertools import groupby, product
from math import pi
from pathlib import Path
from typing import Annotated, Any

from flint import acb, fmpq
from typer import Option

from extalg.algebra.balls import precision
from extalg.analysis import poles as certified
from extalg.analysis.approximation import approximate
from extalg.analysis.forms import rounded, sections
from extalg.analysis.terms import root_formulas
from extalg.analysis.transfer import signals, transfer
from extalg.cli.display import WIDTH, Sheet, written
from extalg.cli.options import (
    Band,
    Input,
    Output,
    Source,
    band_of,
    formats,
    pairs,
    real,
    split_list,
)
from extalg.errors import ExtalgError, LimitError, find_name
from extalg.interop import plots

_FORMATS = ("text", "sympy", "latex", "json")
_PLOTS = ("bode", "poles", "nyquist", "step")


def approx(
    given: Input,
    source: Source = None,
    output: Output = None,
    band: Band = "1,100k",
    tolerance: Annotated[str, Option(metavar="5%", help="The largest relative error.")] = "5%",
    form: Annotated[str, formats(*_FORMATS)] = "text",
) -> str:
    """Print a short formula that holds within a tolerance over a band."""
    form, ends = find_name(form, _FORMATS, "format"), band_of(str(band))
    circuit, source, wanted = signals(given.circuit(), source, output)
    found = approximate(circuit, source, str(wanted), ends, real(tolerance, "--tolerance"))
    if form == "json":
        return json.dumps(
            found._asdict() | {"function": written("", found.function, "sympy")}, indent=2
        )
    lines = [written(f"{wanted}/{source}", found.function, form)]
    if form == "text":
        lines.append(
            f"\nLargest error from {ends[0]:g} to {ends[1]:g} Hz: {100 * found.error:.3g} %, at "
            f"{found.frequency:.4g} Hz"
        )
        for label, part in (
            ("Pole", found.function.denominator),
            ("Zero", found.function.numerator),
        ):
            for formula, root, error in root_formulas(part):
                if (hertz := abs(root) / (2 * pi)) < 2 * ends[1]:
                    lines += [
                        f"\n{label} at {hertz:.4g} Hz, within {max(100 * error, 0.001):.2g} %:",
                        written("s", formula),
                    ]
        lines.append("")
        for label, names in zip(("Opened", "Shorted", "Made ideal"), found[3:], strict=True):
            shown = (
                names
                if given.verbose or len(names) <= 12
                else [*names[:10], f"and {len(names) - 10} more (-v)"]
            )
            lines += textwrap.wrap(
                " ".join(shown), WIDTH, initial_indent=f"{label}: ", subsequent_indent="  "
            )
    return "\n".join(lines).rstrip()


def _rows(found: list[Any], digits: int) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("rad/s", "Hz", "Q", "")]
    for _, same in groupby(found, lambda root: root if isinstance(root, Fraction) else id(root)):
        root, *more = same
        z, ball = (
            complex(root),
            root if isinstance(root, acb) else acb(fmpq(root.numerator, root.denominator)),
        )
        exact = isinstance(root, Fraction) and len(str(root)) <= digits + 8
        text = str(root if exact else rounded(ball.real, digits)).removesuffix(".")
        text += (
            f" {'+-'[z.imag < 0]} {str(rounded(abs(ball.imag), digits)).removesuffix('.')}j"
            * bool(z.imag)
        )
        quality = "" if not z.imag else f"{abs(z) / (-2 * z.real):.4g}" if z.real else "inf"
        notes = ["exact"] * exact + [f"{len(more) + 1} times"] * bool(more)
        rows.append((text, f"{abs(z) / (2 * pi):.6g}", quality, ", ".join(notes)))
    return rows


def poles(
    given: Input,
    source: Source = None,
    output: Output = None,
    digits: Annotated[int, Option(metavar="N", help="Certified digits.")] = 8,
    form: Annotated[str, formats("text", "json")] = "text",
) -> str:
    """Print poles, zeros, hidden modes and stability; with symbols, closed forms too."""
    sheet = Sheet(find_name(form, ("text", "json"), "format"))
    circuit, source, wanted = signals(given.circuit(), source, output)
    function = transfer(circuit, source, str(wanted))
    valued = all(circuit._nominal.get(name) is not None for name in function.symbols if name != "s")
    if sheet.form == "text" and {*function.symbols} - {"s"} and (given.symbolic or not valued):
        with sheet.optional("No closed forms", LimitError):
            for label, part in (("Pole", function.denominator), ("Zero", function.numerator)):
                for section in sections(part):
                    sheet.note(
                        f"{label} factor {section.factor}"
                        + f", {section.multiplicity} times" * (section.multiplicity > 1)
                    )
                    named = (
                        [("ω0", section.omega), ("Q", section.q)]
                        if section.omega is not None
                        else []
                    )
                    for name, value in [*(("s", root) for root in section.roots), *named]:
                        sheet.value(f"  {name}", value)
            sheet.note("Stable if these have one sign (Routh-Hurwitz):")
            sheet.rows([("", entry) for entry in certified.routh_hurwitz(function)], apart=False)
            if not valued:
                return str(sheet)
    found = {
        "poles": certified.poles(function, digits=digits + 2),
        "zeros": certified.zeros(function, digits=digits + 2),
        "hidden modes": certified.hidden_modes(circuit, source, str(wanted), digits=digits + 2),
    }
    verdicts = {"function": certified.stability(function), "circuit": certified.stability(circuit)}
    if sheet.form == "json":
        lists = {
            k.replace(" ", "_"): [[complex(z).real, complex(z).imag] for z in v]
            for k, v in found.items()
        }
        return json.dumps(lists | {"stability": verdicts}, indent=2)
    with precision(certified.bits_for(digits) + 20):
        for title, roots in found.items():
            sheet.note(f"{title.capitalize()}: {len(roots) or 'none'}")
            sheet.rows(_rows(roots, digits) if roots else [], apart=False)
    sheet.note(
        f"{wanted}/{source} is {verdicts['function']}; the whole circuit is {verdicts['circuit']}."
    )
    return str(sheet)


def plot(
    given: Input,
    target: Annotated[
        Path, Option("-o", "--out", metavar="FILE", help="A .png, .svg or .pdf file.")
    ],
    source: Source = None,
    output: Annotated[
        list[str] | None, Option(metavar="NAME", help="V(a), V(a,b) or I(element); repeat it.")
    ] = None,
    kind: Annotated[str, Option(metavar="|".join(_PLOTS), help="What to plot.")] = "bode",
    band: Band = None,
    duration: Annotated[str | None, Option(metavar="SECONDS", help="Of a step response.")] = None,
    sweep: Annotated[
        list[str] | None, Option(metavar="R1=1k,2k", help="A curve for each value.")
    ] = None,
) -> str:
    """Draw a Bode, pole-zero, Nyquist or step plot into a file."""
    kind, circuit = find_name(kind, _PLOTS, "kind of plot"), given.circuit()
    plots.headless()
    given.guard(target)
    swept = {name: split_list([text]) for name, text in pairs(sweep, "--sweep").items()}
    functions = {}
    names: list[str | None] = [*split_list(output)]
    for name, point in product(names or [None], product(*swept.values())):
        # Each value gets a circuit of its own, so that an operating point follows it.
        values = dict(zip(swept, point, strict=True))
        changed, driver, wanted = signals(circuit.subs(values), source, name)
        label = ", ".join([f"{wanted}/{driver}", *(f"{k} = {v}" for k, v in values.items())])
        functions[label] = transfer(changed.numeric(), driver, str(wanted))
    if (band and kind in ("poles", "step")) or (duration and kind != "step"):
        raise ExtalgError("--band is for bode and nyquist, and --duration for step: leave it out")
    extent = [band_of(band)] if band else [duration] if duration else []
    plots.save_figure(getattr(plots, f"plot_{kind}")(functions, *extent), target)
    return ""
