"""`extalg tf`: a network function."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

import extalg
from extalg.algebra.printing import SYMPY
from extalg.analysis.transfer import signals, transfer
from extalg.backends import BACKENDS
from extalg.cli.display import written
from extalg.cli.options import Input, Jobs, Method, Output, Scheduler, Source, formats
from extalg.cli.workers import workers
from extalg.errors import ExtalgError, find_name, listing
from extalg.functions.internal import forms_of

_FACTORED = ("factored", "time-constants", "zpk", "partial-fractions")
_FORMATS = ("text", "sympy", "latex", "json", "assignments", "table", "python", "c", *_FACTORED)


def tf(
    given: Input,
    source: Source = None,
    output: Output = None,
    method: Method = "auto",
    form: Annotated[str, formats(*_FORMATS)] = "text",
    backend: Annotated[str, Option(metavar="NAME", help=f"{', '.join(BACKENDS)}.")] = "flint",
    saved: Annotated[
        Path | None, Option("--save", metavar="FILE", help="Also save the result, for load_result.")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    digits: Annotated[
        int | None, Option(metavar="N", help="Split a factored form in floats.")
    ] = None,
) -> str:
    """Print the exact transfer function from a source to an output."""
    form = find_name(form, _FORMATS, "format")
    circuit, source, wanted = signals(given.circuit(), source, output)
    with workers(jobs, scheduler) as executor:
        function = transfer(
            circuit, source, str(wanted), method=method, backend=backend, executor=executor
        )
    if saved:
        given.guard(saved)
        extalg.save(function, saved)
    if form in _FACTORED:
        return str(extalg.form(function, form, digits=digits))
    if digits is not None:
        raise ExtalgError(f"--digits is for the formats {listing(_FACTORED)}: choose one")
    if form in ("python", "c"):
        return (extalg.to_c if form == "c" else extalg.to_python)(function).rstrip()
    if form == "table":
        return str(extalg.coefficient_table(function))
    if form == "json":
        num, den = map(SYMPY.polynomial, forms_of(function).expanded)
        fields = {"source": source, "output": str(wanted), "symbols": function.symbols}
        expression = written("", function, "sympy")
        return json.dumps(
            fields | {"expression": expression, "numerator": num, "denominator": den}, indent=2
        )
    text = written(f"{wanted}/{source}", function, form)
    if form == "text" and not forms_of(function).is_printable:
        text += (
            "\n\nThat is too large to print. Keep fewer elements symbolic, or write it out with"
            "\n--format assignments (always short) or --format sympy (expanded)."
        )
    return text
