"""The executor that `--jobs` or `--scheduler` asks for."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from extalg.errors import ExtalgError
from extalg.extras import optional


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is not None and jobs > 1:
        raise ExtalgError("give --jobs or --scheduler, not both")
    if scheduler is not None:
        try:
            client = optional("distributed", "dask").Client(
                scheduler, timeout=10, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ExtalgError(
                f"the scheduler {scheduler} cannot be reached ({error}): check its address"
            ) from None
        with client:
            yield client.get_executor(pure=False)
    elif jobs > 1:
        import signal
        from concurrent.futures import ProcessPoolExecutor

        # Ctrl-C reaches every process; only this one should answer it.
        with ProcessPoolExecutor(
            jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        ) as pool:
            yield pool
    else:
        yield None
