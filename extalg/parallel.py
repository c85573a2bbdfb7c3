"""Work that splits, in this process or on any `concurrent.futures.Executor`."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import TypeVar

from extalg.budget import report
from extalg.errors import ExtalgError

T = TypeVar("T")
R = TypeVar("R")

_AHEAD = 64


def mapped(
    work: Callable[[T], R], items: Sequence[T], executor: Executor | None, stage: str
) -> Iterator[R]:
    """The results in order. Only so many tasks are sent ahead, and they are dropped on an error."""
    pending: deque[Future[R]] = deque()
    try:
        for done, item in enumerate(items):
            report(stage, done, len(items))
            if executor is None:
                yield work(item)
                continue
            for ahead in items[done + len(pending) : done + _AHEAD]:
                pending.append(executor.submit(work, ahead))
            yield pending.popleft().result()
    except BrokenExecutor:
        raise ExtalgError(
            "a worker process was lost: run it again, with fewer jobs if memory is short"
        ) from None
    finally:
        for future in pending:
            future.cancel()
