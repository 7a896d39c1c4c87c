"""GET requests that follow redirects, keep the user's credentials to one server, and can be given up on."""

import http.client
import logging
import math
import socket
import ssl
import string
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, wait
from dataclasses import replace
from urllib.parse import quote, urljoin

import urllib3
from urllib3 import exceptions

from viewer.sources.web.answers import Answer, ProxyError, RefusedRedirectError, TransferError
from viewer.sources.web.connections import Connections
from viewer.sources.web.credentials import Credentials
from viewer.sources.web.settings import HttpSettings
from viewer.urls import escaped, host_of, origin_of

_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 10
_CHUNK_BYTES = 1 << 18
_POLL_SECONDS = 0.05  # how soon a wait notices closing; Windows delivers Ctrl-C only between waits
_THREAD_NAME = "terrain-viewer-http"
_FAILURES = (exceptions.HTTPError, http.client.HTTPException, OSError, ValueError)


def _is_from_another_thread(_: logging.LogRecord) -> bool:
    return threading.current_thread().name != _THREAD_NAME


# urllib3 logs each URL with its key. The host program's own requests are logged as before.
for _module in ("connection", "connectionpool", "poolmanager", "response", "util.retry"):
    logging.getLogger(f"urllib3.{_module}").addFilter(_is_from_another_thread)


class HttpClient:
    """Requests on behalf of one source, whose address the user gave as `named_url`. Safe to use from several threads.

    Nothing is retried here, and nothing is cached.
    """

    def __init__(self, settings: HttpSettings, named_url: str) -> None:
        self._settings = settings
        self._credentials = Credentials(settings, named_url)
        self._connections = Connections(settings)
        self._closed = threading.Event()

    def get(self, url: str, most_bytes: int, headers: Mapping[str, str] = {}, anonymous: bool = False) -> Answer:
        """Fetch `url`, following redirects, and return the answer with at most `most_bytes` of its body.

        `headers` have names in lower case, and go to every server on the way. With `anonymous` none of the user's
        credentials is sent. Raises TransferError if no whole answer comes.

        The request runs on a thread of its own, because nothing interrupts a blocked socket or a name look-up. The
        caller stops waiting on Ctrl-C, on `close` and at the time limit, and that thread then ends by itself.
        """
        outcome: Future[Answer] = Future()
        abandoned = threading.Event()

        def run() -> None:
            try:
                outcome.set_result(self._follow(escaped(url), most_bytes, headers, anonymous, abandoned))
            except _FAILURES as error:
                outcome.set_exception(_explained(error))
            except BaseException as error:
                outcome.set_exception(error)

        deadline = time.monotonic() + (self._settings.number("GDAL_HTTP_TIMEOUT") or math.inf)
        threading.Thread(target=run, name=_THREAD_NAME, daemon=True).start()
        try:
            while not wait([outcome], _POLL_SECONDS).done:
                if self._closed.is_set() or time.monotonic() > deadline:
                    raise TransferError("no answer")
        finally:
            abandoned.set()
        return outcome.result()

    def close(self) -> None:
        """End every wait, and drop the connections."""
        self._closed.set()
        self._connections.close()

    def _follow(
        self, url: str, most_bytes: int, headers: Mapping[str, str], anonymous: bool, abandoned: threading.Event
    ) -> Answer:
        visited: list[str] = []
        for _ in range(_MOST_REDIRECTS + 1):
            credentials = {} if anonymous else self._credentials.headers_for(url)
            answer = self._request(url, most_bytes, credentials | dict(headers), abandoned)
            if answer.status not in _REDIRECTS or not answer.headers.get("location") or abandoned.is_set():
                break
            visited.append(url)
            url = _redirect_target(url, answer.headers["location"])
        return replace(answer, redirected_from=tuple(visited))

    def _request(self, url: str, most_bytes: int, headers: dict[str, str], abandoned: threading.Event) -> Answer:
        settings = self._settings
        headers = {"user-agent": settings.text("GDAL_HTTP_USERAGENT"), "accept": "*/*"} | headers
        if "range" not in headers:  # a range would count the compressed bytes
            headers.setdefault("accept-encoding", "gzip, deflate")
        timeout = urllib3.Timeout(
            connect=settings.number("GDAL_HTTP_CONNECTTIMEOUT") or None,
            read=settings.number("GDAL_HTTP_LOW_SPEED_TIME") or None,
        )
        response = self._connections.manager_for(url).urlopen(
            "GET",
            urllib3.util.parse_url(url)._replace(auth=None, fragment=None).url,  # a proxy is sent the whole URL
            headers={name.title(): value.encode(errors="replace").decode("latin-1") for name, value in headers.items()},
            redirect=False,
            retries=False,
            timeout=timeout,
            preload_content=False,
        )
        try:
            body = self._read_body(response, most_bytes, abandoned)
        except exceptions.DecodeError:
            if response.status < 300:
                raise
            body = b""  # some servers label their error pages with the compression of their tiles
        finally:
            response.close()  # a connection whose answer was read to its end is back in the pool by now
            response.release_conn()
        return Answer(response.status, body, {name.lower(): value for name, value in response.headers.items()}, url)

    def _read_body(self, response: urllib3.BaseHTTPResponse, most_bytes: int, abandoned: threading.Event) -> bytes:
        patience = self._settings.number("GDAL_HTTP_LOW_SPEED_TIME") or math.inf
        least_speed = self._settings.number("GDAL_HTTP_LOW_SPEED_LIMIT") or 0.0  # bytes a second
        start = time.monotonic()
        body = bytearray()
        while len(body) <= most_bytes and (chunk := response.read1(_CHUNK_BYTES, decode_content=True)):
            body += chunk
            seconds = time.monotonic() - start
            if abandoned.is_set() or (seconds > patience and len(body) < least_speed * seconds):
                raise TransferError("no answer")
        return bytes(body[:most_bytes])


