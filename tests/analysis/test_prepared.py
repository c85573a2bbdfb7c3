import logging
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import extalg
from benchmarks.families import netlist
from tests.oracles import same
from tests.random_circuits import cases

pytestmark = pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning")


def random_edit(random, circuit, step):
    element = random.choice([e for e in circuit if e.name not in circuit.sources])
    a, b, c = (random.choice([*circuit.nodes, "0", "new"]) for _ in range(3))
    added = [
        extalg.Capacitor(f"Cn{step}", a, b, 3),
        extalg.Inductor(f"Ln{step}", a, b),
        extalg.VCVS(f"En{step}", a, b, c, 0, 2),
        extalg.CCCS(f"Fn{step}", a, b, circuit.sources[0], 2),
    ]
    edits = [("add", random.choice(added)), ("open", element.name)]
    if len(element._branches()) == 1:
        edits.append(("short", element.name))
    if element.name in circuit._valued:
        edits += [
            ("subs", {element.name: random.choice([0, 2, "1/(s + 3)"])}),
            ("symbolic", element.name),
        ]
    return random.choice(edits)


@settings(max_examples=120)
@given(cases(symbolic=0.15), st.integers(0, 1000).map(Random))
def test_any_sequence_of_edits_equals_a_fresh_analysis(case, random):
    analysis = extalg.prepare(case.circuit, case.source, case.output)
    for step in range(6):
        edit, argument = random_edit(random, analysis.circuit, step)
        try:
            analysis = getattr(analysis, edit)(argument)
        except extalg.SingularError:
            if edit in ("add", "subs", "symbolic"):
                with pytest.raises(extalg.SingularError):
                    changed = getattr(analysis.circuit, edit)(argument)
                    extalg.transfer(changed, case.source, case.output, method="wedge")
        fresh = extalg.transfer(analysis.circuit, case.source, case.output, method="wedge")
        assert analysis.function == fresh


def test_each_kind_of_edit(caplog):
    first = extalg.prepare(extalg.parse("V1 in 0\nR1 in out 1\nR2 out x 2\nL1 x 0 3\nC1 out 0 4"))
    with caplog.at_level(logging.INFO, "extalg"):
        resistive = first.open("C1").short("L1")
        assert same(resistive.symbolic("R1").function, "2/(2 + R1)")
        assert same(
            resistive.add(extalg.Resistor("R3", "in", "out")).subs({"R3": 1}).function, "4/5"
        )
        with pytest.raises(extalg.SingularError, match="V1, R1, R2 and L1 form a loop"):
            resistive.short("R1").short("R2")
        assert same(resistive.subs({"R2": 9}).function, "9/10")
    assert not caplog.messages  # nothing was analysed again
    assert same(first.function, "1/(1 + 4*s + 1/(2 + 3*s))")


def test_many_edits_and_many_symbols():
    circuit = extalg.parse(netlist("mesh3x4"))
    analysis = extalg.prepare(circuit)
    for k in range(18):
        analysis = analysis.subs({f"R{k}": k + 1})
    assert analysis.function == extalg.transfer(circuit.subs({f"R{k}": k + 1 for k in range(18)}))
    assert analysis.symbolic().function.denominator.term_count() == 2_732_800


def test_two_coils_stay_coupled_when_a_third_is_opened():
    cards = "V1 in 0 AC 1|L1 in 0 1|L2 out 0 4|L3 x 0 9|R3 x 0 1|K1 L1 L2 L3 0.25"
    analysis = extalg.prepare(extalg.parse(cards.replace("|", "\n")), "V1", "V(out)")
    assert same(analysis.open("L3").function, "1/2")  # k·√(L2/L1)
