"""Other programs' result files: nothing in them is dropped or misread in silence."""

import re
import struct
import warnings
from cmath import phase
from math import degrees, log10, pi
from pathlib import Path

import numpy as np
import pytest

import extalg
from extalg import ExtalgError, ExtalgWarning
from tests.oracles import run_ngspice

RESULTS = Path(__file__).with_name("results")
NETLIST = (RESULTS / "rc.cir").read_text()
RC = extalg.parse(NETLIST)
OFF = RC.subs({"C1": "100.003n"})
HERTZ = (10, 100, 1000)


def gain(f):
    return 1 / (1.47 + 2j * pi * f * 4.7e-4)


def table(header, row):
    lines = [header]
    for f, h in zip(HERTZ, map(gain, HERTZ), strict=True):
        polar = {
            "m": abs(h),
            "mv": 1e3 * abs(h),
            "db": 20 * log10(abs(h)),
            "deg": degrees(phase(h)),
        }
        lines.append(row.format(f=f, k=f / 1e3, h=h, **polar))
    return "\n".join([*lines, ""])


def raw(values, names=("V(out)",), points=3, flags="complex", plot="AC Analysis"):
    listed = "".join(f"\t{k}\t{name}\tvoltage\n" for k, name in enumerate(("frequency", *names)))
    header = f"Title: rc\nPlotname: {plot}\nFlags: {flags}\nNo. Variables: {len(names) + 1}\nNo. Points: {points}\nVariables:\n{listed}Binary:\n"
    return header.encode() + b"".join(struct.pack("<2d", x.real, x.imag) for x in values)


BY_POINT = [x for f in HERTZ for x in (f, gain(f))]
CARTESIAN = table("f,re,im", "{f},{h.real},{h.imag}")
PRINTED = (RESULTS / "ngspice_print.txt").read_text()
ASCII = (RESULTS / "qspice_ascii.qraw").read_text()


@pytest.fixture
def saved(tmp_path):
    def saved(data):
        (path := tmp_path / "result").write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return saved


def verdicts(found):
    return {trace.name: trace.passed for trace in found.traces}


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("fastaccess_flag.raw", 4),
        ("hz_cells.csv", 4),
        ("lt_ratio.txt", 4),
        ("lt_step.txt", 4),
        ("ngspice_print.txt", 16),
        ("ngspice_vdb.raw", 16),
        ("qspice_ascii.qraw", 4),
        ("qspice_bin.qraw", 4),
        ("xyce.FD.prn", 4),
    ],
)
def test_files_of_other_programs(name, points):
    found = extalg.verify(RC, RESULTS / name)
    assert found.passed and found.points == points
    with warnings.catch_warnings(action="ignore"):
        assert not extalg.verify(OFF, RESULTS / name)


def test_cells_with_units_are_compared():
    assert extalg.read_table(RESULTS / "unit_cells.csv").traces["V(out)"][0] == pytest.approx(0.999)
    found = extalg.verify(RC, RESULTS / "unit_cells.csv")
    assert verdicts(found) == {"V(in)": True, "V(out)": False}


def test_the_current_of_a_polynomial_source():
    circuit = extalg.load(RESULTS / "poly.cir")
    assert verdicts(extalg.verify(circuit, RESULTS / "poly.raw"))["i(a$poly$e1)"]
    found = extalg.verify(circuit.subs({"R1": "2k"}), RESULTS / "poly.raw")
    assert [trace.name for trace in found.traces if not trace.passed] == ["i(a$poly$e1)"]


@pytest.mark.parametrize(
    "data",
    [
        table("f,V(out)", "{k} kHz,{mv}mV"),
        table("f (kHz),V(out) mag (mV)", "{k}kHz,{mv}"),
        table("f V(out) V(out)", "{k} kHz {db} dB {deg}°"),
        table("f,|V(out)|", "{k}k,{m}"),
        table("f,re,im,dB,deg", "{f},{h.real},{h.imag},{db},{deg}"),
        table("f,V(out)/V(in) dB,V(out)/V(in) deg", "{f},{db},{deg}"),
        table("Index,f,mag,Notes", "1,{f},{m},"),
        table("f,mag", "{f},{m:.6f}"),
        table("f,mag（V（out））", "{f},{m}"),
        table("f,dB,deg", "{f},{db:.6g},{deg:.6g}"),
        raw([*HERTZ, *map(gain, HERTZ)], flags="complex fastaccess"),
        raw(BY_POINT) + raw([0, 0], points=1, plot="Operating Point"),
        raw([x for f in HERTZ for x in (f + 1e-300j, gain(f))]),
    ],
    ids=range(13),
)
def test_forms_that_are_honoured(data, saved):
    assert extalg.verify(RC, saved(data))
    assert not extalg.verify(OFF, saved(data))


def test_names_are_not_taken_for_words(saved):
    names = ["V(db)", "phase", "V(Net-(R1-Pad1))", "Ix(u1:IN+)", "V(/out)"]
    assert [*extalg.read_table(saved(raw([1] * 6, names, points=1))).traces] == names
    assert [*extalg.read_table(saved("f,V_in dB,h,gain in dB\n1,0,1+0j,0")).traces] == [
        "in",
        "h",
        "",
    ]


