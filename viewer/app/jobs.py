"""Slow work on threads. Results and errors are handed over on the frame's thread."""

import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from viewer.errors import CancelledError, SourceError, ViewerError
from viewer.workspace.resources import Closable

T = TypeVar("T")
Progress = Callable[[float], None]

_RETRY = 4.0  # seconds before a source that failed is asked again


class Job:
    def __init__(self, title: str) -> None:
        self.title = title  # a job that has one shows in the status bar
        self.share: float | None = None
        self.cancelled = False
        self.writes = False  # whether the user is waiting for a file from it
        self.started = time.perf_counter()
        self.deliver: Callable[[], object] | None = None  # set when the work has ended
        self.ended = threading.Event()

    def report(self, share: float) -> None:
        if self.cancelled:
            raise CancelledError("cancelled")
        self.share = share


class Jobs:
    def __init__(self, wake: Callable[[], None], complain: Callable[[ViewerError], None]) -> None:
        self.running: list[Job] = []
        self.wake, self._complain = wake, complain
        self._retired: list[Closable] = []

    def start(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        title: str = "",
        failed: Callable[[ViewerError], None] | None = None,
    ) -> Job:
        job = Job(title)

        def run() -> None:
            try:
                result = work(job.report)
                job.deliver = lambda: done(result)
            except Exception as error:  # whatever went wrong, the window and the user's points stay
                cause = _explained(error)
                job.deliver = lambda: (failed or self._complain)(cause)
            job.ended.set()
            self.wake()

        self.running.append(job)
        threading.Thread(target=run, name="window-job", daemon=True).start()
        return job

    def write(self, work: Callable[[Progress], T], done: Callable[[T], object], title: str) -> None:
        self.start(work, done, title).writes = True

    def collect(self) -> None:
        for job in [job for job in self.running if job.deliver]:
            self.running.remove(job)
            try:
                assert job.deliver is not None
                job.deliver()
            except ViewerError as error:
                self._complain(error)
        while self._retired and not self.running:
            self._retired.pop().close()

    def retire(self, item: Closable) -> None:
        """Close it once no job can still be reading it."""
        self._retired.append(item)

    def close(self, patience: float = 10.0) -> None:
        """Cancel everything, and give it time to remove half-written files."""
        deadline = time.perf_counter() + patience
        for job in self.running:
            job.cancelled = True
        for job in self.running:
            job.ended.wait(max(deadline - time.perf_counter(), 0.0))
        while self._retired:
            self._retired.pop().close()


class Latest(Generic[T]):
    """An answer that follows a changing question: one job at a time, and questions in between are passed over."""

    def __init__(self, jobs: Jobs) -> None:
        self.value: T | None = None  # it stays while the next is worked out
        self.error: ViewerError | None = None
        self._jobs = jobs
        self._job: Job | None = None
        self._asked: Any = None
        self._wanted: Any = None
        self._retry_at = float("inf")

    @property
    def current(self) -> bool:
        return self._job is None and self._asked == self._wanted

    def want(self, key: object, work: Callable[[Progress], T], title: str = "") -> None:
        """Call it every frame. Work with a title is cancelled once it is no longer wanted."""
        self._wanted = key
        if self._job is not None:
            if self._job.title and key != self._asked:
                self._job.cancelled = True
        elif key != self._asked or time.perf_counter() >= self._retry_at:
            self._asked, self._retry_at = key, float("inf")
            self._job = self._jobs.start(work, self._done, title, self._failed)
        else:
            self._asked = key  # equal, and from now on the very same, which is quicker to tell

    def clear(self) -> None:
        if self._job is not None:
            self._job.cancelled = True
        self.value = self.error = self._asked = self._wanted = None

    def _done(self, value: T) -> None:
        self._job = None
        if self._asked is not None:
            self.value, self.error = value, None

    def _failed(self, error: ViewerError) -> None:
        job, self._job = self._job, None
        if self._asked is None or (job and job.cancelled and self._asked != self._wanted):
            self._asked = None
            return
        self.value, self.error = None, error
        if isinstance(error, SourceError):
            self._retry_at = time.perf_counter() + _RETRY


def _explained(error: Exception) -> ViewerError:
    if isinstance(error, ViewerError):
        return error
    if isinstance(error, MemoryError):
        return ViewerError("out of memory; close other programs, or ask for a smaller size or region")
    traceback.print_exception(error)
    return ViewerError(f"unexpected {type(error).__name__}: {error}; the terminal has the details")
