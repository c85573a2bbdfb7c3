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
