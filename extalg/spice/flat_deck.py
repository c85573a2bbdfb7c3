"""A circuit for ngspice as we understood it: flat, in plain names and numbers.

The real devices stand in place of their small-signal models, with every parameter of their
models, their flags, and the netlist's options.
"""

import re
from collections.abc import Mapping

from flint import fmpq

from extalg.algebra.expression import Expression, number
from extalg.circuit.bias import device_elements
from extalg.circuit.circuit import Circuit
from extalg.circuit.contents import is_ideal
from extalg.circuit.elements import GROUND, Capacitor, Inductor
from extalg.circuit.internal import context_of, elements_of, rebuilt, with_own_value
from extalg.circuit.parameters import Resolver
from extalg.circuit.signals import find_node
from extalg.errors import ExtalgError, excerpt
from extalg.netlist.reader import Setup
from extalg.netlist.readers.coverage import MODEL_TYPES
from extalg.netlist.readers.devices import Device
from extalg.netlist.stand_ins import StandIns, spice_number
from extalg.values.formula import Formula

_LOOSEST_RELTOL = fmpq(1, 10**6)
_FLAGS = ("badmos3", "noopiter", "oldlimit", "nodedamping", "dyngmin")


def linear_part(circuit: Circuit) -> Circuit:
    """The elements that are no part of a device, at their nominal values."""
    pieces = device_elements(circuit)
    return rebuilt(circuit, (e for e in circuit if e.name not in pieces), bias=None).numeric()


class FlatDeck:
    def __init__(self, circuit: Circuit) -> None:
        bias = context_of(circuit).bias
        self.setup = setup = bias.setup if bias else Setup((), {}, {}, (), "full")
        if setup.obstacles:
            raise ExtalgError(setup.obstacles[0])
        self._resolve, self._defaults = (
            Resolver(context_of(circuit).parameters.definitions),
            context_of(circuit).defaults,
        )
        self.linear = linear_part(circuit)
        owners = {name.rpartition(".")[0] for name in elements_of(circuit)}
        self.devices = [device for device in setup.devices if device.name in owners]
        """A device goes when the last of its small-signal elements is removed."""
        self.has_all_devices = len(self.devices) == len(setup.devices)
        self._check_inner_nodes()
        # At DC even an infinite capacitor is open, and an infinite inductor a short.
        reactive = (e for e in self.linear if self.devices and isinstance(e, Capacitor | Inductor))
        self.made_finite = {e.name: with_own_value(e, 1) for e in reactive if is_ideal(e)}
        if self.made_finite:
            self.linear = rebuilt(
                self.linear, (self.made_finite.get(e.name, e) for e in self.linear)
            )
        self.stand_ins = StandIns(self.linear, (n for d in self.devices for n in d.nodes))
        nodes = self.stand_ins.nodes
        self.lines = [line for element in self.linear for line in self.stand_ins.lines(element)]
        self.lines += self.stand_ins.anchors(device.nodes[:3] for device in self.devices)
        for k, device in enumerate(self.devices):
            self.lines += self._device(k, device)

        options = {key: self.value(formula) for key, formula in setup.options.items()}
        asked = options.pop("reltol", number(1)).rational or _LOOSEST_RELTOL
        self.reltol = spice_number(number(min(asked, _LOOSEST_RELTOL)))
        flags = [key for key in _FLAGS if options.pop(key, None)]
        self.lines.append(
            " ".join([f".options reltol={self.reltol}", self._pairs(options), *flags])
        )
        for name, formula in setup.nodesets.items():
            if (node := find_node(circuit, name)) in nodes and node != GROUND:
                self.lines.append(f".nodeset v({nodes[node]})={spice_number(self.value(formula))}")

    def value(self, formula: Formula) -> Expression:
        return self._resolve(formula).substitute(self._defaults)

    def _check_inner_nodes(self) -> None:
        names = {device.name for device in self.devices}
        for element in self.linear if names else ():
            inner = [node for node in element.nodes if node.rpartition("#")[0] in names]
            if inner and not isinstance(element, Capacitor):
                raise ExtalgError(f"{element.name} touches {inner[0]}, which is inside a device")

    def _device(self, k: int, device: Device) -> list[str]:
        if device.model_type not in MODEL_TYPES[device.letter]:
            kind = excerpt(device.model_type)
            raise ExtalgError(f"{device.origin}: {device.name} has a model of the type {kind}")
        ends = [self.stand_ins.nodes[node] for node in device.nodes]
        card = [f"{device.letter}x_{k}", *ends, f"model{k}", self._pairs(device.values)]
        model = [f".model model{k}", device.model_type, self._pairs(device.model)]
        words = (f"{key}={text}" for key, text in device.words.items())
        return [" ".join([*card, *device.flags]), " ".join([*model, *words])]

    def _pairs(self, values: Mapping[str, Formula]) -> str:
        for key in values:
            if not re.fullmatch(r"[a-z][a-z0-9_]*", key):
                raise ExtalgError(f"{excerpt(key)} cannot name a parameter of a model")
        return " ".join(f"{key}={spice_number(self.value(f))}" for key, f in values.items())
