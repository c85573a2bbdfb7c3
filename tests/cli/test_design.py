import json
from pathlib import Path

import pytest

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


def test_the_rows_of_tolerance_take_in_a_sharp_peak(run):
    tank = "V1 in 0 AC 1;R1 in a 10;L1 a out 0.1;C1 out 0 100n"  # Q = 100 at 1591.5 Hz
    rows = run("tolerance", tank, "--tol", "R1=1%", "--band", "100,10k").stdout.splitlines()[3:]
    assert max((float(row.split()[2]), row.split()[0]) for row in rows) == (40.0, "1592")


def test_numeric_does_not_cut_a_fit_off_from_the_bias(run, ngspice):
    stage = "VDD vdd 0 5;V1 in 0 1.2 AC 1;RD vdd out 10k;M1 out in 0 0 n w=20u l=2u;.model n nmos vto=0.7 kp=110u lambda=0.04"
    arguments = "--free", "RD", "--function=-4", "--band", "1,2"
    assert run("fit", stage, *arguments, "--numeric").stdout == run("fit", stage, *arguments).stdout


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("diagnose --noise 1%", "--noise"),
        ("diagnose --symbolic all", "--symbolic"),
        ("fit --free R1 --function 1/(1+s/1k) --phase-unit deg", "--phase-unit"),
        ("verify --formula 1/(1+s/1k) --rtol 1%", "--rtol"),
        ("equations --form graph --solve", "--solve"),
        ("equations --format dot --tree V1,C1", "--tree"),
        ("trees --format dot --first 1", "--first"),
    ],
)
def test_an_option_without_effect_is_named(run, command, option):
    name, *arguments = command.split()
    result = run(name, "V1 in 0 AC 1;R1 in out 1k;C1 out 0 1u", *arguments)
    assert result.stderr.startswith(f"warning: {option} ")
