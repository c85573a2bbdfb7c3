"""The adjustable size limits, and progress reports from long work.

Both live in context variables, so a `with` block in one thread does not affect another.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from operator import index
from typing import NamedTuple, SupportsIndex

from extalg.errors import ExtalgError, described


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
    *,
    terms: SupportsIndex | None = None,
    nodes: SupportsIndex | None = None,
    printed: SupportsIndex | None = None,
) -> Iterator[None]:
    """Change the size limits inside a `with` block, for this thread alone.

    Each is a positive integer, of Python or NumPy. One that is left out stays as it is.

    Parameters
    ----------
    terms : the most terms of an expanded polynomial, at first 10,000,000. Work that needs more
        raises a `LimitError`.
    nodes : the same for the nodes of a wedge diagram, at first 2,000,000.
    printed : the most terms that `print` shows before it gives a summary instead, at first 2,000.

    Examples
    --------
    >>> import extalg
    >>> with extalg.limits(printed=2):
    ...     print(extalg.Polynomial("a + b + c"))
    <polynomial of 3 terms in 3 symbols>
    """
    given = {"terms": terms, "nodes": nodes, "printed": printed}
    changes = {name: _positive(value, name) for name, value in given.items() if value is not None}
    token = _limits.set(current_limits()._replace(**changes))
    try:
        yield
    finally:
        _limits.reset(token)


def _positive(value: SupportsIndex, name: str) -> int:
    with suppress(TypeError):
        if not isinstance(value, bool) and index(value) > 0:
            return index(value)
    raise ExtalgError(f"the limit on {name} is {described(value)}: give a positive integer")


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
