"""Asks one tile server for bytes: politely, through the disk cache, and without going anywhere else."""

import math
import re
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import partial
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

from viewer.errors import SourceError
from viewer.sources.gdal import libgdal, network
from viewer.sources.gdal.libcurl import Answer, Connection, TransferError
from viewer.sources.gdal.network import BUSY, FAILURES, TRIES, Client, escaped, gdal_path, status_of
from viewer.sources.tilesets.disk_cache import Kept, keep, recall
from viewer.sources.tilesets.tileset import GarbageError
from viewer.urls import host_of, is_in_store

T = TypeVar("T")

MOST_BYTES = 32 << 20  # of one answer
_FRESH_SECONDS, _MISSING_SECONDS = 24 * 3600, 3600  # unless the server says how long its answer holds
_OFFLINE_SECONDS = 30  # after a failure, stale answers are used for this long without asking
_LONGEST_PAUSE = 30  # seconds; if a server asks for more, reading fails until they are over
_MISSING, _MOVED = (204, 404, 410), (301, 302, 303, 307, 308)
_MOST_MOVES = 5

_resume_at: dict[str, float] = {}  # by host: when it may be asked again


def is_same_server(named: str, other: str) -> bool:
    """Going from http to https counts as staying."""
    try:
        first, second = urlsplit(named), urlsplit(other)
        ports = [{80: None, 443: None}.get(each.port or 0, each.port) for each in (first, second)]
    except ValueError:
        return False
    schemes = first.scheme == second.scheme or (first.scheme, second.scheme) == ("http", "https")
    return schemes and first.hostname == second.hostname and ports[0] == ports[1] and "\\" not in second.netloc


class Fetcher:
    def __init__(self, url: str, name: str) -> None:
        self._name, self._host = name, host_of(url)
        self._client = Client([url], {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"})
        self._closed = threading.Event()
        self._thread = threading.local()
        self._failed_at = -math.inf

    def get(
        self, url: str, read: Callable[[Answer], T], span: range | None = None, version: str = "", anew: bool = False
    ) -> T | None:
        """What `read` makes of the answer, or None if the server has no such file. Raises SourceError.

        Only what `read` accepts is kept, and it comes back without headers. A `version` names content that never goes
        stale. With `anew` the cache serves only if the server fails.
        """
        key = repr((url, span, version, self._client.endpoints if is_in_store(url) else ""))
        kept = recall(key)

        def remembered() -> T | None:
            assert kept is not None
            return read(Answer(200, {}, kept.body)) if kept.body else None

        if kept and not anew and (version or kept.is_fresh or time.monotonic() < self._failed_at + _OFFLINE_SECONDS):
            try:
                return remembered()
            except GarbageError:
                kept = None
        try:
            answer, result = self._persistently(url, read, span, 1 if kept else TRIES)
        except SourceError:
            self._failed_at = time.monotonic()
            with suppress(GarbageError):
                if kept and not self._closed.is_set():
                    return remembered()
            raise
        missing, control = answer.status in _MISSING, answer.headers.get("cache-control", "").lower()
        if "no-store" not in control and not (missing and (anew or version)):
            age = re.search(r"\bmax-age=(\d{1,10})", control)
            seconds = int(age[1]) if age else _MISSING_SECONDS if missing else _FRESH_SECONDS
            keep(key, Kept(b"" if missing else answer.body, time.time() + seconds * ("no-cache" not in control)))
        return result

    def failure(self, cause: object, remedy: str = "check the address and the connection") -> SourceError:
        where = self._name if self._name == self._host else f"{self._name} from {self._host}"
        return SourceError(f"cannot read {where} ({cause}); {remedy}")

    def close(self) -> None:
        self._closed.set()

    def _persistently(
        self, url: str, read: Callable[[Answer], T], span: range | None, tries: int
    ) -> tuple[Answer, T | None]:
        spent = 0.0
        for tried in range(tries):
            self._pause(network.RETRY_SECONDS * 2 ** (tried - 1) if tried else 0.0)
            start = time.monotonic()
            try:
                answer = self._from_store(url, span) if is_in_store(url) else self._followed(url, span)
                if answer.status in _MISSING:
                    return answer, None
                if answer.status in (200, 206):
                    return answer, read(answer)
            except (TransferError, GarbageError) as error:
                cause = str(error)
            else:
                cause = f"HTTP status {answer.status}"
                if answer.status in (401, 403):
                    raise self.failure(cause, "check the address and your key")
                if answer.status not in BUSY:
                    raise self.failure(cause, "check the address, and that max_zoom is not past the server's")
                if seconds := _retry_after(answer):
                    _resume_at[self._host] = max(_resume_at.get(self._host, 0.0), time.monotonic() + seconds)
            if (spent := spent + time.monotonic() - start) >= network.SILENCE_SECONDS:
                break
        raise self.failure(cause)

    def _pause(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := max(until, _resume_at.get(self._host, 0.0)) - time.monotonic()) > 0:
            if left > _LONGEST_PAUSE:
                raise self.failure(f"it asks for a pause of {left:,.0f} s", "try again after that")
            if self._closed.wait(left):
                break
        if self._closed.is_set():
            raise SourceError(f"{self._name} is closed; open it again")

    def _followed(self, url: str, span: range | None) -> Answer:
        for _ in range(_MOST_MOVES):
            answer = self._client.run(partial(self._request, url, span))
            if answer.status not in _MOVED:
                break
            try:
                moved = urljoin(url, answer.headers.get("location", ""))
            except ValueError:
                break
            if not is_same_server(url, moved):
                raise self.failure(f"it redirects to {host_of(moved)}", "open the address there if you trust it")
            url = moved
        if span and answer.status == 200:  # the whole file, and a small one
            return Answer(206, answer.headers, answer.body[span.start : span.stop])
        if answer.status == 206 and not (span and f" {span.start}-" in answer.headers.get("content-range", "")):
            raise GarbageError("other bytes came than were asked for")
        return answer

    def _request(self, url: str, span: range | None) -> Answer:
        if not hasattr(self._thread, "connection"):
            self._thread.connection = Connection(self._closed)
        return self._thread.connection.get(escaped(url), MOST_BYTES, span)

    def _from_store(self, url: str, span: range | None) -> Answer:
        def work() -> Answer:
            try:
                with closing(libgdal.VirtualFile(gdal_path(url))) as file:
                    wanted = span or range(MOST_BYTES)
                    body = file.read(wanted.start, len(wanted)) if wanted.start < file.size else b""
                    return Answer(200, file.headers() if span else {}, body)  # an archive's ETag shows a change
            except libgdal.VirtualFileError as error:
                if status_of(error) == 404:
                    return Answer(404, {}, b"")
                raise

        try:
            return self._client.run(work)
        except FAILURES as error:
            raise self._client.failure(self._name, error, "the data did not arrive") from None


def _retry_after(answer: Answer) -> float:
    """Seconds. A date is counted from the server's own clock."""
    said = answer.headers.get("retry-after", "")
    if re.fullmatch(r"\d{1,9}(\.\d+)?", said):
        return float(said)
    then, now = (_moment(text) for text in (said, answer.headers.get("date", "")))
    return max(then - (now or time.time()), 0.0)


def _moment(text: str) -> float:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return 0.0
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
