import extalg


def test_show(run):
    text = ".param r=2k;V1 a 0 AC 1;.subckt s p;R1 p 0 {r};C1 p 0;.ends;X1 a s"
    lines = [" ".join(line.split()) for line in run("show", text).stdout.splitlines()]
    assert {"dialect: spice", "nodes: a", "sources: V1", "symbols: X1.C1"} < {*lines}
    assert "X1.R1 Resistor a 0 2000 test.cir:5" in lines
    flat = run("show", text, "--format", "netlist").stdout
    assert extalg.parse(flat) == extalg.load("test.cir")
