"""Strict reading of our own JSON files. A `ValueError` tells what damage was found."""

import json
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from extalg.errors import excerpt


def distinct(items: Iterable[Hashable], kind: str) -> None:
    for item, count in Counter(items).items():
        if count > 1:
            raise ValueError(f"the {kind} {excerpt(str(item))} stands {count} times")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        distinct((key for key, _ in pairs), "key")
    return found


def parse_json(text: str) -> Any:
    """Unlike `json.loads`, it does not let the last of two equal keys win."""
    return json.loads(text, object_pairs_hook=_object)


def whole(value: Any, below: float, kind: str) -> int:
    if type(value) is not int or not 0 <= value < below:
        raise ValueError(f"the {kind} {excerpt(str(value), 20)} is out of range")
    return value


def listed(value: Any, kind: str) -> list[Any]:
    """Text and objects can be gone through too, and would then be misread."""
    if not isinstance(value, list):
        raise ValueError(f"{excerpt(str(value), 20)} is no list of {kind}")
    return value


def damage(error: Exception) -> str:
    return f"it lacks {error}" if isinstance(error, KeyError) else str(error)
