import json
from pathlib import Path

import pytest

RC = "V1 in 0 AC 1;R1 in out 1k;C1 out 0 1u;R2 out 0 1G"


def test_approx(run):
    lines = run("approx", RC, "--band", "1,1Meg", "--tolerance", "1%").stdout.splitlines()
    assert {"V(out)/V1 = 1/(1 + C1*R1*s)", "s = -1/(C1*R1)", "Opened: R2"} < {*lines}
    assert json.loads(run("approx", RC, "--format", "json").stdout)["error"] == pytest.approx(
        1e-6, rel=1e-3
    )


def test_poles(run):
    assert "-1000001/1000  159.155     exact" in run("poles", RC).stdout
    assert "s = -1/(C1*R1)" in run("poles", "V1 in 0;R1 in out;C1 out 0").stdout
    found = json.loads(run("poles", "V1 in 0;L1 in out 1;C1 out 0 1", "--format", "json").stdout)
    assert found["poles"] == [[0, 1], [0, -1]] and found["stability"]["function"] == "marginal"
    assert run("tf", RC, "--format", "zpk", "--digits", "3").stdout == "1.0e+3/(s + 1.0e+3)\n"


@pytest.mark.parametrize("kind", ["bode", "poles", "nyquist", "step"])
def test_plot(run, kind):
    run("plot", RC, "-o", "out.png", "--kind", kind, "--sweep", "R1=1k,2k")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_plot_refusals(run):
    assert "cannot be written" in run("plot", RC, "-o", "nowhere/out.png", status=2).stderr
    assert "never overwritten" in run("plot", RC, "-o", "test.cir", status=2).stderr
