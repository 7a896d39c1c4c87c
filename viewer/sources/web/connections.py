"""urllib3's connection pools, made with the user's proxies and certificates."""

import ipaddress
import ssl
import threading
import urllib.request
from contextlib import suppress
from urllib.parse import unquote, urlsplit

import truststore
import urllib3

from viewer.errors import SourceError
from viewer.sources.web.credentials import basic_authorization
from viewer.sources.web.settings import HttpSettings
from viewer.urls import origin_of

_IDLE_CONNECTIONS = 4  # kept open for each host


class Connections:
    """Keeps connections open between requests. Safe to use from several threads."""

    def __init__(self, settings: HttpSettings) -> None:
        self._settings = settings
        self._system_proxies = urllib.request.getproxies()
        self._managers: dict[tuple[str, str, int], urllib3.PoolManager] = {}
        self._lock = threading.Lock()

    def manager_for(self, url: str) -> urllib3.PoolManager:
        """The pool that reaches the server of `url`, directly or through its proxy."""
        origin = origin_of(url)
        with self._lock:
            if origin not in self._managers:
                self._managers[origin] = self._new_manager(self._proxy_for(*origin), origin.scheme == "https")
            return self._managers[origin]

    def close(self) -> None:
        """Drop the idle connections."""
        with self._lock:
            for manager in self._managers.values():
                manager.clear()

    def _proxy_for(self, scheme: str, host: str, port: int) -> str:
        """GDAL's own settings come before http_proxy and its kin, and no_proxy exempts a host from either."""
        proxy = (
            (self._settings.text("GDAL_HTTPS_PROXY") if scheme == "https" else "")
            or self._settings.text("GDAL_HTTP_PROXY")
            or self._system_proxies.get(scheme)
            or self._system_proxies.get("all")
        )
        if not proxy or urllib.request.proxy_bypass(f"{host}:{port}"):
            return ""
        if _is_in_networks(host, self._system_proxies.get("no", "")):
            return ""
        return proxy if "://" in proxy else f"http://{proxy}"

    def _new_manager(self, proxy: str, secure: bool) -> urllib3.PoolManager:
        context = _tls_context(self._settings) if secure else None
        if not proxy:
            return urllib3.PoolManager(maxsize=_IDLE_CONNECTIONS, ssl_context=context)
        parts = urlsplit(proxy)
        own_login, _, address = parts.netloc.rpartition("@")
        login = unquote(own_login) or self._settings.text("GDAL_HTTP_PROXYUSERPWD")
        proxy = f"{parts.scheme}://{address}"
        if parts.scheme.startswith("socks"):
            from urllib3.contrib.socks import SOCKSProxyManager

            user, _, password = login.partition(":")
            return SOCKSProxyManager(
                proxy, user or None, password or None, maxsize=_IDLE_CONNECTIONS, ssl_context=context
            )
        return urllib3.ProxyManager(
            proxy,
            proxy_headers={"Proxy-Authorization": basic_authorization(login)} if login else None,
            proxy_ssl_context=_tls_context(self._settings) if parts.scheme == "https" else None,
            maxsize=_IDLE_CONNECTIONS,
            ssl_context=context,
        )


def _is_in_networks(host: str, no_proxy: str) -> bool:
    """Whether `host` is an address in a range such as 10.0.0.0/8, which curl allows in no_proxy and Python does not."""
    for entry in no_proxy.split(","):
        with suppress(ValueError):
            if ipaddress.ip_address(host) in ipaddress.ip_network(entry.strip(), strict=False):
                return True
    return False


def _tls_context(settings: HttpSettings) -> ssl.SSLContext:
    """Trusts the certificates that the user names, and if there are none, those of the operating system."""
    bundle = settings.ca_bundle()
    folder = settings.text("GDAL_HTTP_CAPATH")
    context: ssl.SSLContext
    try:
        if settings.is_on("GDAL_HTTP_UNSAFESSL"):
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.check_hostname = False
            context.verify_mode = ssl.CERT_NONE
        elif bundle or folder:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # an intermediate may be named, as for curl
            context.load_verify_locations(bundle or None, folder or None)
        else:
            context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    except OSError as error:
        raise SourceError(
            f"cannot load the certificates ({error.strerror or error}); check that SSL_CERT_FILE, CURL_CA_BUNDLE and "
            "GDAL's settings name files in PEM"
        ) from None
    if certificate := settings.text("GDAL_HTTP_SSLCERT"):
        key = settings.text("GDAL_HTTP_SSLKEY") or None
        try:
            context.load_cert_chain(certificate, key, settings.text("GDAL_HTTP_KEYPASSWD"))
        except OSError as error:
            raise SourceError(
                f"cannot load your client certificate ({error.strerror or error}); check that GDAL_HTTP_SSLCERT and "
                "GDAL_HTTP_SSLKEY name files in PEM, and that GDAL_HTTP_KEYPASSWD unlocks the key"
            ) from None
    return context
