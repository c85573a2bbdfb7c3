"""Frequency responses against NumPy, and the start-up of the command."""

import compileall
import subprocess
import sys

import numpy as np

from benchmarks.families import EXAMPLES
from benchmarks.harness import Job
from benchmarks.tasks.transfer import cards, function

HERTZ = np.geomspace(1, 1e8, 1000)


def ours(name: str, again: bool) -> Job:
    """The first call finds the exact function of s at the values; later ones reuse that."""
    result = function(name, ["*"])
    (result if again else function("k5", [], "eigenpoly")).frequency_response(1)
    return Job(lambda: result.frequency_response(HERTZ), np.sum)


def lu(name: str) -> Job:
    _, *parts = cards(name)
    nodes = list(
        dict.fromkeys(["0", "in", "out", *(node for card in parts for node in card[1:-1])])
    )
    matrices, unit = np.zeros((len(HERTZ), len(nodes), len(nodes)), complex), np.eye(len(nodes))
    for label, *at, value in parts:
        u, v = (unit[nodes.index(a)] - unit[nodes.index(b)] for a, b in (at[:2], at[-2:]))
        y = {"R": 1 / float(value), "G": float(value), "C": 2j * np.pi * HERTZ * float(value)}[
            label[0]
        ]
        matrices += np.reshape(y, (-1, 1, 1)) * np.outer(u, v)
    left, right = matrices[:, 2:, 2:].copy(), -matrices[:, 2:, 1:2]
    np.linalg.solve(left[:2], right[:2])
    return Job(lambda: np.linalg.solve(left, right)[:, 0, 0], np.sum)


def command(ours: bool) -> Job:
    tf = ["-m", "extalg", "tf", str(EXAMPLES / "sallen_key.cir"), "--symbolic", "all"]
    arguments = [sys.executable, *(tf if ours else ["-c", "import flint, numpy"])]
    compileall.compile_dir(EXAMPLES.parent / "extalg", quiet=2)  # as pip does on installing
    subprocess.run(arguments, capture_output=True, check=True)
    return Job(lambda: subprocess.run(arguments, capture_output=True, check=True))
