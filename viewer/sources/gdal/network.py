"""How GDAL asks servers for rasters and objects: its timeouts, retries, credentials and certificates."""

import functools
import hashlib
import logging
import os
import queue
import re
import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager
from typing import Any, TypeVar

import rasterio
from rasterio.env import get_gdal_config

from viewer.errors import SourceError
from viewer.sources.gdal import certificates, libgdal, redirects
from viewer.sources.gdal.gdal_errors import GDAL_ERRORS
from viewer.sources.gdal.libgdal import VirtualFile, VirtualFileError
from viewer.sources.web import settings as web_settings
from viewer.sources.web.answers import RefusedRedirectError, TransferError
from viewer.sources.web.settings import HttpSettings
from viewer.urls import STORES, escaped, holds_secret, host_of, is_in_store, origin_of
from viewer.version import VERSION

T = TypeVar("T")

SILENCE_SECONDS = 10  # a server that sends nothing for this long is given up on
RETRY_SECONDS = 0.25  # the first pause after a failure; each next one is twice as long
FAILURES: tuple[type[Exception], ...] = (*GDAL_ERRORS, VirtualFileError, TransferError)
TRIES = 4
BUSY = (429, 500, 502, 503, 504)
_CHOOSING = ("AWS_S3_ENDPOINT", "CPL_GS_ENDPOINT", "AZURE_STORAGE_ACCOUNT", "AZURE_STORAGE_CONNECTION_STRING")
# GDAL cannot unset an option that the environment has, so these are emptied. With ANY, curl volunteers no password.
_ANONYMOUS = dict.fromkeys(web_settings.CREDENTIALS, "") | {
    "GDAL_HTTP_HEADER_FILE": os.devnull,
    "GDAL_HTTP_AUTH": "ANY",
}
_BUNDLE = "GDAL_CURL_CA_BUNDLE"
_READ_BY_GDAL = re.compile(r"(GDAL|CPL|VSI|AWS|GS|GOOGLE|AZURE)_|(USERPROFILE|TEMP)$")
_SAMPLE_BYTES = 16 << 10
_SIGNAL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits


def gdal_path(url: str) -> str:
    if is_in_store(url):  # a key is written as it is, without escapes
        scheme, mark, key = url.partition("://")
        return STORES[scheme.lower() + mark] + key
    return "/vsicurl/" + escaped(url)


def status_of(error: BaseException) -> int | None:
    """The HTTP status in one of GDAL's errors."""
    found = re.search(r"HTTP (?:response|error) code[^:]*: ([1-5]\d\d)\b", str(error))
    return int(found[1]) if found else None


def is_unknown_format(error: BaseException) -> bool:
    return "not recognized as" in str(error)


