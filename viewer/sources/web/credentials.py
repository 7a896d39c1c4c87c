"""Which of the user's headers and passwords a request may carry."""

import base64
import netrc
import os
from contextlib import suppress
from http.cookiejar import MozillaCookieJar
from urllib.parse import unquote, urlsplit
from urllib.request import Request

from viewer.sources.web.settings import HttpSettings
from viewer.urls import is_same_server, origin_of


class Credentials:
    """The user's headers and passwords, bound to the scheme, host and port of the URL that the user named.

    Another host gets only what is its own: its entries in the netrc and cookie files, or a password in its URL.
    """

    def __init__(self, settings: HttpSettings, named_url: str) -> None:
        self._settings = settings
        self._named_url = named_url
        self._user_headers = settings.headers()
        self._logins = _netrc_logins(settings)
        self._cookies = _cookie_jar(settings)

    def headers_for(self, url: str) -> dict[str, str]:
        """The headers that identify the user in a request for `url`, with names in lower case."""
        host = origin_of(url).host
        if is_same_server(self._named_url, url):
            return self._for_named_server(url)
        if host == origin_of(self._named_url).host:  # those files know no ports, and this is another server
            return _basic(_login_in(url))
        return _basic(_login_in(url) or self._logins.get(host, "")) | self._cookies_for(url)

    def _for_named_server(self, url: str) -> dict[str, str]:
        settings = self._settings
        login = (
            _login_in(url)
            or _login_in(self._named_url)
            or settings.text("GDAL_HTTP_USERPWD")
            or self._logins.get(origin_of(url).host)
            or self._logins.get("default", "")
        )
        headers = _basic(login) | self._cookies_for(url, settings.text("GDAL_HTTP_COOKIE"))
        if settings.text("GDAL_HTTP_AUTH").upper() == "BEARER" and settings.text("GDAL_HTTP_BEARER"):
            headers["authorization"] = f"Bearer {settings.text('GDAL_HTTP_BEARER')}"
        return headers | {name.lower(): value for name, value in self._user_headers}

    def _cookies_for(self, url: str, more: str = "") -> dict[str, str]:
        parts = urlsplit(url)
        request = Request(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}")
        self._cookies.add_cookie_header(request)
        cookies = "; ".join(filter(None, [request.get_header("Cookie"), more]))
        return {"cookie": cookies} if cookies else {}


def basic_authorization(login: str) -> str:
    """The value of an Authorization header for "user:password"."""
    login = login if ":" in login else f"{login}:"
    return "Basic " + base64.b64encode(login.encode(errors="surrogateescape")).decode()


def _basic(login: str) -> dict[str, str]:
    return {"authorization": basic_authorization(login)} if login else {}


def _login_in(url: str) -> str:
    return unquote(urlsplit(url).netloc.rpartition("@")[0])


def _netrc_logins(settings: HttpSettings) -> dict[str, str]:
    """Each host's "user:password" in the user's netrc file. A file that cannot be read gives none, as in curl."""
    if not settings.is_on("GDAL_HTTP_NETRC", default=True):
        return {}
    named = settings.text("GDAL_HTTP_NETRC_FILE") or os.environ.get("NETRC")
    for path in [named] if named else ["~/.netrc", "~/_netrc"]:
        with suppress(OSError, ValueError, netrc.NetrcParseError):
            hosts = netrc.netrc(os.path.expanduser(path)).hosts
            return {host.lower(): f"{user}:{password}" for host, (user, _, password) in hosts.items()}
    return {}


def _cookie_jar(settings: HttpSettings) -> MozillaCookieJar:
    jar = MozillaCookieJar()
    if path := settings.text("GDAL_HTTP_COOKIEFILE"):
        with suppress(OSError, ValueError):
            jar.load(os.path.expanduser(path), ignore_discard=True, ignore_expires=True)
    for cookie in jar:
        cookie.expires = cookie.expires or None  # curl writes 0 for a cookie that lasts the session
    return jar
