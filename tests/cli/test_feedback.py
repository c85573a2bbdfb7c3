STAGE = "V1 in 0 AC 1;E1 x 0 in out 10;R1 x out 1;C1 out 0 1"


def test_feedback(run):
    lines = run("feedback", STAGE, "--element", "E1", "--port", "out").stdout.splitlines()
    assert {"T = 10/(1 + s)", "F = (11 + s)/(1 + s)", "ideal = 1", "impedance = 1/(11 + s)"} < {
        *lines
    }
    assert "Phase margin: 95.74 degrees at 1.58357 Hz" in lines
    assert "V(in,out)" in run("feedback", STAGE, "--element", "E1,C1").stdout
    assert (
        "did you mean"
        in run("feedback", STAGE, "--element", "E1", "--output", "V(oot)", status=2).stderr
    )


def test_ports(run):
    assert "voltage = 10/(11 + s)" in run("ports", STAGE, "--port", "out").stdout
    assert (
        "G21 = 10/(11 + s)"
        in run("ports", STAGE, "--port", "in", "--port", "out,0", "--kind", "G").stdout
    )
    assert "use Y, G" in run("ports", STAGE, "--port", "in", "--port", "out", status=2).stderr