def test_names_above_the_header_are_kept(saved):
    found = extalg.verify(RC, saved(table(",V(in),V(in)\nf,dB,deg", "{f},{db},{deg}")))
    assert verdicts(found) == {"V(in)": False}


@pytest.mark.parametrize(
    ("commands", "names"),
    [
        (["print v(out) vdb(in) i(v1) vdb(in,out) > result"], ["v(out)", "v(in)", "i(v1)", "v(in,out)"]),
        (["print all > result"], ["in", "out", "v1#branch"]),
        (["print mag(in) db(out) cph(out) > result"], ["v(in)", "v(out)"]),
        (["set units=degrees", "print vdb(out) vp(out) > result"], ["v(out)"]),
        (["set wr_vecnames", "wrdata result v(out) vdb(out) db(out/in) v(in)-v(out)"], ["v(out)", "v(out)/v(in)", "v(in,out)"]),
        (["write result real(out) imag(out) mag(in) db(i(v1)) v(in)/i(v1)"], ["v(out)", "v(in)", "i(v1)", "v(in)/i(v1)"]),
        (["set filetype=ascii", "write result vm(out) ph(v(out)) vdb(in,out)"], ["v(out)", "v(in,out)"]),
    ],
)  # fmt: skip
def test_what_ngspice_writes(commands, names, saved, ngspice):
    path = saved(run_ngspice(NETLIST, ["ac dec 25 1 100k", *commands]))  # three pages
    found = extalg.verify(RC, path)
    assert verdicts(found) == dict.fromkeys(names, True) and found.points == 126
    with warnings.catch_warnings(action="ignore"):
        assert not extalg.verify(OFF, path)


def test_rounded_frequencies_at_a_resonance(saved, ngspice):
    netlist = "* Q = 100\nV1 in 0 AC 1\nR1 in a 10\nL1 a out 1m\nC1 out 0 1n\n"
    path = saved(run_ngspice(netlist, ["ac lin 40 158.1k 160.3k", "print v(out) > result"]))
    found = extalg.verify(extalg.parse(netlist), path)
    assert found.passed and found.traces[0].error > 2e-5
    assert not extalg.verify(extalg.parse(netlist).subs({"R1": "10.002"}), path)


@pytest.mark.parametrize(
    ("rows", "passes"),
    [
        ("f,mag\n0,6.80272e-01", True),  # 1/1.47 = 0.68027211
        ("f,mag\n0,6.80274e-01", False),
        ("f,mag\n0,0.68", False),  # typed, and so exact
        ("f,mag\n0,0.68\n1000,0.303146093", False),  # zeros were dropped
        ("f,mag,deg\n1000,0.303146093,-63.54", True),
        ("f,mag,deg\n1000,0.303150000,-63.54", False),  # a coarse phase excuses no magnitude
    ],
)
def test_rounding_excuses_no_more_than_itself(rows, passes, saved):
    assert extalg.verify(RC, saved(rows)).passed is passes


def test_rounding_that_matters_is_told(saved):
    with pytest.warns(ExtalgWarning, match="only because the file is rounded"):
        assert extalg.verify(RC, saved("f,dB\n10000,-29.42"))
    with pytest.warns(ExtalgWarning, match="only because the file is rounded"):
        assert extalg.verify(RC, RESULTS / "ngspice_print.txt", rtol=1e-9)


def test_a_ratio_is_compared_as_a_ratio(saved):
    louder = extalg.parse(NETLIST.replace("AC 1", "AC 1e12 40"))
    assert extalg.verify(louder, RESULTS / "lt_ratio.txt")
    assert not extalg.verify(louder.subs({"R2": "10.01k"}), RESULTS / "lt_ratio.txt")
    with pytest.raises(ExtalgError, match="is zero in the circuit"):
        extalg.verify(RC, saved("f,V(out)/V(0) dB\n1,0"))


def test_fit_and_diagnose_take_a_ratio_to_the_source_only():
    measured, wrong = extalg.read_table(RESULTS / "lt_ratio.txt"), RC.subs({"C1": "50n"})
    assert extalg.fit(wrong, ["C1"], measured).values["C1"] == pytest.approx(1e-7)
    assert extalg.diagnose(wrong, [], measured).candidates[0].values["C1"] == pytest.approx(1e-7)
    behind = extalg.parse(NETLIST.replace("V1 in 0", "R0 a in 50\nV1 a 0"))
    with pytest.raises(ExtalgError, match="is a ratio"):
        extalg.fit(behind, ["C1"], measured)
    with pytest.raises(ExtalgError, match="is a ratio"):
        extalg.diagnose(behind, [], measured)


