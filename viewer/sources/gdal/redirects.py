"""Looks up where a raster's URL leads before GDAL is sent there.

GDAL follows any redirect, from https to http too, and repeats the user's headers to each host on the way. No setting
stops either. So our own client walks the redirects first, and GDAL is given the last address when that matters.
"""

import html
import re
from contextlib import closing

from viewer.sources.web.answers import ProxyError, RefusedRedirectError, TransferError
from viewer.sources.web.settings import HttpSettings
from viewer.urls import host_of, is_same_server, origin_of

_HEAD_BYTES = 1024  # within which GDAL recognises a VRT
_MAX_VRT_BYTES = 64 << 20


def detour(url: str, settings: HttpSettings, busy: tuple[int, ...]) -> str | None:
    """The address on a second server at which `url` must be read without credentials; None if GDAL may have `url`.

    Raises TransferError if the way is forbidden, or if credentials are at stake and it cannot be found out. An answer
    whose status is in `busy` tells nothing of the way.
    """
    if not settings.has_credentials and origin_of(url).scheme != "https":
        return None
    from viewer.sources.web.client import HttpClient

    with closing(HttpClient(settings, url)) as client:
        try:
            answer = client.get(url, _HEAD_BYTES, {"range": f"bytes=0-{_HEAD_BYTES - 1}"})
        except ProxyError:
            return None  # GDAL knows more ways to log in to a proxy
        except TransferError as error:
            if settings.has_credentials or isinstance(error, RefusedRedirectError) or str(error) == "no answer":
                raise
            return None  # GDAL may trust other certificates
        if not settings.has_credentials:
            return None
        if not is_same_server(url, answer.url):
            return answer.url
        if others := [each for each in answer.redirected_from if not is_same_server(url, each)]:
            raise refusal(others[0], "unset those, or download the file")
        if answer.status in busy:
            raise TransferError(f"HTTP response code: {answer.status}")
        if b"<VRTDataset" in answer.body:
            _check_sources(url, client.get(url, _MAX_VRT_BYTES).body.decode(errors="replace"))
    return None


def refusal(
    other_url: str, remedy: str = "unset those, or name that server's files in a VRT on your disk"
) -> RefusedRedirectError:
    """The error for a way that would take GDAL to a second server with the user's credentials."""
    return RefusedRedirectError(
        f"it leads to {host_of(other_url)}, which would be sent your headers or password", remedy
    )


def _check_sources(url: str, vrt: str) -> None:
    for source in re.findall(r"<Source(?:Filename|Dataset)\b[^>]*>([^<]+)<", vrt, re.IGNORECASE):
        named = re.search(r"https?(://|%3A).*", html.unescape(source), re.IGNORECASE)
        if named and not is_same_server(url, named[0]):
            raise refusal(named[0])
