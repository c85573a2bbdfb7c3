"""The adjustable size limits, and progress reports from long work.

Both live in context variables, so a `with` block in one thread does not affect another.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from extalg.errors import ExtalgError


class Limits(NamedTuple):
    terms: int = 10_000_000
    nodes: int = 2_000_000
    printed: int = 2_000

    @property
    def work(self) -> int:
        """Operations on single terms that one expansion may take."""
        return max(30 * self.terms, 1_000_000)


Listener = Callable[[str, int, int], None]

_DEFAULT = Limits()
_limits: ContextVar[Limits] = ContextVar("limits", default=_DEFAULT)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def current_limits() -> Limits:
    return _limits.get()


@contextmanager
def limits(
    *, terms: int | None = None, nodes: int | None = None, printed: int | None = None
) -> Iterator[None]:
    """Change the size limits inside a `with` block.

    `terms` bounds an expanded polynomial, `nodes` a wedge diagram, and `printed` the terms
    that `print` shows before it gives a summary instead.

    >>> import extalg
    >>> with extalg.limits(printed=2):
    ...     print(extalg.Polynomial("a + b + c"))
    <polynomial of 3 terms in 3 symbols>
    """
    given = {"terms": terms, "nodes": nodes, "printed": printed}
    changes = {name: value for name, value in given.items() if value is not None}
    for name, value in changes.items():
        if not isinstance(value, int) or value < 1:
            raise ExtalgError(f"the limit on {name} is {value!r}: give a positive integer")
    token = _limits.set(current_limits()._replace(**changes))
    try:
        yield
    finally:
        _limits.reset(token)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def quietly() -> AbstractContextManager[None]:
    """For a step of work whose whole is being reported."""
    return listening(lambda *_: None)


def report(stage: str, done: int, total: int) -> None:
    if listener := _listener.get():
        listener(stage, done, total)


def figure(count: int) -> str:
    """Write a count for a message: in full up to 30 digits, then as a power of ten."""
    if count < 10**30:
        return f"{count:,}"
    return f"about 10^{count.bit_length() * 30103 // 100000}"
