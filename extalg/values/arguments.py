"""The arguments of public calls, read in one way everywhere.

Where a number goes, text such as "1k" or "5%" and NumPy's scalars do too. Where a name goes, the
element or the SymPy symbol of that name does. Where several names go, so does one, or a list.
Anything else raises an error that says what was expected.
"""

import os
from collections.abc import Iterable, Mapping
from math import isfinite
from pathlib import Path
from typing import Any, TypeAlias

from extalg.algebra.balls import to_complex
from extalg.errors import ExtalgError, described, name_of
from extalg.values.exact import Value, exact

Values: TypeAlias = Mapping[Any, Value] | None
"""Values for symbols, by name. Those that are left out take the netlist's."""


def real_number(value: Value, what: str) -> float:
    """A finite float, where a float is what is wanted."""
    try:
        number = exact(value)
    except ExtalgError as error:
        raise type(error)(f"{what}: {error}") from None
    z = 1j if number.symbols else to_complex(number)
    if z.imag or not isfinite(z.real):
        raise ExtalgError(f"{what} is {described(value)}: give a real number, such as 0.5 or '1k'")
    return z.real


def whole_number(value: Value, what: str, least: int = 0, most: int | None = None) -> int:
    try:
        number = exact(value).rational
    except ExtalgError:
        number = None
    if number is None or number.q != 1 or number < least or (most is not None and number > most):
        span = f"from {least:,} to {most:,}" if most is not None else f"of at least {least:,}"
        wanted = "a positive integer" if (least, most) == (1, None) else f"a whole number {span}"
        raise ExtalgError(f"{what} is {described(value)}: give {wanted}")
    return int(number.p)


def real_array(values: Any, what: str) -> Any:
    """An array of finite floats, of any shape, from numbers or their text."""
    import numpy as np

    try:
        array = np.asarray(list(values) if isinstance(values, range | map | filter) else values)
        if array.dtype.kind in "OU":
            floats = [real_number(x, what) for x in array.ravel().tolist()]
            array = np.reshape(floats, array.shape)
    except (ExtalgError, TypeError, ValueError):
        array = None
    if array is None or array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise ExtalgError(f"give the {what} as finite real numbers, such as [10, '1k']")
    return array.astype(float)


def checked_band(band: Any) -> tuple[float, float]:
    try:
        low, high = (real_number(end, "the band") for end in listed(band))
    except (ExtalgError, ValueError):
        low = high = 0
    if not 0 < low < high:
        raise ExtalgError(f"the band is {band!r}: give (low, high) in hertz, with 0 < low < high")
    return low, high


def checked_digits(digits: Value) -> int:
    return whole_number(digits, "the number of digits", 1, 10_000)


def checked_tolerance(tolerance: Value) -> float:
    if not 0 < (share := real_number(tolerance, "the tolerance")) < 1:
        raise ExtalgError(
            f"the tolerance is {described(tolerance)}: give a fraction between 0 and 1, such as "
            "0.05 or '5%'"
        )
    return share


def flag(value: Any, what: str) -> bool:
    """True or false. Text is refused, since "no" would count as true."""
    if isinstance(value, str) or getattr(value, "ndim", 0) > 0:
        raise ExtalgError(f"{what} is {described(value)}: give True or False")
    return bool(value)


def no_mapping(given: Any) -> Any:
    """Refuse a dictionary where its values would seem to count, though only its keys are read."""
    if isinstance(given, Mapping):
        raise ExtalgError("a dictionary has no meaning here: give a list, without values")
    return given


def listed(given: Any) -> list[Any]:
    """The items of a list, an array or the like; anything else is one item."""
    single = isinstance(given, str | bytes) or getattr(given, "ndim", 1) == 0
    return list(given) if isinstance(given, Iterable) and not single else [given]


def names_of(*given: Any) -> list[str]:
    """The names or patterns in some arguments, each of which is one, or a list of them."""
    return [name_of(item) for argument in given for item in listed(argument)]


def path_of(path: Any, what: str = "the file") -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ExtalgError(f"{what} is {described(path)}: give its path, as text or a Path")
    return Path(path)