def _redirect_target(url: str, location: str) -> str:
    """The absolute URL for a Location header, which http.client has read as Latin-1. Raises RefusedRedirectError."""
    target = urljoin(url, quote(location.strip().partition("#")[0], safe=string.punctuation, encoding="latin-1"))
    scheme = origin_of(target).scheme
    if scheme not in ("http", "https"):
        raise RefusedRedirectError("it redirects to what is no web address", "check the address")
    if scheme == "http" and origin_of(url).scheme == "https":
        raise RefusedRedirectError(
            f"it redirects from https to http, at {host_of(target)}", "open it by http if you accept that"
        )
    return target


def _explained(error: BaseException) -> TransferError:
    """The library's own text is not passed on, since it quotes URLs and headers."""
    chain = [error]
    while (inner := chain[-1].__cause__ or chain[-1].__context__) and inner not in chain:
        chain.append(inner)

    def involves(*kinds: type) -> bool:
        return any(isinstance(each, kinds) for each in chain)

    if involves(ssl.SSLCertVerificationError):
        return TransferError("its certificate is not trusted", "check the address, or name its issuer in SSL_CERT_FILE")
    if involves(exceptions.ProxyError, exceptions.ProxySchemeUnknown):
        return ProxyError("the proxy did not pass it on", "check the proxy's address and password")
    if involves(ssl.SSLError):
        return TransferError("no secure connection")
    if involves(socket.gaierror):
        return TransferError("no such host")
    if involves(exceptions.NewConnectionError):
        return TransferError("no connection")
    if involves(exceptions.TimeoutError, TimeoutError):
        return TransferError("no answer")
    if isinstance(error, (ValueError, http.client.InvalidURL)):
        return TransferError("an address or a header is malformed", "check the address and GDAL_HTTP_HEADERS")
    return TransferError("the connection broke")
