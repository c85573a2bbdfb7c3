import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from scipy import signal

import extalg
from benchmarks.families import EXAMPLES, netlist
from tests.linalg.test_multivector import multivectors
from tests.oracles import same
from tests.random_circuits import cases


@pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning")
@settings(max_examples=40)
@given(cases(), multivectors())
def test_round_trips(case, multivector):
    function = extalg.transfer(case.circuit, case.source, case.output)
    assert (
        extalg.from_sympy(function.to_sympy())
        == extalg.from_sympy(extalg.to_transfer_function(function))
        == function
    )
    den = function.denominator
    assert (
        extalg.from_sympy(extalg.to_poly(den)) == extalg.from_sympy(extalg.to_poly(den, "s")) == den
    )
    assert extalg.Polynomial(den.to_flint()) == den
    assert extalg.from_galgebra(extalg.to_galgebra(multivector)) == multivector


def test_sympy_symbols():
    from sympy.physics.control import TransferFunction

    r, p = sympy.Symbol("R", positive=True), sympy.Symbol("p")
    function = extalg.from_sympy(TransferFunction(1, r * p + 1, p))
    assert function.to_sympy([r]) == 1 / (r * sympy.Symbol("s") + 1)
    with pytest.raises(extalg.ExtalgError, match="one name"):
        extalg.from_sympy(r + sympy.Symbol("R"))


@pytest.mark.filterwarnings("ignore")
def test_from_lcapy():
    import lcapy

    circuit = lcapy.Circuit("V1 1 0 step 1\nR1 1 2 2k\nC1 2 3\nW 3 0; down\nG1 2 0 1 0 {g/2}")
    assert same(
        extalg.transfer(extalg.from_lcapy(circuit), "V1", "V(2)"), "(1 + 1000*g)/(1 + 2000*C1*s)"
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_control_and_scipy():
    function, hertz = (
        extalg.transfer(extalg.parse(netlist("op741")).symbolic("CC")),
        np.geomspace(1, 1e8, 9),
    )
    expected = function.frequency_response(hertz)
    np.testing.assert_allclose(extalg.to_control(function)(2j * np.pi * hertz), expected, 1e-9)
    np.testing.assert_allclose(
        signal.freqresp(extalg.to_scipy(function), 2 * np.pi * hertz)[1], expected, 1e-9
    )


@pytest.mark.filterwarnings("ignore")
def test_the_notebook_runs():
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(
        notebook, timeout=120, resources={"metadata": {"path": EXAMPLES}}
    ).execute()
    shown = {
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for kind in output.get("data", {})
    }
    assert {"text/latex", "image/png"} <= shown


def test_galgebra_gets_as_many_generators_as_the_refusal_names():
    assert extalg.to_galgebra(extalg.generators(14)[-1]).Ga.n == 14
    with pytest.raises(extalg.LimitError, match="up to 14"):
        extalg.to_galgebra(extalg.generators(15)[-1])


def test_the_smallest_multivectors_share_an_algebra_of_galgebra():
    e1, e2 = extalg.generators(2)
    assert extalg.from_galgebra(extalg.to_galgebra(e1) + extalg.to_galgebra(e2)) == e1 + e2
