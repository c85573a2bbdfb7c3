"""The cards that hold for the whole deck: options, global nodes, and the ports that it names."""

import re
from collections.abc import Iterable

from extalg.algebra.expression import ONE
from extalg.algebra.formula import Formula
from extalg.circuit.elements import GROUND, Capacitor, Resistor
from extalg.errors import ExtalgError
from extalg.netlist.cards import Card, fields_of, tokens_of
from extalg.netlist.outline import keyword
from extalg.netlist.scope import Part, Scope
from extalg.netlist.statement import over

FOR_SIMULATOR = ("temp", "tnom", "gmin", "scale", "defl", "defw", "defad", "defas")
_SHUNTS = ("rshunt", "gshunt", "cshunt")


class Settings:
    def __init__(self, cards: Iterable[Card], scope: Scope) -> None:
        self.title: str | None = None
        self.sources: list[str] = []
        self.outputs: list[str] = []
        self.shown: list[str] = []
        self.nodesets: dict[str, Formula] = {}
        self.nominal: dict[str, Formula] = {}
        self.scope, self.origins = scope, dict[str, str]()
        for card in cards:
            try:
                self._read(keyword(card), card)
            except ExtalgError as error:
                scope.deck.report.fault(card.origin, error)

    def _read(self, word: str, card: Card) -> None:
        scope, deck, words = self.scope, self.scope.deck, card.rest.split()
        if word == ".title":
            self.title = card.rest
        elif word == ".global":
            deck.global_nodes |= set(map(deck.fold, words))
        elif word == ".temp":
            if not (values := tokens_of(card.rest.lstrip("= "))):
                raise ExtalgError(".temp has no temperature: give one")
            if values[1:]:
                deck.report.warn(card.origin, "only the first temperature is used")
            deck.options["temp"] = scope.formula(values[0], card.origin)
        elif word == ".options":
            tokens = tokens_of(card.rest, commas=True)
            for i, token in enumerate(tokens[:-1]):
                if token.casefold() == "rseries":
                    raise ExtalgError(
                        "the option rseries is not supported: give each inductor Rser="
                    )
                if (name := token.casefold()) in (*FOR_SIMULATOR, *_SHUNTS) and tokens[
                    i - 1 : i
                ] != ["="]:
                    text = "".join(tokens[i + 1 + (tokens[i + 1] == "=") :][:1])
                    deck.options[name], self.origins[name] = (
                        scope.formula(text, card.origin),
                        card.origin,
                    )
        elif word == ".nodeset":
            for node, text in re.findall(r"(?i)v\(\s*([^()\s]+)\s*\)\s*=\s*(\S+)", card.rest):
                self.nodesets[node] = scope.formula(text, card.origin)
        elif word == ".nominal":
            for name, text in fields_of(tokens_of(card.rest))[1]:
                self.nominal[deck.spelled("symbol", name)] = scope.formula(text, card.origin)
        elif word == ".source":
            self.sources += words[:1]
        elif word == ".detector" and words:
            self.outputs.append(f"{words[0][0]}({','.join(w[2:] for w in words[:2])})")
        elif word in (".tf", ".pz") and (
            match := re.fullmatch(r"(?i)([vi]\s*\(.*\))\s*(\S+)", card.rest)
        ):
            self.outputs.append(match[1])
            self.sources.append(match[2])
        elif word == ".pz" and len(words) > 3:
            self.outputs.append(f"V({words[2]},{words[3]})")
        elif word in (".print", ".plot", ".probe"):
            found = re.findall(r"(?i)\b([vi])(?:db|[mpri])?\s*(\([^()]*\))", card.rest)
            self.shown += [kind.upper() + inside.replace(" ", "") for kind, inside in found]

    def only(self, names: list[str]) -> str | None:
        """The name, if the deck gives just one."""
        distinct = {self.scope.deck.fold(name): name for name in names}
        return names[0] if len(distinct) == 1 and "*" not in names[0] else None

    def add_shunts(self) -> None:
        """`.options rshunt` and its kin put an element from every node to ground."""
        deck = self.scope.deck
        for name in _SHUNTS:
            if (value := deck.options.get(name)) is not None and value != 0:
                kind = Capacitor if name == "cshunt" else Resistor
                values = {"value": over(ONE, value) if name == "gshunt" else value}
                nodes = {node: None for part in deck.parts for node in part.nodes if node != GROUND}
                deck.parts += [
                    Part(
                        kind, f"{name}.{node}", (node, GROUND), values, {}, self.origins[name], name
                    )
                    for node in nodes
                    if "#" not in node
                ]
