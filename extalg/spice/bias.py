"""The small-signal values of diodes and transistors, from ngspice's operating point.

ngspice works in floats. Its values are rounded to ten digits, and are exact numbers from then on.
"""

import math
import re
from collections.abc import Mapping

from extalg.algebra.atoms import PI, apply
from extalg.algebra.expression import ONE, Expression, S
from extalg.circuit.bias import device_symbols
from extalg.circuit.circuit import Circuit
from extalg.errors import ExtalgError
from extalg.netlist.readers.coverage import lacking, unfamiliar
from extalg.netlist.readers.devices import Device, not_covered
from extalg.spice.flat_deck import FlatDeck
from extalg.spice.ngspice import complaint, ignored_parameters, run
from extalg.values.exact import exact

# ngspice keeps some capacitances where the charges and currents of a transient run go.
_ASKED = {"Q.rb": "gx", "Q.ytf": "cexbc", "M.gmb": "gmbs", "J.cgs": "qgs", "J.cgd": "qgd"}
_FROM_MODEL = {"D.rs", "Q.rc", "Q.re", "J.rd", "J.rs"}


def operating_point(circuit: Circuit) -> dict[str, Expression]:
    try:
        deck = FlatDeck(circuit)
        asked = []
        for k, device in enumerate(deck.devices):
            _check(device, deck, deck.setup.level)
            keys = [f"{device.letter}.{piece}" for piece in device.pieces]
            names = [_ASKED.get(key, key[2:]) for key in keys if key not in _FROM_MODEL]
            asked += [
                f"@{device.letter}x_{k}[{n}]".lower()
                for n in names + ["vds"] * (device.letter == "M")
            ]
        output, _ = run(deck.lines, ["op", *(f"print {name}" for name in asked)])
        found = dict(re.findall(r"(?m)^(@\S+) = (\S+)$", output))
        solved = not re.search(
            r"(?i)simulation\(s\) aborted|transient op (started|finished)", output
        )
        if not solved or not all(math.isfinite(float(found.get(name, "nan"))) for name in asked):
            raise ExtalgError(complaint(output))
        ignored = ignored_parameters(output)
        if deck.setup.level == "full":
            _check_parameters(deck, ignored)
    except ExtalgError as error:
        example = min(
            device_symbols(circuit),
            key=lambda n: (n[-2:] != "gm", n),
            default="Q1.gm",
        )
        raise ExtalgError(
            f"the devices have no operating point: {error}. Mend that, or give their values "
            f"yourself, as in {{'{example}': '40m'}} or --set {example}=40m (extalg show lists the "
            "symbols, and --devices simple has fewer)"
        ) from None
    values: dict[str, Expression] = {}
    for k, device in enumerate(deck.devices):
        start = f"@{device.letter}x_{k}[".lower()
        reported = {
            n[len(start) : -1]: exact(f"{float(v):.9e}")
            for n, v in found.items()
            if n.startswith(start)
        }
        values |= {
            f"{device.name}.{n}": v for n, v in _small_signal(device, reported, deck).items()
        }
    return values


def _check(device: Device, deck: FlatDeck, level: str) -> None:
    """Refuse a model with effects that our small-signal circuit lacks."""
    if what := lacking(device.letter, device.model_type, device.model, deck.value, level):
        raise ExtalgError(not_covered(device, what, level))


def _check_parameters(deck: FlatDeck, ignored: list[str]) -> None:
    """Refuse a parameter that this ngspice acts on, and whose effect we do not know."""
    for device in deck.devices:
        for key in unfamiliar(device.letter, device.model):
            if key not in ignored and deck.value(device.model[key]):
                raise ExtalgError(not_covered(device, key, "full"))


def _small_signal(
    device: Device, reported: Mapping[str, Expression], deck: FlatDeck
) -> dict[str, Expression]:
    copies = deck.value(device.values.get("m", ONE))
    values = {}
    for piece in device.pieces:
        key = f"{device.letter}.{piece}"
        if key in _FROM_MODEL:
            area = deck.value(device.values.get("area", device.model.get("area", ONE)))
            values[piece] = deck.value(device.model.get(piece, exact(0))) / area / copies
        else:
            values[piece] = reported[_ASKED.get(key, piece)]
    if device.letter == "Q":
        values |= {"rb": ONE / values["rb"]} if values.get("rb") else {}
        values |= {"ytf": S * values["ytf"]} if "ytf" in values else {}
        if "ytf" in values and "ptf" in device.model:  # excess phase delays the forward current
            delay = deck.value(device.model["ptf"]) * PI / 180 * deck.value(device.model["tf"])
            values["gm"] = (values["gm"] + values["go"]) * apply("exp", -S * delay) - values["go"]
    if device.letter == "M" and (reported["vds"].rational or 0) < 0:
        # Source and drain have changed places, and ngspice's gm and gmb act from the drain.
        gm, gmb = values["gm"], values["gmb"]
        values |= {"gm": -gm, "gmb": -gmb, "gds": values["gds"] + gm + gmb}
    return values