class Client:
    """Runs GDAL calls that may reach the given URLs, on any thread, as configured where the client was made."""

    def __init__(self, urls: Sequence[str], settings: dict[str, str]) -> None:
        self.urls = urls
        self._secret = any(map(holds_secret, urls))
        self._options = _defaults() | _garbled_environment()
        if bundle := certificates.named_bundle(self._option(_BUNDLE)):
            self._options[_BUNDLE] = bundle
        self._options |= _host_options() | settings
        if not (urls and libgdal.available()):  # `_forget` cannot work, so closing a file must do it
            self._options["CPL_VSIL_CURL_NON_CACHED"] = "/vsicurl/"
        self._token = secrets.token_hex()
        self.http_settings = HttpSettings({name: self._option(name) for name in web_settings.NAMES})
        if bundle and urls:  # `http_settings` is without them, since our own client asks the system itself
            self._options[_BUNDLE] = certificates.with_system_issuers(self._options[_BUNDLE])
        self._detours: dict[str, str | None] = {}  # by URL, what `redirects.detour` found
        self._forget()

    @property
    def endpoints(self) -> str:
        """The settings that say where a bucket is. Only a digest of them may be kept."""
        return repr([self._option(name) or None for name in _CHOOSING])

    def run(self, work: Callable[[], T]) -> T:
        """Its result. Work that fails is run again, so it must start from a closed file. Ctrl-C ends the wait."""
        if threading.current_thread() is threading.main_thread():
            return _interruptibly(functools.partial(self._persistently, work))
        return self._persistently(work)

    @contextmanager
    def routed(self, path: str) -> Iterator[str]:
        """Yield the path to give GDAL in place of `path`, one of its own paths. Use it within the work of `run`.

        The two differ if the URL in `path` redirects to a second server and the user has set credentials. Within the
        block GDAL then has none. For a local VRT, `path` stays, and the way to its sources is checked.
        """
        if not (found := re.search(r"/vsicurl/(https?://[^#]*)", path, re.IGNORECASE)):
            self._check_vrt_sources()
            yield path
        elif (target := self._detour(found[1])) is None:
            yield path
        else:
            name = found[1].partition("?")[0].rpartition("/")[2]  # some drivers go by it; no server is sent a fragment
            with _log_withheld(True), libgdal.configured(_ANONYMOUS):
                yield f"{path[: found.start()]}{gdal_path(target)}#/{name}"

    def with_file(self, path: str, work: Callable[[VirtualFile], T]) -> T:
        """As `run`, for work on the bytes at one of GDAL's paths."""

        def opened() -> T:
            with self.routed(path) as routed, closing(VirtualFile(routed)) as file:
                return work(file)

        return self.run(opened)

    def version(self, path: str) -> str:
        """Text that changes when the file at one of GDAL's paths does."""
        return self.with_file(path, functools.partial(_version, path)) if libgdal.available() else self._token

    @contextmanager
    def configured(self, **more: str) -> Iterator[None]:
        libgdal.quieten_hdf5()
        with _log_withheld(self._secret), libgdal.configured(self._options | more):
            yield

    def failure(self, name: str, error: BaseException, otherwise: str) -> SourceError:
        """GDAL's own text is not passed on: it quotes any part of a URL, and so of its secret."""
        remedy = "check the address and the connection, and that the server answers range requests"
        cause = otherwise
        if status := status_of(error):
            cause = f"HTTP status {status}"
            if status in (401, 403):
                remedy = "check the address and your credentials, and that a signed URL has not expired"
        elif isinstance(error, TransferError):
            cause = str(error)
            remedy = error.remedy
        elif str(error) == libgdal.NO_CREDENTIALS:
            cause = libgdal.NO_CREDENTIALS
            remedy = "set them as GDAL expects, or AWS_NO_SIGN_REQUEST=YES (GS_, AZURE_) for a public bucket"
        elif certificates.is_untrusted(error):
            cause, remedy = "its certificate is not trusted", "check the address, or name its issuer in SSL_CERT_FILE"
        elif re.search(r"CURL error: .*(too slow|timed out|timeout)", str(error)):
            cause = "no answer"
        elif said := re.search(r"CURL error: ([\w .:-]+)", str(error)):
            cause = said[1].strip()
        hosts = dict.fromkeys(map(host_of, self.urls))
        return SourceError(f"cannot read {name} from {' or '.join(list(hosts)[:3])} ({cause}); {remedy}")

    def _option(self, name: str) -> str:
        return self._options[name] if name in self._options else _gdal_option(name)

    def _detour(self, url: str) -> str | None:
        detours = self._detours  # another thread's failure may replace it
        if url not in detours:
            detours[url] = redirects.detour(url, self.http_settings, BUSY)
        return detours[url]

    def _check_vrt_sources(self) -> None:
        """GDAL opens a VRT's sources by itself, so they can have no detour. One on each server stands for the rest."""
        urls = [found[0] for url in self.urls if (found := re.search(r"https?://.*", url, re.IGNORECASE))]
        for url in {origin_of(url): url for url in urls}.values():
            if target := self._detour(url):
                raise redirects.refusal(target)

    def _persistently(self, work: Callable[[], T]) -> T:
        """GDAL's own retries are left off: they would wait out a silent server again and again."""
        start, tries, more = time.monotonic(), 0, dict[str, str]()
        while True:
            try:
                with self.configured(**more):
                    result = _with_store_errors(work)
            except FAILURES as error:
                self._forget()
                tries += 1
                tired = tries >= TRIES or time.monotonic() - start >= SILENCE_SECONDS
                if tired or not self.urls or (more and _is_final(error)):
                    raise
                # Many URLs are signed for GET alone. GDAL does not say that it was HEAD that failed.
                more = {} if status_of(error) in BUSY and not more else {"CPL_VSIL_CURL_USE_HEAD": "NO"}
                time.sleep(0 if _is_final(error) else RETRY_SECONDS * 2 ** (tries - 1))
            else:
                self._options = self._options | more
                return result

    def _forget(self) -> None:
        """GDAL remembers what a server said for as long as the program runs, failures included."""
        urls = [*self.urls, *filter(None, list(self._detours.values()))]
        self._detours = {}  # a signed address may have expired
        origins = {found[0] for url in urls if (found := re.search(r"(https?|s3|gs|az)://[^/?]+", url, re.IGNORECASE))}
        for origin in origins:
            libgdal.forget(gdal_path(origin))


