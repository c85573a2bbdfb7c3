import json
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
import sympy
from hypothesis import given, settings

import extalg
from benchmarks.families import netlist
from tests.oracles import same
from tests.random_circuits import cases

VERSION_1 = Path(__file__).with_name("version1.json")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "result.json"


def test_a_file_of_version_1_opens_whole():
    function = extalg.load_result(VERSION_1)
    assert same(function, "sqrt(2)*pi*exp(-s*T)/(1 + s*C1*R1)")
    assert function.evaluate({"s": 1, "T": 0}) == sympy.sqrt(2) * sympy.pi / (
        1 + sympy.Rational(47, 10**5)
    )


@pytest.mark.filterwarnings("ignore::extalg.ExtalgWarning")
@settings(max_examples=50)
@given(case=cases())
def test_round_trips(case, path):
    function = extalg.transfer(case.circuit, case.source, case.output)
    for result in (
        function * "sqrt(β + 2)",
        function.denominator,
        extalg.Matrix([[function, 0]], rows=['"a"']),
    ):
        extalg.save(result, path)
        copy = extalg.load_result(path)
        assert type(copy) is type(result) and copy == result and str(copy) == str(result)


def test_the_741_stays_unexpanded(path):
    function = extalg.transfer(extalg.parse(netlist("op741")).symbolic())
    extalg.save(function, path)
    copy = extalg.load_result(path)
    assert (
        path.stat().st_size < 10**6 and copy.denominator.term_count() == 8_048_791_388_721_897_696
    )
    assert copy.evaluate({"s": Fraction(1, 3)}) == function.evaluate({"s": Fraction(1, 3)})


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (target := tmp_path / "result.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(extalg.ExtalgError, match="No space"):
        extalg.save(extalg.Polynomial(1), target)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_bad_files(path):
    text = VERSION_1.read_text()
    for bad, message in [
        (text[:-20], "cut off"),
        (text.replace('"version":1', '"version":2'), "upgrade extalg"),
        ("[1]", "not a result"),
        (text.replace('"exp"', '"system"'), "damaged"),
        (
            json.dumps({k: v for k, v in json.loads(text).items() if k != "values"}),
            "lacks 'values'",
        ),
    ]:
        path.write_text(bad)
        with pytest.raises(extalg.ExtalgError, match=message):
            extalg.load_result(path)
    with pytest.raises(extalg.ExtalgError, match="load_result"):
        extalg.load(VERSION_1)
    random = Random(0)
    for _ in range(500):
        at = random.randrange(len(text))
        path.write_text(
            text[:at] + random.choice(["", "9", "-", "[", "null", '"', "0.5"]) + text[at + 1 :]
        )
        try:
            assert str(extalg.load_result(path))
        except extalg.ExtalgError as error:
            assert str(path) in str(error)
