"""Running ngspice, only ever on a deck that we wrote, in a folder of its own, with a time-out."""

import re
import shutil
import subprocess
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from extalg.algebra.expression import Expression
from extalg.algebra.formula import Formula
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import GROUND
from extalg.circuit.parameters import Resolver
from extalg.circuit.signals import find_node
from extalg.errors import ExtalgError, ExtalgWarning, excerpt, listing
from extalg.netlist.reader import Setup
from extalg.netlist.stand_ins import StandIns, real_number

TIMEOUT = 120
_MODEL_TYPES = {"D": ("d",), "Q": ("npn", "pnp"), "M": ("nmos", "pmos"), "J": ("njf", "pjf")}


def run(lines: Iterable[str], commands: Iterable[str]) -> tuple[str, bytes]:
    """What ngspice prints, and the file `result.raw` if the commands write it."""
    if (program := shutil.which("ngspice")) is None:
        raise ExtalgError("ngspice is not on the PATH")
    deck = ["* extalg", *lines, ".control", "set numdgt=15", *commands, "quit", ".endc", ".end", ""]
    with TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text("\n".join(deck), encoding="ascii")
        try:
            done = subprocess.run(
                [program, "--batch", "--no-spiceinit", "deck.cir"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=TIMEOUT,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise ExtalgError(f"ngspice did not finish in {TIMEOUT} s") from None
        except OSError as error:
            raise ExtalgError(f"ngspice could not be started ({error.strerror})") from None
        raw = Path(folder, "result.raw")
        output = done.stdout.decode("utf-8", "replace")
        unknown = sorted({*re.findall(r"(?:unrecognized|unknown) parameter \((\w+)\)", output)})
        if switching := [name for name in unknown if name in ("ron", "roff", "vfwd", "vrev")]:
            raise ExtalgError(f"ngspice does not know the parameter {switching[0]}")
        if unknown:
            message = f"ngspice ignores the model's {listing(unknown)}, which it does not know"
            warnings.warn(message, ExtalgWarning, stacklevel=2)
        return output, raw.read_bytes() if raw.exists() else b""


def complaint(output: str) -> str:
    """The first line in which ngspice says what went wrong."""
    found = re.search(r"(?im)^.*(error|singular|failed|too small|abort).*$", output)
    return f"ngspice says {excerpt(found[0].strip(), 120)}" if found else "ngspice gave no result"


class Deck:
    """A circuit for ngspice, with its real devices in place of their small-signal models."""

    def __init__(self, circuit: Circuit, metered: Iterable[str] = ()) -> None:
        setup: Setup = circuit._bias.setup if circuit._bias else Setup((), {}, {}, (), "full")
        if setup.obstacles:
            raise ExtalgError(setup.obstacles[0])
        self._resolve, self._defaults = Resolver(circuit._parameters.definitions), circuit._defaults
        pieces = circuit._bias.symbols if circuit._bias else frozenset()
        linear = circuit._changed((e for e in circuit if e.name not in pieces), bias=None).numeric()
        terminals = [node for device in setup.devices for node in device.nodes]
        self.stand_ins = StandIns(linear, terminals, metered)
        nodes = self.stand_ins.nodes
        self.lines = [line for element in linear for line in self.stand_ins.lines(element)]
        self.lines += self.stand_ins.anchors(device.nodes[:3] for device in setup.devices)
        for k, device in enumerate(setup.devices):
            if device.model_type not in _MODEL_TYPES[device.letter]:
                kind = excerpt(device.model_type)
                raise ExtalgError(f"{device.origin}: {device.name} has a model of the type {kind}")
            ends = " ".join(nodes[node] for node in device.nodes)
            self.lines.append(f"{device.letter}x_{k} {ends} model{k} {self._pairs(device.values)}")
            self.lines.append(f".model model{k} {device.model_type} {self._pairs(device.model)}")
        self.lines.append(f".options reltol=1e-6 {self._pairs(setup.options)}")
        for name, formula in setup.nodesets.items():
            if (node := find_node(circuit, name)) in nodes and node != GROUND:
                self.lines.append(f".nodeset v({nodes[node]})={real_number(self.value(formula))}")

    def value(self, formula: Formula) -> Expression:
        return self._resolve(formula).substitute(self._defaults)

    def _pairs(self, values: Mapping[str, Formula]) -> str:
        for key in values:
            if not re.fullmatch(r"[a-z][a-z0-9_]*", key):
                raise ExtalgError(f"{excerpt(key)} cannot name a parameter of a model")
        return " ".join(f"{key}={real_number(self.value(f))}" for key, f in values.items())
