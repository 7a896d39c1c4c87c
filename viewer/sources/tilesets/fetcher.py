"""Asks a tile server for bytes: through the disk cache, with retries, and with the pauses that it asks for."""

import math
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from viewer.errors import SourceError
from viewer.sources.gdal import network
from viewer.sources.tilesets import http_rules
from viewer.sources.tilesets.disk_cache import Kept, keep, recall
from viewer.sources.tilesets.tileset import ForbiddenError, GarbageError
from viewer.sources.tilesets.transport import Transport
from viewer.sources.web.answers import CHECK_CONNECTION, Answer, RefusedRedirectError, TransferError
from viewer.urls import host_of, without_secrets

T = TypeVar("T")

_OFFLINE_SECONDS = 30  # after a failure, stale answers are used for this long without asking
_LONGEST_PAUSE = 30  # seconds; if a server asks for more, reading fails until they are over
_MOST_TRIES = 20
_BASE_URL = "content-location"  # among a cached document's headers: where a redirect led

_resume_at: dict[str, float] = {}  # by host: when it may be asked again


class Fetcher:
    """Gets the files of one set of tiles. Safe to use from several threads. `Transport` explains the arguments."""

    def __init__(self, named_url: str, name: str, on_demand: bool = False) -> None:
        self._name = name
        self._transport = Transport(named_url, name, on_demand)
        self._closed = threading.Event()
        self._failed_at = -math.inf
        self._served: tuple[str, dict[str, str]] | None = None  # the URL and headers of a tile that exists
        self._forbidden: list[str] = []  # cache keys of the tiles that got 403 before any was served
        retries = self._transport.settings.number("GDAL_HTTP_MAX_RETRY")
        self._tries = network.TRIES if retries is None else min(int(retries) + 1, _MOST_TRIES)
        self._first_pause = self._transport.settings.number("GDAL_HTTP_RETRY_DELAY") or network.RETRY_SECONDS

    def get(
        self, url: str, read: Callable[[Answer], T], span: range | None = None, version: str = "", anew: bool = False
    ) -> T | None:
        """What `read` makes of the answer, or None if the server has no such file. Raises SourceError.

        Only what `read` accepts is cached. A `version` names content that never goes stale. With `anew` the server is
        always asked, and the cache serves only if it fails or says that nothing has changed.
        """
        key = self._cache_key(url, span, version)
        is_tile = not (span or anew)
        kept = recall(key)
        is_offline = time.monotonic() < self._failed_at + _OFFLINE_SECONDS

        def accepted(answer: Answer) -> T:
            result = read(answer)
            if is_tile:
                self._served = (url, answer.headers)
            return result

        def from_cache(kept: Kept) -> T | None:
            return accepted(_answer_of(kept, url)) if kept.body else None

        if kept and not anew and (version or kept.is_fresh or is_offline):
            try:
                return from_cache(kept)
            except GarbageError:
                kept = None
        try:
            answer, result = self._persistently(url, span, kept, accepted, is_tile)
        except SourceError as error:
            if isinstance(error, ForbiddenError) and is_tile and self._served is None and not (kept and kept.body):
                self._forbidden.append(key)
                raise
            self._failed_at = time.monotonic()
            with suppress(GarbageError):
                if kept and not self._closed.is_set():
                    return from_cache(kept)
            raise
        missing = answer.status == 403 or http_rules.says_missing(answer)
        if (is_tile or not missing) and (entry := http_rules.cache_entry(answer, missing)):
            if anew and not span and answer.url:
                entry.headers[_BASE_URL] = without_secrets(answer.url)
            keep(key, entry)
            if is_tile and not missing:
                self._keep_forbidden_as_missing()
        return result

    def get_now(self, url: str, span: range) -> bytes:
        """A part of a file as the server has it at this moment, past the cache. Raises SourceError."""
        return self._persistently(url, span, None, lambda answer: answer.body, is_tile=False)[1] or b""

    def get_if_there(self, url: str) -> bytes:
        """A file that most servers lack, asked for once and then cached. Any refusal or failure gives no bytes."""
        key = self._cache_key(url)
        if (kept := recall(key)) and kept.is_fresh:
            return kept.body
        try:
            self._pause(url, 0.0)
            answer = self._transport.get(url, None, {})
        except (SourceError, TransferError, GarbageError):
            return kept.body if kept else b""
        missing = answer.status != 200
        if answer.status not in network.BUSY and (entry := http_rules.cache_entry(answer, missing)):
            keep(key, entry)
        return b"" if missing else answer.body

    def failure(
        self, url: str, cause: object, remedy: str = CHECK_CONNECTION, kind: type[SourceError] = SourceError
    ) -> SourceError:
        """The error for a request that failed. It names the host of `url`, and nothing else of it."""
        where = self._name if self._name == host_of(url) else f"{self._name} from {host_of(url)}"
        return kind(f"cannot read {where} ({cause}); {remedy}")

    def close(self) -> None:
        """End every wait for the server."""
        self._closed.set()
        self._transport.close()

    def _cache_key(self, url: str, span: range | None = None, version: str = "") -> str:
        return repr((url, span, version, self._transport.store_identity(url)))

    def _persistently(
        self, url: str, span: range | None, kept: Kept | None, read: Callable[[Answer], T], is_tile: bool
    ) -> tuple[Answer, T | None]:
        """Ask until the server gives or denies the file. With a cached answer to fall back on, ask only once."""
        conditions = http_rules.conditions(kept.headers) if kept else {}
        spent = 0.0
        for tried in range(1 if kept else self._tries):
            self._pause(url, self._first_pause * 2 ** (tried - 1) if tried else 0.0)
            start = time.monotonic()
            try:
                answer = self._transport.get(url, span, conditions)
                if answer.status == 304 and kept:
                    answer = replace(answer, status=200, body=kept.body, headers=kept.headers | answer.headers)
                if http_rules.says_missing(answer) or (answer.status == 403 and is_tile and self._still_serves()):
                    return answer, None
                if answer.status == 200 and is_tile and not answer.body:  # a broken cache sends that too
                    remedy = "if the server says so that it lacks a tile, give a lower max_zoom or a smaller extent"
                    raise TransferError("the answer for a tile is empty", remedy)
                if answer.status == 200 and is_tile and (code := _exception_code(answer)):
                    raise TransferError(f"it answers {code}", "check the address's layer, and that it offers EPSG:3857")
                if answer.status in (200, 206):
                    return answer, read(answer)
            except RefusedRedirectError as error:
                raise self.failure(url, error, error.remedy) from None
            except TransferError as error:
                failure = self.failure(url, error, error.remedy)
            except GarbageError as error:
                failure = self.failure(url, error)
            else:
                failure = self._refusal(url, answer)
                if answer.status not in network.BUSY:
                    raise failure
                if seconds := http_rules.retry_after(answer):
                    _resume_at[host_of(url)] = max(_resume_at.get(host_of(url), 0.0), time.monotonic() + seconds)
            spent += time.monotonic() - start
            if spent >= network.SILENCE_SECONDS:
                break
        self._check_open()
        raise failure

    def _keep_forbidden_as_missing(self) -> None:
        """The server has now served a tile, so its first refusals only meant "none". Opening offline needs them."""
        keys, self._forbidden = self._forbidden, []
        for key in keys:
            keep(key, Kept(b"", time.time() + http_rules.MISSING_SECONDS))

    def _still_serves(self) -> bool:
        """Whether a tile that was served before is served now.

        S3 and the CDNs before it answer 403 for what they lack. So does any server once a key has expired or a quota is
        spent, and coarser heights must not then pass for the truth. Only asking again tells the two apart.
        """
        if self._served is None:
            return False
        url, headers = self._served
        return self._transport.get(url, None, http_rules.conditions(headers)).status in (200, 304)

    def _refusal(self, url: str, answer: Answer) -> SourceError:
        cause = f"HTTP status {answer.status}"
        if code := _exception_code(answer):
            cause += f", {code}"
        if answer.status in (401, 403):
            remedy = "check the address, your key or credentials, and that a signed URL has not expired"
            return self.failure(url, cause, remedy, ForbiddenError if answer.status == 403 else SourceError)
        if answer.status == 407:
            return self.failure(url, cause, "check the proxy's address and password")
        if answer.status in network.BUSY or answer.status < 400:
            return self.failure(url, cause)
        return self.failure(url, cause, "check the address, and that max_zoom is not past the server's")

    def _pause(self, url: str, seconds: float) -> None:
        """Wait so long, and until the server may be asked again."""
        until = time.monotonic() + min(seconds, _LONGEST_PAUSE)
        while (left := max(until, _resume_at.get(host_of(url), 0.0)) - time.monotonic()) > 0:
            if left > _LONGEST_PAUSE:
                raise self.failure(url, f"it asks for a pause of {left:,.0f} s", "try again after that")
            if self._closed.wait(left):
                break
        self._check_open()

    def _check_open(self) -> None:
        if self._closed.is_set():
            raise SourceError(f"{self._name} is closed; open it again")


def _exception_code(answer: Answer) -> str:
    """The code of a WMS's or a WMTS's report of an error, which may come with status 200; empty if it is none."""
    found = re.search(rb'(?:exceptionCode|ServiceException code)="(\w{1,40})"', answer.body[:4096])
    return found[1].decode() if found else ""


def _answer_of(kept: Kept, url: str) -> Answer:
    return Answer(200, kept.body, kept.headers, kept.headers.get(_BASE_URL, url))
