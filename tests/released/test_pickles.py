"""The pickles of the first release open and work, and today's pin one name."""

import copy
import io
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import extalg
from tests.oracles import same

FILES = sorted(Path(__file__).parent.glob("*.pickle"))


def released(name):
    return pickle.loads(Path(__file__).with_name(f"{name}.pickle").read_bytes())


def again(value):
    """Through today's form, with no name of ours allowed but the entry point."""

    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith(("extalg", "flint")):
                assert (module, name) in {("extalg.pickling", x) for x in ("restore", "_agreed")}
            return super().find_class(module, name)

    return Strict(io.BytesIO(pickle.dumps(value))).load()


@pytest.fixture(params=["as released", "pickled again"])
def load(request):
    return released if request.param == "as released" else lambda name: again(released(name))


def test_they_open_in_a_process_that_has_imported_nothing():
    program = "import pickle, sys; [pickle.load(open(name, 'rb')) for name in sys.argv[1:]]"
    for file in FILES:
        subprocess.run([sys.executable, "-c", program, file], check=True, timeout=120)


def test_results(load):
    assert same(load("atoms"), "sqrt(2)/(1 + T*s)")
    assert load("multivector") == "a" * extalg.generators(1)[0]
    assert load("matrix") == extalg.indefinite_admittance(extalg.parse("R1 a m\nC1 m 0"))
    assert load("matrix").rows == ("a", "m", "0")
    circuit, function = load("circuit"), load("function")
    assert extalg.transfer(circuit, "V1", "V(out)") == function
    assert function.denominator == load("polynomial")
    assert function.evaluate({"s": 7}) == extalg.transfer(circuit.numeric()).evaluate({"s": 7})
    assert circuit.numeric()["R11"].value == 1800


def test_a_function_finds_the_operating_point_of_its_transistor(load, ngspice):
    gain = load("transistor_function").frequency_response(1e3)
    assert gain == pytest.approx(-131.47672549 - 9.95388326j, rel=1e-6)


def test_everything_else(monkeypatch):
    monkeypatch.setenv("PATH", "")  # the operating point came with the pickle
    first = released("others")
    assert first.pop("call") is extalg.poles
    for old in (first, again(first)):
        assert old["parameters"].subs({"r": 5})["R1"].value == 10
        assert "R2" not in old["opened"].symbolic().symbols
        assert extalg.transfer(old["biased"]).evaluate({"s": 0}) == pytest.approx(-5.5)
        assert old["mixed"].evaluate({"s": 0, "R2": 2000}) == 1
        with pytest.raises(extalg.ExtalgError, match="different values"):
            old["mixed"].evaluate({"s": 0})
        assert same(old["analysis"].open("C1").function, "1/2")
        assert old["graph"].tree() == ("V1", "C1") and len([*old["two_graph"].trees()]) == 3
        assert old["flow_graph"].mason("V1", "V(out)").gain == old["mason"].gain
        assert isinstance(old["mason"].paths[0], extalg.FlowPath)
        assert old["ports"].to("Z")[1, 1].evaluate({"s": 0}) == 2000
        assert round(old["margins"].gain_margin, 2) == 6.02
        assert same(old["gain"].ideal, "(R1 + R2)/R2")
        assert old["thevenin"].voltage.evaluate({"s": 0}) == Fraction(1, 2)
        assert old["equations"].solve()["V(out)"] == old["thevenin"].voltage
        assert (old["value"], old["element"].ac, old["check"].equal) == (2000, 1, False)


def test_a_circuit_from_a_file_keeps_all_that_it_knows(tmp_path, ngspice):
    (tmp_path / "models.lib").write_text(".model n nmos vto=0.7 kp=110u")
    text = "*\nVDD d 0 5\nV1 in 0 1.2 AC 1\nRD d out {r}\nM1 out in 0 0 n w=20u l=2u\n.param r=10k"
    circuit = again(extalg.parse(text + "\n.include models.lib", folder=tmp_path))
    assert extalg.transfer(circuit.subs({"r": "2k"})).evaluate({"s": 0}) == pytest.approx(-1.1)
    assert extalg.verify(circuit, extalg.simulate(circuit))
    assert copy.deepcopy(circuit) == circuit


def test_a_pickle_from_a_later_release_is_refused():
    with pytest.raises(extalg.ExtalgError, match="upgrade"):
        extalg.pickling.restore(extalg.pickling.VERSION + 1, "Margins", ())