def test_an_assumed_unit_of_phase_is_told_unless_the_circuit_confirms_it():
    path = RESULTS / "ngspice_vdb.raw"
    with pytest.warns(ExtalgWarning, match="is taken to be in rad"):
        extalg.fit(RC, ["C1"], extalg.read_table(path))
    assert extalg.fit(RC, ["C1"], extalg.read_table(path, phase_unit="rad")).met
    assert not extalg.verify(RC, extalg.read_table(path, phase_unit="deg"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (table("f,mag,date,probe", "{f},{m},2026-05-01,left"), '"(date|probe)", has no numbers'),
        (CARTESIAN + "*5000,1,0\n", "result:5: the row starts like a comment"),
        (PRINTED + "v(in) = 1.000000e+00,0.000000e+00\n", "result:22: .* no row of a table"),
        (PRINTED + "Index   time  v(out)\n" + "-" * 80 + "\n0\t0.0e+00\t1.0e+00\n", "no frequencies"),
        (raw(BY_POINT) + raw([0, 0], points=1, plot="Noise"), 'not "Noise"'),
        (raw(BY_POINT, flags="complex packed"), '"packed" is unknown'),
        (raw([x for f in HERTZ for x in (f, gain(f), 0)], ["V(out)", "k"]).replace(b"k\tvoltage", b"k\tnotype dims=1"), '"k" has no value for each'),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)  # fmt: skip
def test_what_is_left_out_is_told(data, message, saved):
    with pytest.warns(ExtalgWarning, match=message):
        assert extalg.verify(RC, saved(data))


def test_steps_without_a_mark_are_named_as_the_cause(saved):
    with pytest.warns(ExtalgWarning, match="through its frequencies 2 times"):
        assert not extalg.verify(RC, saved(CARTESIAN + "10,1,0\n100,1,0\n1000,1,0\n"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("f,V(in) mag,V(out)\n1,1,overload\n", 'result:2: "overload" is not a number'),
        ("f,V(in) mag,V(out)\n1,1,9 furlongs\n", '"9 furlongs" is not a number'),
        ("f,mag\n10,1\n1M,1\n", "write m or Meg"),
        ("f,V(out) dB\n1,5mV\n", "cells in V"),
        ("f,V(out)\n1,5mA\n", "cells in A"),
        ("f,V(out)\n1,5mV\n2,-3dB\n", "result:3: .* does not have the unit"),
        ("f,re,im,dB\n1,1,0,6\n", '"dB" contradicts'),
        ("f,re,im,deg\n1,1,0,6\n", '"deg" contradicts'),
        ("f,re V(out) dB\n1,1\n", "one part and one unit"),
        ("f,V(out) deg\n1,1\n", "not enough"),
        ("f\tre\tim\n1\t1+2j\t0\n", "holds complex numbers"),
        ("f\tmag\n1+2j\t1\n", "must be real"),
        (",f,mag\n0.5,1,1\n", "column 1 has no title"),
        ("f\tV(a)-V(b)/V(c)\n1\t1+0j\n", "is a formula"),
        ("f mag(v(out)/v(in\n1 1\n", "cut short"),
        ("f,min,V(out) dB\n1,1,1\n", "limits of a mask, and also"),
        ("f,min,max\n1,1,2\n", "this is a mask"),
        ((RESULTS / "lt_step.txt").read_bytes() + b"Step Information: R=2K\n10\t(0dB,0)\n", "result:7: .* 2 steps"),
        (re.sub("\n7\t.*", "", PRINTED), "row before this one is missing"),
        (PRINTED + PRINTED[: PRINTED.index("\n7\t")], "frequencies differ"),
        (raw(BY_POINT, points=2), "more data than the 2 points"),
        (ASCII.replace("Points: 4", "Points: 3"), "more data than the 3 points"),
        (ASCII.replace("\n1\t", "\n\t1.0e+00,1.0e+00\n1\t"), "result:14: point 1 should start"),
        (ASCII.replace(",-1.366053861132296e-02", ""), "result:13: .* no complex number"),
        ((RESULTS / "qspice_bin.qraw").read_bytes()[:-8], "cut off after 3 of 4"),
        (raw([x for f in HERTZ for x in (f + 2j, 1)]), "must be real"),
        (raw([1, 2, 3, 4], points=2, flags="complex fastaccess"), "order of its data is ambiguous"),
        (raw([1, 2, 3], ["V(out)", "V(out)"], points=1), "an earlier one has other values"),
        (raw([], points=0), "nothing to compare"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)  # fmt: skip
def test_refusals_give_the_true_cause(data, message, saved):
    with pytest.raises(ExtalgError, match=message):
        extalg.verify(RC, saved(data))


def test_a_mask_with_units_and_gaps(saved):
    mask = extalg.read_table(saved("f,min,max\n1 kHz,-1 dB,\n2 MHz,,-30 dB\n"))
    assert np.array(mask).tolist() == [[1e3, 2e6], [-1, -np.inf], [np.inf, -30]]


def test_frequencies_in_radians_per_second(saved):
    cells = extalg.read_table(saved("f,mag\n100 rad/s,1\n2000 rad/s,0.5\n"))
    assert cells.frequencies == pytest.approx([50 / pi, 1000 / pi])


def test_the_rounding_of_a_cell_is_in_its_own_unit(saved):
    assert extalg.verify(RC, saved("f,mag\n0,680.272m"))  # 1/1.47 = 0.68027211
    assert not extalg.verify(RC, saved("f,mag\n0,680.274m"))
