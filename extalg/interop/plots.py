"""Plots with Matplotlib, in floats.

Each takes a network function, or a mapping of labels to functions, at the netlist's values. A
`sweep` maps symbols to lists of values, and draws a curve for each combination.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from math import ceil, floor, log10, pi, prod
from pathlib import Path
from typing import Any

from extalg.analysis.design.measurements import Mask
from extalg.analysis.design.tolerances import Spread
from extalg.analysis.insight.frequency import corners, phase, refined_grid
from extalg.analysis.insight.poles import poles, zeros
from extalg.analysis.insight.transients import step_response
from extalg.errors import ExtalgError, LimitError
from extalg.extras import optional
from extalg.functions.function import NetworkFunction, as_function
from extalg.functions.internal import forms_of, function_like
from extalg.values.arguments import checked_band
from extalg.values.exact import Value, exact

Functions = NetworkFunction | Mapping[str, NetworkFunction]
Sweep = Mapping[str, Sequence[Value]] | None
Band = tuple[Any, Any] | None

_MOST_CURVES = 100


def _curves(functions: Functions, sweep: Sweep) -> list[tuple[str, NetworkFunction]]:
    named = functions if isinstance(functions, Mapping) else {"" if sweep else "H": functions}
    lists = {
        name: [v] if isinstance(v, str) or not hasattr(v, "__len__") else v
        for name, v in (sweep or {}).items()
    }
    if not 0 < len(named) * prod(map(len, lists.values())) <= _MOST_CURVES:
        raise LimitError(
            f"a plot has 1 to {_MOST_CURVES} curves: change the number of values swept"
        )
    curves = []
    for (label, function), *point in product(named.items(), *lists.values()):
        values = dict(zip(lists, point, strict=True))
        text = ", ".join(
            [label] * bool(label) + [f"{name} = {value}" for name, value in values.items()]
        )
        function = as_function(function)
        if not (value := forms_of(function).in_s(values)):
            raise ExtalgError(f"{text} is zero everywhere: check the source and the output")
        curves.append((text.replace("$", r"\$"), function_like(function, value)))
    return curves


def _axes(ax: Any, rows: int = 1) -> list[Any]:
    """The axes to draw on: the given ones, or those of a new figure."""
    if ax is None:
        pyplot = optional("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(
            rows, sharex=True, layout="constrained", figsize=(7, 2.5 + 1.5 * rows)
        )[1]
    found = list(ax) if hasattr(ax, "__len__") else [ax]
    for one in found:
        one.grid(True, which="major", alpha=0.4)
    return found


def _grid(curves: list[tuple[str, NetworkFunction]], band: Band) -> Any:
    found = [root for _, function in curves for root in corners(forms_of(function).in_s()) or ()]
    if band is None:
        decades = [log10(abs(root) / (2 * pi)) for root, _ in found if root] or [1, 5]
        low = floor(min(decades) - 1.5)
        band = 10.0**low, 10.0 ** min(ceil(max(decades) + 1.5), low + 10)
    return refined_grid(checked_band(band), 60, found)


def _finished(ax: Any, xlabel: str, ylabel: str) -> Any:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.legend(fontsize="small")
    return ax.figure


def plot_bode(
    functions: Functions, band: Band = None, *, sweep: Sweep = None, ax: Any = None
) -> Any:
    """Magnitude and unwrapped phase. `ax` is two axes, or one that then gets a second scale."""
    import numpy as np

    curves = _curves(functions, sweep)
    hertz, (upper, *others) = _grid(curves, band), _axes(ax, 2)
    lower = others[0] if others else upper.twinx()
    for label, function in curves:
        with np.errstate(divide="ignore"):
            decibels = 20 * np.log10(abs(function.frequency_response(hertz)))
        (line,) = upper.semilogx(hertz, decibels, label=label)
        lower.semilogx(
            hertz,
            np.degrees(phase(function, hertz)),
            "-" if others else "--",
            color=line.get_color(),
        )
    upper.set_xlim(hertz[0], hertz[-1])
    lower.set(xlabel="Frequency (Hz)", ylabel="Phase (°)" + ", dashed" * (not others))
    lower.locator_params(axis="y", steps=[1, 1.5, 3, 4.5, 9, 10])
    return _finished(upper, "" if others else "Frequency (Hz)", "Magnitude (dB)")


def plot_poles(functions: Functions, *, sweep: Sweep = None, ax: Any = None) -> Any:
    """Poles (×) and zeros (○). Roots that span decades get symmetric log scales."""
    curves, (ax,), sizes = _curves(functions, sweep), _axes(ax), list[float]()
    for line in (ax.axhline, ax.axvline):
        line(0, color="0.3", linewidth=0.8)
    for k, (label, function) in enumerate(curves):
        for find, marker in ((poles, "x"), (zeros, "o")):
            found = [complex(root) for root in find(function)]
            sizes += [abs(root) for root in found if root]
            name = (
                f"{label}: {find.__name__}" if len(curves) == 1 else label * (find is poles) or None
            )
            ax.plot(
                [z.real for z in found],
                [z.imag for z in found],
                marker,
                color=f"C{k}",
                fillstyle="none",
                label=name,
            )
            for root, count in Counter(found).items():
                if count > 1:
                    ax.annotate(
                        count, (root.real, root.imag), xytext=(5, 5), textcoords="offset points"
                    )
    if sizes and max(sizes) > 300 * min(sizes):
        for scale, axis in ((ax.set_xscale, ax.xaxis), (ax.set_yscale, ax.yaxis)):
            scale("symlog", linthresh=10.0 ** floor(log10(min(sizes))))
            axis.get_major_locator().set_params(numticks=9)
        ax.autoscale_view()
    return _finished(ax, "Real part (rad/s)", "Imaginary part (rad/s)")


def plot_nyquist(
    functions: Functions, band: Band = None, *, sweep: Sweep = None, ax: Any = None
) -> Any:
    """The response in the complex plane, dashed for negative frequencies, with the point −1."""
    curves = _curves(functions, sweep)
    hertz, (ax,) = _grid(curves, band), _axes(ax)
    for label, function in curves:
        h, negative = function.frequency_response([hertz, -hertz])
        (line,) = ax.plot(h.real, h.imag, label=label)
        ax.plot(negative.real, negative.imag, "--", color=line.get_color(), linewidth=0.8)
        travelled = abs(h[1:] - h[:-1]).cumsum()
        k = int(travelled.searchsorted(travelled[-1] / 2))
        arrow = {"arrowstyle": "-|>", "color": line.get_color(), "mutation_scale": 18}
        ax.annotate("", (h[k + 1].real, h[k + 1].imag), (h[k].real, h[k].imag), arrowprops=arrow)
    ax.plot([-1], [0], "r+", markersize=10)
    ax.set_aspect("equal", "datalim")
    return _finished(ax, "Real part", "Imaginary part")


def plot_step(
    functions: Functions, duration: Value = None, *, sweep: Sweep = None, ax: Any = None
) -> Any:
    """The step response over a duration in seconds: by default, until the slowest pole settles."""
    import numpy as np

    curves, (ax,) = _curves(functions, sweep), _axes(ax)
    if duration is None:
        found = [complex(pole) for _, function in curves for pole in poles(function) if pole != 0]
        duration = max((6 / max(abs(p.real), abs(p) / 50) for p in found), default=1.0)
    seconds = exact(duration).rational
    if seconds is None or seconds <= 0:
        raise ExtalgError(f"the duration is {duration!r}: give a positive number of seconds")
    times = np.linspace(0, float(seconds), 1001)
    for label, function in curves:
        ax.plot(times, step_response(function, times), label=label)
    ax.set_xlim(0, times[-1])
    ax.xaxis.set_major_formatter(optional("matplotlib.ticker", "plot").EngFormatter())
    return _finished(ax, "Time (s)", "Response to a unit step")


def plot_envelope(spread: Spread, mask: Mask | None = None, *, ax: Any = None) -> Any:
    """A result of `tolerance`: the magnitude with its sampled and guaranteed range, and a mask."""
    import numpy as np

    (ax,), hertz = _axes(ax), spread.frequencies
    with np.errstate(divide="ignore"):
        nominal, samples, lower, upper = (
            20 * np.log10(x) for x in (spread.nominal, spread.samples, spread.lower, spread.upper)
        )
    ax.semilogx(hertz, nominal, "k", linewidth=1, label="nominal")
    ax.fill_between(
        hertz, samples.min(0), samples.max(0), alpha=0.4, label=f"{len(samples):,} samples"
    )
    ax.plot(hertz, lower, "C1--", hertz, upper, "C1--", linewidth=1)[0].set_label(
        "guaranteed bounds"
    )
    if mask:
        ax.plot(mask.frequencies, mask.lower, "C3^", mask.frequencies, mask.upper, "C3v")[
            0
        ].set_label("mask")
    return _finished(ax, "Frequency (Hz)", "Magnitude (dB)")


def save_figure(figure: Any, path: Path) -> None:
    try:
        figure.savefig(path, dpi=130)
    except (OSError, ValueError) as error:
        raise ExtalgError(
            f"{path} cannot be written ({error}): name a .png, .svg or .pdf file"
        ) from None


def headless() -> None:
    optional("matplotlib", "plot").use("Agg")
