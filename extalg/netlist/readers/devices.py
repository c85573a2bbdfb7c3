"""Diodes and transistors as small-signal models, with symbols such as `Q1.gm`.

The names are those that ngspice reports. A terminal in lower case is the one behind the series
resistance, if the device has that resistance.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from extalg.algebra.expression import ONE
from extalg.circuit.elements import GROUND, VCCS, Admittance, Capacitor, Element, Resistor
from extalg.errors import ExtalgError, excerpt
from extalg.netlist.readers.coverage import lacking
from extalg.netlist.scope import Model
from extalg.netlist.statement import Statement, over, times
from extalg.pickling import portable
from extalg.values.formula import Formula

LEVELS = ("simple", "full")


class Piece(NamedTuple):
    name: str
    kind: type[Element]
    terminals: str
    when: str
    """`simple` (always), `known` (with any model), or model parameters of which one must be set."""
    usual: bool = False
    """Whether the full level has it when the model is not known."""


_TERMINALS = {"D": "AK", "Q": "CBES", "M": "DGSB", "J": "DGS"}
_MEYER = "tox cgso cgdo cgbo level"
PIECES = {
    "D": [
        Piece("rs", Resistor, "Aa", "rs"),
        Piece("gd", Admittance, "aK", "simple"),
        Piece("cd", Capacitor, "aK", "cjo cj0 cj cjp cjsw tt", True),
    ],
    "Q": [
        Piece("rb", Resistor, "Bb", "rb"),
        Piece("rc", Resistor, "Cc", "rc"),
        Piece("re", Resistor, "Ee", "re"),
        Piece("gm", VCCS, "cebe", "simple"),
        Piece("gpi", Admittance, "be", "simple"),
        Piece("go", Admittance, "ce", "simple"),
        Piece("gmu", Admittance, "bc", "known"),
        Piece("cpi", Capacitor, "be", "cje tf", True),
        Piece("cmu", Capacitor, "bc", "cjc tr", True),
        Piece("cbx", Capacitor, "Bc", "xcjc"),
        Piece("csub", Capacitor, "cS", "cjs ccs csub"),
        Piece("ytf", VCCS, "bebc", "tf"),
    ],
    "M": [
        Piece("rd", Resistor, "Dd", "rd rsh"),
        Piece("rs", Resistor, "Ss", "rs rsh"),
        Piece("gm", VCCS, "dsGs", "simple"),
        Piece("gds", Admittance, "ds", "simple"),
        Piece("gmb", VCCS, "dsBs", "simple"),
        Piece("gbd", Admittance, "Bd", "known"),
        Piece("gbs", Admittance, "Bs", "known"),
        Piece("cgs", Capacitor, "Gs", _MEYER, True),
        Piece("cgd", Capacitor, "Gd", _MEYER, True),
        Piece("cgb", Capacitor, "GB", _MEYER, True),
        Piece("cbd", Capacitor, "Bd", "cbd cj cjsw nsub", True),
        Piece("cbs", Capacitor, "Bs", "cbs cj cjsw nsub", True),
    ],
    "J": [
        Piece("rd", Resistor, "Dd", "rd"),
        Piece("rs", Resistor, "Ss", "rs"),
        Piece("gm", VCCS, "dsGs", "simple"),
        Piece("gds", Admittance, "ds", "simple"),
        Piece("ggs", Admittance, "Gs", "known"),
        Piece("ggd", Admittance, "Gd", "known"),
        Piece("cgs", Capacitor, "Gs", "cgs", True),
        Piece("cgd", Capacitor, "Gd", "cgd", True),
    ],
}
_INSTANCE_KEYS = "area areab areac pj l w ad as pd ps nrd nrs nf temp dtemp".split()
_NOTES = "mfg type vceo icrating iave vpk ipk diss irms pn".split()


@portable
class Device(NamedTuple):
    """What a simulator needs to know of a device. Its values may still use parameters."""

    name: str
    letter: str
    nodes: tuple[str, ...]
    values: Mapping[str, Formula]
    model_type: str
    model: Mapping[str, Formula]
    pieces: tuple[str, ...]
    origin: str
    flags: tuple[str, ...] = ()
    words: Mapping[str, str] = {}
    """The values of the model that are no numbers, such as version=3.3.0."""


def device(statement: Statement) -> None:
    letter, scope, deck = statement.letter, statement.scope, statement.deck
    least = 2 if letter == "D" else 3
    nodes = statement.nodes(least)
    is_off = any(
        token.casefold() == "off" and following != "="
        for token, following in pairwise([*statement.tokens, ""])
    )
    plain = statement.split(flags=("off",))
    flags = ("off",) * is_off
    fourth = len(plain) > 1 and not scope.model(plain[0])
    if (
        fourth and letter == "Q" and not scope.model(plain[1])
    ):  # a substrate and a model, or a model and an area
        fourth = not re.fullmatch(r"[0-9.]+|[{'].*", plain[1])
    if fourth and letter in "QM":
        nodes.append(scope.node(plain.pop(0).strip("[]")))
    elif letter in "QM":
        nodes.append(GROUND if letter == "Q" else nodes[2])
    name = plain.pop(0) if plain else ""
    model = scope.model(name) if name else None
    area = statement.value(plain, "area") if letter != "M" else None

    given = {p.name: v for p in PIECES[letter] if (v := statement.take(p.name)) is not None}
    values = {key: v for key in _INSTANCE_KEYS if (v := statement.take(key)) is not None}
    values |= {} if area is None else {"area": area}
    if (copies := statement.multiplier()) is not ONE:  # or else the option defm holds
        values["m"] = copies
    statement.finish(plain, ("ic",))
    parameters, words = _parameters(statement, model)
    if model is None:
        deck.obstacles.append(
            f"{statement.card.origin}: {statement.name} has no .model {excerpt(name)}"
            + deck.lacking()
        )

    def present(piece: Piece) -> bool:
        if piece.name in given or piece.when == "simple":
            return True
        if deck.level == "simple" or model is None:
            return deck.level == "full" and piece.usual
        if piece.name == "cbx":
            return parameters.get("xcjc", 1) != 1
        return piece.when == "known" or any(
            parameters.get(key, 0) != 0 for key in piece.when.split()
        )

    pieces = {p.name: given.get(p.name) for p in PIECES[letter] if present(p)}
    kind = model.kind.casefold() if model else ""
    # Like ngspice, take a PNP as lateral and an NPN as vertical, unless the model says otherwise.
    subs = deck.value(parameters["subs"]) if "subs" in parameters else None
    lateral = subs == -1 or (subs is None and kind in ("pnp", "lpnp"))
    kind = "pnp" if kind == "lpnp" else kind
    give_pieces(statement, nodes, pieces, lateral, copies)
    deck.devices.append(
        Device(
            statement.name,
            letter,
            tuple(nodes),
            values,
            kind,
            parameters,
            tuple(pieces),
            statement.card.origin,
            flags,
            words,
        )
    )
    if model and (what := lacking(letter, kind, parameters, deck.value, deck.level)):
        deck.uncovered[statement.name] = not_covered(deck.devices[-1], what, deck.level)


def not_covered(device: Device, what: str, level: str) -> str:
    return (
        f"{device.origin}: the model of {device.name} has {what}, which the {level} small-signal "
        "model does not cover"
    )


def _parameters(
    statement: Statement, model: Model | None
) -> tuple[dict[str, Formula], dict[str, str]]:
    """The values of a model: formulas, and words that only a simulator can read."""
    parameters, words = {}, {}
    for key, text in model.values.items() if model else ():
        try:
            if key == "version" and re.fullmatch(r"[0-9][\w.]*", text, re.ASCII):
                words[key] = text
            elif key not in _NOTES and model:
                parameters[key] = statement.formula(text, model.scope)
        except ExtalgError as error:  # it matters only to an operating point
            statement.deck.obstacles.append(f"{statement.card.origin}: in its model, {error}")
    return parameters, words


def give_pieces(
    statement: Statement,
    nodes: list[str],
    pieces: Mapping[str, Formula | None],
    lateral: bool,
    multiplier: Formula = ONE,
) -> None:
    """Give out the named pieces of a model; one without a value is a symbol."""
    at = dict(zip(_TERMINALS[statement.letter], nodes, strict=True))
    at |= {terminal.lower(): node for terminal, node in at.items()}
    for piece in PIECES[statement.letter]:
        if piece.name not in pieces:
            continue
        if piece.kind is Resistor:
            at[piece.terminals[1]] = statement.inner(piece.terminals[1])
        terminals = "bS" if piece.name == "csub" and lateral else piece.terminals
        ends = [at[terminal] for terminal in terminals]
        if (value := pieces[piece.name]) is None:
            value = statement.deck.symbol(f"{statement.name}.{piece.name}")
        else:
            value = over(value, multiplier) if piece.kind is Resistor else times(value, multiplier)
        if ends[0] != ends[1] and (len(ends) == 2 or ends[2] != ends[3]):
            statement.give(piece.kind, ends, value, f".{piece.name}")
