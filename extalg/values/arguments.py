"""The arguments of public calls, read in one way everywhere.

Where a number goes, text such as "1k" or "5%" and NumPy's scalars do too. Where a name goes, the
element or the SymPy symbol of that name does. Where several names go, so does one, or a list.
Anything else raises an error that says what was expected.
"""

import os
import warnings
from collections.abc import Iterable, Mapping
from math import inf, isfinite
from pathlib import Path
from typing import Any, TypeAlias

from extalg.algebra.balls import to_complex
from extalg.errors import ExtalgError, ExtalgWarning, described, excerpt, name_of
from extalg.values.exact import Value, exact, is_empty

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
        number = exact(int(value) if isinstance(value, bool) else value).rational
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


def allowance(value: Value, what: str) -> float:
    """An error that may pass, which may be infinite."""
    if isinstance(value, float) and value == inf:
        return inf
    if (number := real_number(value, what)) < 0:
        raise ExtalgError(f"{what} is {described(value)}: it must not be negative")
    return number


def checked_seed(seed: Value) -> Any:
    """For Python's own generator, which takes text, floats and None too."""
    is_plain = seed is None or type(seed) in (int, float, str, bytes)
    return seed if is_plain else whole_number(seed, "the seed")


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


def letters(text: str) -> list[str]:
    """Text that stands for several names of one letter each, which may not be what was meant."""
    note = f"{excerpt(text)} is read letter by letter: give a list such as {list(text[:3])}"
    warnings.warn(note, ExtalgWarning, stacklevel=3)
    return list(text)


def names_among(given: Any, known: Iterable[object]) -> list[Any]:
    """As `listed`. Text that is not a known name, but whose letters all are, stands for those."""
    if isinstance(given, str):
        names = {str(name).casefold() for name in known}
        if given.casefold() not in names and names.issuperset(given.casefold()):
            return letters(given) if given else []
    return listed(given)


def names_or_defaults(*given: Any) -> list[str | None]:
    """As `names_of`, where None stands for the circuit's own source or output."""
    return [x if x is None else name_of(x) for argument in given for x in listed(argument)]


def names_of(*given: Any) -> list[str]:
    """The names or patterns in some arguments, each of which is one, or a list of them."""
    return [name_of(item) for argument in given for item in listed(argument)]


def several(given: Any, what: str, example: str) -> list[Any]:
    """One name or a list of them, where None is a mistake."""
    items = listed(given)
    if any(item is None or isinstance(item, Mapping) for item in items):
        raise ExtalgError(
            f"{what} is {described(given)}: give one name or a list of them, such as {example}"
        )
    if isinstance(given, Mapping):
        note = (
            f"{what} is a dictionary, of which only the keys count: give a list such as {example}"
        )
        warnings.warn(note, ExtalgWarning, stacklevel=3)
    return items


def by_name(given: Any, what: str, example: str) -> list[tuple[str, Any]]:
    """The items of a dictionary, each of whose keys is a name, an element or a tuple of them."""
    if is_empty(given):
        return []
    if not isinstance(given, Mapping):
        raise ExtalgError(f"{what} is {described(given)}: give a dictionary, such as {example}")
    return [(name, value) for key, value in given.items() for name in names_of(key)]


def path_of(path: Any, what: str = "the file") -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ExtalgError(f"{what} is {described(path)}: give its path, as text or a Path")
    return Path(path)
