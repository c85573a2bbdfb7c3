"""Tolerance analysis, in floats: first order, Monte Carlo, and guaranteed bounds."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

from extalg.analysis.design.free_values import freed
from extalg.analysis.design.measurements import Mask, Table, checked_mask, checked_table
from extalg.analysis.transfer import signals
from extalg.circuit.bias import may_move_bias
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import Quantity
from extalg.errors import ExtalgError, ExtalgWarning, LimitError, excerpt, find_name, listing
from extalg.extras import optional
from extalg.parallel import mapped
from extalg.pickling import portable
from extalg.values.exact import Value, exact

_BATCH = 1000
_CHECKED = 16
_NOTICEABLE_DB = 0.001
_MOST_POINTS = 10**8


@portable
class Yield(NamedTuple):
    """The share of the samples inside the mask, and its exact 95 % confidence interval."""

    estimate: float
    low: float
    high: float


@portable
class Spread(NamedTuple):
    """Magnitudes by frequency. Only `lower` and `upper` are guaranteed."""

    frequencies: Any
    nominal: Any
    deviation: Any
    """The standard deviation, to first order."""
    samples: Any
    """A row for each sample. Its extremes are only sampled ones."""
    lower: Any
    upper: Any
    values: dict[str, Any]
    """The value of each element in each sample."""
    passing: Yield | None


def _width(value: Value) -> float:
    percent = isinstance(value, str) and value.strip().endswith("%")
    width = exact(value.strip()[:-1] if percent else value).rational
    if width is None or not 0 <= width < (100 if percent else 1):
        raise ExtalgError(
            f"the tolerance {excerpt(str(value))} is not below 100 %: write it like 1% or 0.01"
        )
    return float(width) / (100 if percent else 1)


def _check_bias(
    circuit: Circuit,
    source: str,
    output: Quantity,
    nominal: Mapping[str, float],
    hertz: Any,
    rows: Any,
    sizes: Any,
) -> None:
    """Work some samples out again at their own operating points, and say how far off they were."""
    import numpy as np

    from extalg.analysis.design.rebiased import Rebiased

    response = Rebiased(circuit, source, output, nominal, hertz)
    chosen = np.unique([*rows.argmin(axis=0), *rows.argmax(axis=0)][:_CHECKED])
    with np.errstate(all="ignore"):
        off = abs(20 * np.log10(abs(np.array([*map(response.at, rows[chosen])])) / sizes[chosen]))
    off = np.where(sizes[chosen] > 0, np.nan_to_num(off, nan=np.inf), 0)
    if (worst := off.max()) > _NOTICEABLE_DB:
        finding = (
            f"differ by up to {worst:.2g} dB, at {hertz[off.max(axis=0).argmax()]:.4g} Hz"
            if worst < 1e3
            else "include one that has none"
        )
        warnings.warn(
            "all figures, the guaranteed ones too, hold the devices at their nominal bias; at "
            f"their own operating points {len(chosen)} of the samples {finding}",
            ExtalgWarning,
            stacklevel=3,
        )


def tolerance(
    circuit: Circuit,
    tolerances: Mapping[str, Value],
    source: str | None = None,
    output: str | None = None,
    *,
    frequencies: Any = None,
    mask: Mask | None = None,
    samples: int = 1000,
    distribution: str = "uniform",
    seed: int = 0,
    executor: Executor | None = None,
) -> Spread:
    """The spread of |H| for tolerances by pattern, such as {"R*": "1%"}. A later pattern wins.

    Values are independent, but a parameter moves all its elements. They are `uniform`, or
    `normal` with the tolerance as 3σ and cut off there. The mask's frequencies are added.
    Transistors keep their nominal bias, and a warning says how far off that is.

    >>> import extalg
    >>> divider = extalg.parse("V1 in 0\\nR1 in out 1k\\nR2 out 0 1k")
    >>> found = tolerance(divider, {"R*": "1%"}, frequencies=[0])
    >>> found.lower.round(3), found.upper.round(3)
    (array([0.495]), array([0.505]))
    """
    import numpy as np

    from extalg.analysis.design.float_response import Response
    from extalg.analysis.design.rebiased import acting_on_bias
    from extalg.analysis.design.worst_case import bounds

    stats = optional("scipy.stats", "scipy")
    circuit, source, wanted = signals(circuit, source, output)
    if frequencies is None and mask is None:
        raise ExtalgError("give the frequencies in hertz, or a mask")
    mask = mask and checked_mask(mask)
    given = (
        []
        if frequencies is None
        else checked_table(Table(frequencies, {"": frequencies})).frequencies
    )
    hertz = np.union1d(given, mask.frequencies if mask else [])
    if not isinstance(samples, int) or samples < 1 or not isinstance(seed, int) or seed < 0:
        raise ExtalgError("give a positive number of samples, and a seed that is not negative")
    if samples * len(hertz) > _MOST_POINTS:
        raise LimitError(f"samples times frequencies pass the limit of {_MOST_POINTS:,}: use fewer")
    supplies = acting_on_bias(circuit, tolerances)
    symbolic, nominal = freed(circuit, [*tolerances], required=False)
    if unseen := [name for name in supplies if name not in nominal or name in circuit.sources]:
        raise ExtalgError(
            f"{listing(unseen)} acts through the bias alone, which this analysis holds fixed: "
            "leave it out, and repeat the analysis with its extreme values set"
        )
    by_name = {
        n: _width(width)
        for pattern, width in tolerances.items()
        for n in freed(circuit, [pattern])[1]
    }
    widths, centre = np.array([by_name[name] for name in nominal]), np.array([*nominal.values()])
    uniform = find_name(distribution, ("uniform", "normal"), "distribution") == "uniform"
    law = stats.uniform(-1, 2) if uniform else stats.truncnorm(-3, 3, scale=1 / 3)
    rows = centre * (1 + widths * law.rvs((samples, len(centre)), np.random.default_rng(seed)))

    response = Response(symbolic, source, wanted, nominal, hertz)
    if not response.function:
        raise ExtalgError("the response is identically zero: check the source and the output")
    with np.errstate(all="ignore"):
        exact_nominal = abs(response.exact)
        relative = np.where(exact_nominal[:, None] > 0, response.slopes(centre)[1].real, 0)
    batches = [rows[k : k + _BATCH] for k in range(0, samples, _BATCH)]
    sizes = np.concatenate([*mapped(response.magnitudes, batches, executor, "sampling")])
    if may_move_bias(circuit, nominal):
        _check_bias(circuit, source, wanted, nominal, hertz, rows, sizes)
    passing = None
    if mask:
        chosen = sizes[:, np.searchsorted(hertz, mask.frequencies)]
        inside = int(
            ((chosen >= 10 ** (mask.lower / 20)) & (chosen <= 10 ** (mask.upper / 20)))
            .all(axis=1)
            .sum()
        )
        passing = Yield(
            inside / samples, *map(float, stats.binomtest(inside, samples).proportion_ci())
        )
    deviation = exact_nominal * np.linalg.norm(relative * widths, axis=1) * law.std()
    lower, upper = bounds(symbolic, source, wanted, {n: by_name[n] for n in nominal}, hertz)
    return Spread(
        hertz,
        exact_nominal,
        deviation,
        sizes,
        lower,
        upper,
        dict(zip(nominal, rows.T, strict=True)),
        passing,
    )
