"""Work that splits, in this process or on any `concurrent.futures.Executor`."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from extalg.budget import report
from extalg.errors import ExtalgError, described

T = TypeVar("T")
R = TypeVar("R")

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)


def check_executor(executor: Executor | None) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ExtalgError(
            f"the executor is {described(executor)}: give one such as ProcessPoolExecutor()"
        )


@contextmanager
def working_on(executor: Executor | None) -> Iterator[None]:
    """Offer an executor to the methods, however deep they are called."""
    check_executor(executor)
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)


def offered() -> Executor | None:
    return _executor.get()


def mapped(
    work: Callable[[T], R],
    items: Sequence[T],
    executor: Executor | None,
    stage: str,
    ahead: int = 64,
) -> Iterator[R]:
    """The results in order. Only so many tasks are sent ahead, and they are dropped on an error."""
    pending: deque[Future[R]] = deque()
    try:
        for done, item in enumerate(items):
            report(stage, done, len(items))
            if executor is None:
                yield work(item)
                continue
            for later in items[done + len(pending) : done + ahead]:
                pending.append(executor.submit(work, later))
            yield pending.popleft().result()
    except BrokenExecutor:
        raise ExtalgError(
            "a worker process was lost: run it again, with fewer jobs if memory is short"
        ) from None
    finally:
        for future in pending:
            future.cancel()
