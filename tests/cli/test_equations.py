RC = "V1 in 0 AC 1;R1 in out;C1 out 0"


def squeezed(result):
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def test_equations(run):
    assert "V(out) = 1/(1 + C1*R1*s)" in squeezed(run("equations", RC, "--solve"))
    assert "loop R1 (1 + C1*R1*s)/(C1*s) = 1" in squeezed(run("equations", RC, "--form", "loop"))
    assert "R1 -1 1 1" in squeezed(run("equations", RC, "--form", "graph", "--tree", "V1,C1"))
    assert (
        r"\begin{bmatrix}\mathrm{V(out)}\end{bmatrix}"
        in run("equations", RC, "--format", "latex").stdout
    )
    assert (
        "branch C1 closes a loop"
        in run("equations", RC, "--form", "loop", "--tree", "V1,R1,C1", status=2).stderr
    )


def test_trees(run):
    assert {"+ V1 R1", "+ V1 C1", "2 common trees"} < {*squeezed(run("trees", RC))}
    assert "--first" in run("trees", "op741.cir", status=2).stderr
    assert (
        sum(line[:1] in ("+", "-") for line in squeezed(run("trees", "op741.cir", "--first", "3")))
        == 3
    )


def test_flowgraph(run):
    lines = squeezed(run("flowgraph", RC))
    assert {"L1 v(C1) → i(R1) -1/(C1*R1*s)", "Δ1 = 1", "V(out)/V1 = 1/(1 + C1*R1*s)"} < {*lines}
    assert '"V1" -> "i(R1)" [label="1/R1"];' in squeezed(run("flowgraph", RC, "--format", "dot"))
    assert r"\mathrm{a\%b}" in run("trees", "V1 a%b 0;R1 a%b 0", "--format", "latex").stdout
