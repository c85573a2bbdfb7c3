import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import extalg

matplotlib.use("Agg")
FIFTH = extalg.NetworkFunction("k/(1 + s)^5")


def test_bode_has_log_axes_units_a_legend_and_unwrapped_phase():
    figure = Figure()
    upper, lower = figure.subplots(2)
    assert extalg.plot_bode(FIFTH, sweep={"k": [1, 10]}, ax=(upper, lower)) is figure
    assert upper.get_xscale() == "log" and "dB" in upper.get_ylabel() and "Hz" in lower.get_xlabel()
    assert [text.get_text() for text in upper.get_legend().texts] == ["k = 1", "k = 10"]
    hertz, decibels = upper.lines[1].get_data()
    np.testing.assert_allclose(decibels, 20 - 50 * np.log10(1 + (2 * np.pi * hertz) ** 2))
    np.testing.assert_allclose(
        lower.lines[0].get_ydata(), -5 * np.degrees(np.arctan(2 * np.pi * hertz))
    )


@pytest.mark.parametrize(
    "plot", [extalg.plot_bode, extalg.plot_poles, extalg.plot_nyquist, extalg.plot_step]
)
@pytest.mark.parametrize("text", ["1/10", "1/(s*(s + 1)^2)", "(s^2 + 1)/(s^2 + s + 1)"])
def test_ordinary_cases_draw(plot, text, tmp_path):
    figure = plot({r"$\bad{": extalg.NetworkFunction(text)}, ax=Figure().subplots())
    figure.savefig(tmp_path / "plot.svg")
    assert figure.axes[0].get_legend().texts and figure.axes[0].get_xlabel()


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(extalg.ExtalgError, match=r"pip install 'extalg\[plot\]'"):
        extalg.plot_step(FIFTH.subs({"k": 1}))


def test_complex_coefficients():
    function = extalg.NetworkFunction("(s + sqrt(-1))/(s + 1 + 2*sqrt(-1))")
    *_, poles, zeros = extalg.plot_poles(function, ax=Figure().subplots()).axes[0].lines
    assert (poles.get_xydata().tolist(), zeros.get_xydata().tolist()) == ([[-1, -2]], [[0, -1]])
    dashed = extalg.plot_nyquist(function, (1, 2), ax=Figure().subplots()).axes[0].lines[1]
    s = -2j * np.pi
    assert complex(*dashed.get_xydata()[0]) == pytest.approx((s + 1j) / (s + 1 + 2j))
