import json
from pathlib import Path

import extalg

RC = "V1 in 0 AC 1;R1 in out 1k;C1 out 0 1u"


def test_tolerance(run):
    Path("mask.csv").write_text("frequency,min dB,max dB\n10,-1,\n10000,,-30\n")
    text = run(
        "tolerance",
        RC,
        "--tol",
        "R*=1%,C*=5%",
        "--mask",
        "mask.csv",
        "--band",
        "1,1k",
        "-o",
        "out.png",
        "--jobs",
        "2",
    ).stdout
    assert (
        "Yield: 100.0%, between 99.6% and 100.0%" in text
        and "guaranteed min" in text
        and Path("out.png").exists()
    )
    assert "matches no" in run("tolerance", RC, "--tol", "L*=1%", "--band", "1,2", status=2).stderr


def test_fit(run):
    run("fit", RC, "--free", "R1", "--function", "1/(1 + s/500)", "-o", "new.cir")
    assert extalg.load("new.cir")["R1"].value == 2000
    assert (
        "not met"
        in run("fit", RC, "--free", "R1", "--function", "1/(1 + s/500)^2", status=1).stdout
    )
    Path("part.inc").write_text("R2 out 0 1G\n")
    for name in ("test.cir", "part.inc"):
        assert (
            "never overwritten"
            in run(
                "fit",
                RC + ";.inc part.inc",
                "--free",
                "R1",
                "--function",
                "1/(1+s)",
                "-o",
                name,
                status=2,
            ).stderr
        )


def test_diagnose(run):
    assert "Ambiguity group: C1 R1" in run("diagnose", RC).stdout
    Path("bench.csv").write_text("f,re,im\n0,1,0\n79.5774715,0.5,-0.5\n")
    found = json.loads(run("diagnose", RC, "--measured", "bench.csv", "--format", "json").stdout)
    assert {name: round(value, 7) for name, value in found["candidates"][0]["values"].items()}[
        "C1"
    ] == 2e-6
    assert "R1 = 2000" in run("diagnose", RC, "--measured", "bench.csv").stdout
