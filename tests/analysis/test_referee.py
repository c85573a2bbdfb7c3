import pytest

import extalg
from benchmarks.families import netlist
from tests.oracles import formula

CIRCUIT = extalg.parse("V1 in 0\nR1 in out 1k\nR2 out 0 3k\nC1 out 0 1n")
TRUE = "R2/(R1 + R2 + s*C1*R1*R2)"


@pytest.mark.parametrize("given", [TRUE, TRUE.lower(), formula(TRUE), "R2/(1k + R2 + s*R2/1Meg)"])
def test_true_formulas_are_proven(given):
    assert extalg.check_formula(CIRCUIT, given)[:2] == (True, 0)


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        (f"-{TRUE}", "the sign is wrong"),
        (f"2*{TRUE}", "it is the true function times 2"),
        (f"1/({TRUE})", "it is the reciprocal of the true function"),
        ("R2/(R1 + s*C1*R1*R2)", "the denominator lacks R2"),
        ("R2/(R2 - R1 + s*C1*R1*R2)", "the denominator has the wrong sign on R1"),
        (lambda s, R1, R2, C1: -R2 / (R1 + R2 + s * C1 * R1 * R2), "the sign is wrong"),
    ],
)
def test_slips(given, hint):
    found = extalg.check_formula(CIRCUIT, given)
    assert not found and found.hints == (hint,)
    assert found.expected == formula(TRUE).subs(found.point) != found.found


def test_callables_and_huge_functions():
    assert (
        0
        < extalg.check_formula(CIRCUIT, lambda s, R2: R2 / (1000 + R2 + s * R2 / 10**6)).chance
        < 1e-30
    )
    assert extalg.check_formula(CIRCUIT, lambda s: 1 / (4 / 3 + 1e-6 * s))[:2] == (True, None)
    circuit = extalg.parse(netlist("op741")).symbolic()
    function = extalg.transfer(circuit)
    assert 0 < extalg.check_formula(circuit, function).chance < 1e-45
    assert extalg.check_formula(circuit, -function).hints == ("the sign is wrong",)
    assert not extalg.check_formula(circuit, function.subs({"CMU21": 0}))
    with pytest.raises(extalg.ExtalgError, match="did you mean R"):
        extalg.check_formula(CIRCUIT, "R3")


def test_cross_check(monkeypatch):
    assert {route.outcome for route in extalg.cross_check(CIRCUIT.symbolic()).routes} == {"agrees"}
    with pytest.raises(extalg.LimitError, match=r"only wedge.*nothing was compared"):
        extalg.cross_check(extalg.parse(netlist("op741")).symbolic())
    monkeypatch.setattr("extalg.backends.flint.crossings", lambda a, b: 0)
    assert not extalg.cross_check(extalg.parse(netlist("k5")))
