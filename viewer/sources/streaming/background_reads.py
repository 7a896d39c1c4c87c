"""Runs slow reads on worker threads, so that a frame only ever asks whether they are done."""

import time
from collections.abc import Callable, Collection, Hashable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Generic, NamedTuple, TypeVar

from viewer.errors import ViewerError

T = TypeVar("T")

_THREADS = 4
_QUEUE = 12  # short, so that what starts next is what the view needs now
_FIRST_RETRY, _LAST_RETRY = 0.25, 4.0  # seconds
_LONGEST_WAIT, _IDLE_WAIT = 0.05, 0.02  # seconds; short enough for a caller to notice a cancellation


class _Failure(NamedTuple):
    tries: int
    retry_at: float
    error: ViewerError


class Loader(Generic[T]):
    def __init__(self, queue: int = _QUEUE) -> None:
        self._queue = queue
        self._pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="tile-loader")
        self._jobs: dict[Hashable, Future[T]] = {}
        self._failures: dict[Hashable, _Failure] = {}

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def started(self) -> list[Any]:
        return list(self._jobs)

    def trouble(self, tries: int = 1) -> ViewerError | None:
        """Why something that is still wanted has failed at least this often."""
        return next((failure.error for failure in self._failures.values() if failure.tries >= tries), None)

    def take(self, key: Hashable, read: Callable[[], T]) -> T | None:
        """The result if it is there; otherwise start reading it, or retrying it."""
        last = self._failures.get(key)
        if key not in self._jobs:
            if len(self._jobs) < self._queue and (last is None or time.monotonic() >= last.retry_at):
                self._jobs[key] = self._pool.submit(read)
            return None
        if not self._jobs[key].done():
            return None
        try:
            result = self._jobs.pop(key).result()
        except ViewerError as error:
            tries = last.tries if last else 0
            pause = min(_FIRST_RETRY * 2 ** min(tries, 8), _LAST_RETRY)  # 8 only keeps the power from overflowing
            self._failures[key] = _Failure(tries + 1, time.monotonic() + pause, error)
            return None
        self._failures.pop(key, None)
        return result

    def keep_only(self, wanted: Collection[Hashable]) -> None:
        for key in [key for key in self._jobs if key not in wanted]:
            self._jobs.pop(key).cancel()
        self._failures = {key: failure for key, failure in self._failures.items() if key in wanted}

    def wait(self) -> None:
        """Block briefly, until something is worth asking for again."""
        if self._jobs:
            wait(self._jobs.values(), timeout=_LONGEST_WAIT, return_when=FIRST_COMPLETED)
        else:
            time.sleep(_IDLE_WAIT)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self.keep_only(())
