"""Monte Carlo over every R and C at 1 %: the same samples in extalg and in one run of ngspice."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import extalg
from benchmarks.families import netlist
from benchmarks.harness import Job

HERTZ = np.linspace(2e3, 2e5, 100)


def _spread(name: str, samples: int) -> Any:
    circuit = extalg.parse(netlist(name))
    return extalg.tolerance(circuit, {"[RC]*": "1%"}, frequencies=HERTZ, samples=samples)


def ours(name: str, samples: int) -> Job:
    _spread("ladder2", 1)
    return Job(lambda: _spread(name, samples), lambda spread: spread.samples[:, 49].mean())


def ngspice(name: str, samples: int) -> Job:
    values = _spread(name, samples).values
    lines = [netlist(name).replace(".end", ".options noopac\n.control\nset numdgt=12")]
    for k in range(samples):
        lines += [f"alter {element} {float(column[k])!r}" for element, column in values.items()]
        lines += ["ac lin 100 2e3 2e5", "print mag(out[49])", "destroy all"]
    folder = TemporaryDirectory()
    Path(folder.name, "deck.cir").write_text("\n".join([*lines, "quit", ".endc", ".end", ""]))

    def run() -> str:
        command = ["ngspice", "-b", "-n", "deck.cir"]
        return subprocess.run(command, cwd=folder.name, capture_output=True, text=True).stdout

    return Job(
        run,
        lambda text: np.mean(
            [float(x.split()[-1]) for x in text.splitlines() if x.startswith("mag(")]
        ),
    )
