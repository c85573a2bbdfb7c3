"""Arguments that the design tools share with the checks and the plots."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from extalg.circuit.circuit import Circuit
from extalg.errors import ExtalgError, described
from extalg.values.arguments import listed, names_of, real_number, whole_number
from extalg.values.exact import Value


def several(given: Any, what: str, example: str) -> list[Any]:
    """One name or a list of them. Of a dictionary, the values would be lost unseen."""
    items = listed(given)
    if any(x is None or isinstance(x, Mapping | Circuit) for x in (given, *items)):
        raise ExtalgError(
            f"{what} is {described(given)}: give one name or a list of them, such as {example}"
        )
    return items


def by_name(given: Any, what: str, example: str) -> list[tuple[str, Any]]:
    """The items of a dictionary, each of whose keys is a name, an element or a tuple of them."""
    if not isinstance(given, Mapping):
        raise ExtalgError(f"{what} is {described(given)}: give a dictionary, such as {example}")
    return [(name, value) for key, value in given.items() for name in names_of(key)]


def allowance(value: Value, what: str) -> float:
    """An error that may pass."""
    if (number := real_number(value, what)) < 0:
        raise ExtalgError(f"{what} is {described(value)}: it must be finite and not negative")
    return number


def checked_seed(seed: Value) -> int:
    """For Python's own generator, which takes a negative `int` too."""
    return seed if type(seed) is int else whole_number(seed, "the seed")


def check_executor(executor: Executor | None) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ExtalgError(
            f"the executor is {described(executor)}: give one such as ProcessPoolExecutor(), or "
            "leave it out"
        )
