import struct
from cmath import phase
from math import degrees, log10, pi

import numpy as np
import pytest

import extalg
from benchmarks.families import netlist
from tests.netlist.test_writer import ODD
from tests.oracles import run_ngspice

RC = extalg.parse("* rc\nV1 in 0 AC 2 90\nR1 in out 1k\nC1 out 0 1u")
POINTS = [(f, 2j / (1 + 2j * pi * f * 1e-3)) for f in (10.5, 1000.0, 2.5e4)]


def rows(template, header):
    lines = [
        template.format(
            f=f,
            re=h.real,
            im=h.imag,
            db=20 * log10(abs(h)),
            deg=degrees(phase(h)),
            rad=phase(h),
            k=f / 1e3,
            mag=abs(h),
        )
        for f, h in POINTS
    ]
    return "\n".join([header, *lines, ""])


def ltspice_raw(binary, flags="complex forward log"):
    header = f"Title: * rc.asc\nDate: x\nPlotname: AC Analysis\nFlags: {flags}\nNo. Variables: 2\nNo. Points:  3\nOffset: 0.0\nVariables:\n\t0\tfrequency\tfrequency\n\t1\tV(out)\tvoltage\n"
    if binary:
        return (header + "Binary:\n").encode("utf-16-le") + b"".join(
            struct.pack("<4d", f, 0, h.real, h.imag) for f, h in POINTS
        )
    return (
        (
            header
            + "Values:\n"
            + "".join(
                f"{k}\t\t{f:.15e},0.0e+000\n\t{h.real:.15e},{h.imag:.15e}\n"
                for k, (f, h) in enumerate(POINTS)
            )
        )
        .replace("\n", "\r\n")
        .encode()
    )


PLAIN = rows("{f},{re},{im}", "frequency,re V(out),im V(out)")
FILES = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "semicolons": PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(),
    "remarks": rows("{f},{re},{im},fine", "frequency,re V(out),im V(out),note").encode(),
    "units row": rows("{k},{db},{deg}", "Frequency,V(out),V(out)\nkHz,dB,deg").encode(),
    "title row": ("Run 7, 21 May,,\n,,\n" + PLAIN + ",,\n").encode(),
    "decibels": rows('"{k}","{db}","{deg}"', "Frequency (kHz),Gain (dB),Phase (°)").encode(
        "cp1252"
    ),
    "magnitude": rows("{f}\t{mag}", "f\tmag(V(out,0))").encode(),
    "radians": rows("{f} {db} {rad}", "frequency vdb(out) vp(out)[rad]").encode(),
    "LTspice polar": rows("{f:e}\t({db:.14e}dB,{deg:.14e}°)", "Freq.\tV(out)").encode("cp1252"),
    "LTspice cartesian": rows("{f:e}\t{re:.14e},{im:.14e}", "Freq.\tV(out)").encode(),
    "LTspice binary": ltspice_raw(True),
    "LTspice ASCII": ltspice_raw(False),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_result(name, tmp_path):
    (path := tmp_path / "result").write_bytes(FILES[name])
    found = extalg.verify(RC, path)
    assert found.passed and found.points == 3 and found.traces[0].digits >= 13
    assert not extalg.verify(RC.subs({"C1": "1.0001u"}), path)


@pytest.mark.parametrize(
    "commands",
    [
        ["op", "ac dec 3 1 100meg", "write result"],
        ["ac dec 3 1 100meg", "set filetype=ascii", "write result"],
        ["ac dec 3 1 100meg", "set wr_vecnames", "wrdata result v(out) i(v1)"],
    ],
)
def test_the_741_in_ngspice(commands, ngspice, tmp_path):
    circuit = extalg.parse(netlist("op741"))
    for value, passes in (("30e-12", True), ("30.3e-12", False)):
        (tmp_path / "result").write_bytes(
            run_ngspice(netlist("op741").replace("30e-12", value), commands)
        )
        assert extalg.verify(circuit, tmp_path / "result").passed is passes


def test_subcircuits_and_several_sources(ngspice, tmp_path):
    text = "* two\nV1 a 0 AC 1 30\nI1 0 b AC 2m -45\n.subckt s p q\nVs p m 0\nL1 m n 1m\nR1 n q 1k\n.ends\nX1 a b s\nC1 b 0 1n\n"
    (tmp_path / "result").write_bytes(run_ngspice(text, ["ac dec 1 1k 1meg", "write result"]))
    found = extalg.verify(extalg.parse(text), tmp_path / "result")
    assert found.passed and len(found.traces) == 7


def test_simulate(ngspice):
    odd = extalg.parse(ODD.replace("|", "\n"))
    with pytest.warns(extalg.ExtalgWarning, match="cannot run the netlist's own cards"):
        assert extalg.verify(odd, extalg.simulate(odd, (1, 1e3)))
    hard = extalg.parse(netlist("cancellation"))
    assert max(trace.digits for trace in extalg.verify(hard, extalg.simulate(hard)).traces) < 4


def test_the_comparison_is_decided_exactly():
    divider, third = (
        extalg.parse("V1 in 0 AC 1\nR1 in out 2\nR2 out 0 1"),
        extalg.Table([1], {"out": [1 / 3 + 0j]}),
    )
    assert extalg.verify(divider, third, rtol=5.56e-17, atol=0) and not extalg.verify(
        divider, third, rtol=5.55e-17, atol=0
    )
    assert not extalg.verify(divider, extalg.Table([1], {"out": [np.nan]}))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ltspice_raw(True)[:-5], "cut off after 2 of 3"),
        (ltspice_raw(False)[:-9], "cut off after 2 of 3"),
        (ltspice_raw(False)[:120], "cut off in its header"),
        (
            ltspice_raw(False).replace(b"AC Analysis", b"Transient Analysis"),
            "Transient Analysis.*one AC",
        ),
        (ltspice_raw(False, "complex stepped"), "several steps"),
        (
            ltspice_raw(False).replace(b"V(out)", b"V(oot)"),
            r'trace "V\(oot\)" is unknown.*did you mean out',
        ),
        (ltspice_raw(False).replace(b"V(out)", b"Ic(Q1)"), "nothing was compared"),
        (ltspice_raw(False).replace(b"Points:  3", b"Points: 0"), "more data than the 0 points"),
        (b"frequency,V(out)\n1,0.5\n", "ambiguous"),
        (b"frequency,dB,phase\n1,0,-1\n", "deg or rad"),
        (b"frequency,re,re\n1,0,1\n", "ambiguous"),
        (b"frequency\tV(out)*V(in)\n1\t1.0,2.0\n", "is a formula"),
        (b'f,re,im\n"1,000",0.5,0.5\n', '"1,000" is ambiguous'),
        (b"f;re;im\n1.000;0,5;0,5\n", '"1.000" is ambiguous'),
        (b"f,re,im\n#N/A,1,3\n2,3,4", 'result:2: "#N/A" is not a number'),
        (b"f,min (V/V),max (V/V)\n1,1,2\n", "ambiguous"),
        (b"frequency -i(v1) -i(v1)\n1 1 2\n", "is a formula"),
        (b"1 0.5 0.5\n", "no header"),
        (b"frequency,re,im\n", "no rows"),
        (b"frequency,re,im\n1,2,3\n2,3", "result:3: the row is cut off"),
        (b"frequency,re,im\n1,#N/A,3\n2,3,4", 'result:2: "#N/A" is not a number'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message, tmp_path):
    (tmp_path / "result").write_bytes(data)
    with pytest.raises(extalg.ExtalgError, match=message):
        extalg.verify(RC, tmp_path / "result")
