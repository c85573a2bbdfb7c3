import json

import pytest

DIVIDER = "V1 in 0 AC 1;R1 in out 3;R2 out 0 1;C1 out 0 1p"


def test_ranking(run):
    rows = json.loads(run("sens", DIVIDER, "--frequency", "0", "--format", "json").stdout)
    assert [(row["name"], row["magnitude"]) for row in rows] == [
        ("R1", -0.75),
        ("R2", 0.75),
        ("C1", 0),
    ]
    lines = run("sens", DIVIDER, "--band", "1,1e15", "--top", "2").stdout.splitlines()
    assert {lines[3].split()[0], lines[4].split()[0]} == {"R1", "C1"} and "1 more" in lines[5]


@pytest.mark.parametrize("arguments", [[], ["--band", "5,1"], ["--frequency", "f"]])
def test_bad_frequencies(run, arguments):
    assert "--" in run("sens", DIVIDER, *arguments, status=2).stderr


def test_top_in_json(run):
    options = "--frequency", "0", "--format", "json", "--top", "1"
    assert len(json.loads(run("sens", DIVIDER, *options).stdout)) == 1


def test_a_tied_value_counts_for_its_symbol(run, ngspice):
    cards = "VDD d 0 5;V1 g 0 DC 1 AC 1;M1 out g 0 0 n w=10u l=1u;M2 out g 0 0 n w=30u l=1u;RD d out 1k;.model n nmos vto=0.5 kp=100u"
    result = run("sens", cards, "--frequency", "0", "--format", "json", "--set", "M2.gm=M1.gm")
    found = {row["name"]: row["magnitude"] for row in json.loads(result.stdout)}
    assert found["M1.gm"] == pytest.approx(1) and "M2.gm" not in found
    assert "operating point is held fixed" in result.stderr