def _with_store_errors(work: Callable[[], T]) -> T:
    libgdal.take_store_error()
    try:
        return work()
    except FAILURES as error:
        if (said := libgdal.take_store_error()) and not is_unknown_format(error):
            raise VirtualFileError(said) from None
        raise


def _is_final(error: BaseException) -> bool:
    """Whether waiting cannot help."""
    refused = certificates.is_untrusted(error) or "certificate" in str(error)
    refused |= str(error) == libgdal.NO_CREDENTIALS
    refused |= isinstance(error, RefusedRedirectError)
    return status_of(error) not in (None, *BUSY) or is_unknown_format(error) or refused


def _version(path: str, file: VirtualFile) -> str:
    headers = file.headers()
    marks = [headers[name] for name in ("etag", "last-modified") if name in headers]
    if not marks:  # the two ends are then all that there is to go by
        ends = (file.read(start, _SAMPLE_BYTES) for start in (0, max(file.size - _SAMPLE_BYTES, 0)))
        marks = [hashlib.sha256(end).hexdigest() for end in ends]
    return repr((path, file.size, marks))


def _gdal_option(name: str) -> str:
    """Its value as GDAL has it now; empty if it is not set."""
    try:
        return get_gdal_config(name, normalize=False) or ""
    except UnicodeError:  # see `_garbled_environment`
        return os.environ.get(name, "")


def _garbled_environment() -> dict[str, str]:
    """The variables that GDAL would misread, and so must be given as options.

    On Windows it gets the environment in the ANSI code page, and takes that for UTF-8. A user's name with an accent is
    in the paths of the certificates and of the credentials for object stores.
    """
    if sys.platform != "win32":
        return {}
    return {name: value for name, value in os.environ.items() if not value.isascii() and _READ_BY_GDAL.match(name)}


def _defaults() -> dict[str, str]:
    """Those that the user has not set."""
    defaults = {
        "GDAL_HTTP_CONNECTTIMEOUT": SILENCE_SECONDS,
        "GDAL_HTTP_LOW_SPEED_TIME": SILENCE_SECONDS,
        "GDAL_HTTP_LOW_SPEED_LIMIT": 1,
        "GDAL_HTTP_TIMEOUT": 12 * SILENCE_SECONDS,
        "GDAL_HTTP_USERAGENT": f"terrain-viewer/{VERSION}",
    }
    return {name: str(value) for name, value in defaults.items() if not _gdal_option(name)}


def _host_options() -> dict[str, str]:
    """Those of a `rasterio.Env` round the opening. Reading goes on after it has ended, and on other threads."""
    options = rasterio.env.getenv() if rasterio.env.hasenv() else {}
    return {
        name: ("ON" if value else "OFF") if isinstance(value, bool) else str(value)
        for name, value in options.items()
        if value is not None
    }


_thread = threading.local()


def _may_log(_: logging.LogRecord) -> bool:
    return not getattr(_thread, "withheld", False)


for _module in ("", ".env", "._env", "._err", "._base", "._io"):
    logging.getLogger(f"rasterio{_module}").addFilter(_may_log)


@contextmanager
def _log_withheld(withheld: bool) -> Iterator[None]:
    """rasterio passes GDAL's messages, with the URLs in them, to the host program's log."""
    before = getattr(_thread, "withheld", False)
    _thread.withheld = before or withheld
    try:
        yield
    finally:
        _thread.withheld = before


class _Deputy(threading.Thread):
    """Waits on servers for the main thread. It lives on because GDAL keeps its connections by thread."""

    def __init__(self) -> None:
        super().__init__(name="network", daemon=True)
        self.jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self.busy = False
        self.start()

    def run(self) -> None:
        while True:
            self._do(*self.jobs.get())

    def _do(self, work: Callable[[], Any], outcome: Future[Any]) -> None:
        try:
            result = work()
        except BaseException as error:
            self.busy = False
            outcome.set_exception(error)
        else:
            self.busy = False
            outcome.set_result(result)


_deputies: list[_Deputy] = []


def _interruptibly(work: Callable[[], T]) -> T:
    """Python cannot raise KeyboardInterrupt inside GDAL. Work that is given up on ends by itself, at its timeout."""
    deputy = next((each for each in _deputies if each.is_alive() and not each.busy), None)
    if deputy is None:
        _deputies.append(deputy := _Deputy())
    outcome: Future[T] = Future()
    deputy.busy = True
    deputy.jobs.put((work, outcome))
    while not outcome.done():
        wait([outcome], _SIGNAL_SECONDS)
    return outcome.result()
