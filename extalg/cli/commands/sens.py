"""`extalg sens`: the elements, ranked by how much the output depends on them."""

import json
from typing import Annotated

from typer import Option

from extalg.algebra.ring import rank
from extalg.analysis.sensitivity import sensitivities
from extalg.analysis.transfer import signals, transfer
from extalg.circuit.bias import device_symbols
from extalg.circuit.internal import context_of
from extalg.cli.options import Band, Input, Output, Source, band_of, check_devices, formats
from extalg.errors import ExtalgError, find_name, warn
from extalg.plain_text import table
from extalg.values.arguments import real_number
from extalg.values.nominal import HELD_BIAS


def sens(
    given: Input,
    source: Source = None,
    output: Output = None,
    frequency: Annotated[
        str | None, Option(metavar="HZ", help="One frequency, such as 1k.")
    ] = None,
    band: Band = None,
    top: Annotated[
        int | None, Option(metavar="N", min=1, help="How many to list [default: 20; all in JSON].")
    ] = None,
    form: Annotated[str, formats("text", "json")] = "text",
) -> str:
    """Rank the elements (or what --symbolic names) by relative sensitivity."""
    import numpy as np

    from extalg.analysis.insight.naming import tied, with_names

    form = find_name(form, ("text", "json"), "format")
    if (frequency is None) == (band is None):
        raise ExtalgError("give one of --frequency HZ and --band LOW,HIGH")
    if band is None:
        hertz = np.array([real_number(str(frequency), "--frequency")])
    else:
        low, high = band_of(band)
        hertz = np.geomspace(low, high, max(int(8 * np.log10(high / low)), 8) + 1)
    circuit = check_devices(given.circuit())
    if context_of(circuit).bias:
        if not device_symbols(circuit) or tied(circuit):  # or else `sensitivities` says it
            warn(HELD_BIAS)
        if given.numeric and not given.symbolic:
            warn("--numeric alone changes nothing, as every element is ranked: add --symbolic")
    if not given.symbolic:
        circuit = with_names(circuit) if tied(circuit) else circuit.symbolic()
    circuit, source, wanted = signals(circuit, source, output)
    found = sensitivities(transfer(circuit, source, str(wanted)), hertz)
    peaks = {name: int(np.argmax(abs(values))) for name, values in found.items()}
    ranked = sorted(found, key=lambda n: (-float(f"{abs(found[n][peaks[n]]):.9e}"), rank(n)))
    rows = [(name, found[name][peaks[name]], hertz[peaks[name]]) for name in ranked]
    if form == "json":
        keys = ("name", "magnitude", "phase", "frequency")
        return json.dumps(
            [dict(zip(keys, (n, v.real, v.imag, f), strict=True)) for n, v, f in rows[:top]],
            indent=2,
        )
    top = top or 20
    lines = [("", "|S|", "magnitude %", "phase °", "at Hz")]
    lines += [
        (n, f"{abs(v):.4g}", f"{v.real:+.4g}", f"{np.degrees(v.imag) / 100:+.4g}", f"{f:.4g}")
        for n, v, f in rows[:top]
    ]
    heading = f"The change of {wanted}/{source} for +1 % of each value, to first order"
    heading += f", at its largest of {len(hertz)} frequencies" * (band is not None)
    return f"{heading}\n\n{table(lines)}" + f"\n({len(rows) - top} more: see --top)" * (
        len(rows) > top
    )
