import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import flint
import numpy as np
import pytest
import sympy

import extalg


def test_threads_do_not_share_their_precision():
    cubic, stop, before = (
        extalg.NetworkFunction("1/(s^3 + 2*s^2 + 3*s + 1)"),
        Event(),
        flint.ctx.prec,
    )
    s = sympy.Symbol("s")
    slowest = max(sympy.Poly(s**3 + 2 * s**2 + 3 * s + 1).real_roots()).evalf(70)

    def disturb():
        while not stop.is_set():
            cubic.frequency_response(np.arange(20))
            extalg.margins(cubic)

    def response():
        return extalg.step_response(cubic, digits=60)

    alone, interval = response(), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            other = pool.submit(disturb)
            found = list(pool.map(lambda _: response(), range(30)))
            stop.set()
            other.result()
    finally:
        stop.set()
        sys.setswitchinterval(interval)
    rate = max(e.args[0] / sympy.Symbol("t") for e in alone.atoms(sympy.exp))
    assert found == [alone] * 30 and abs(rate - slowest) < 1e-59
    assert flint.ctx.prec == before


def test_a_constant_whose_terms_cancel_keeps_its_digits():
    near = "sqrt(2) - 1.41421356237309504880"
    circuit = extalg.parse(f"V1 in 0\nR1 in out {{{near}}}\nR2 out 0 1")
    found = extalg.tolerance(circuit, {"R1": 0}, frequencies=[0], samples=1)
    assert found.values["R1"][0] == pytest.approx(1.688724209698079e-21, rel=1e-14, abs=0)
