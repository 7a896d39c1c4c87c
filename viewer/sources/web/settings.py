"""GDAL's HTTP settings, read for a client that is not GDAL.

Rasters and tiles come through different libraries, and the user configures both once. This module imports neither.
"""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from viewer.errors import SourceError

_PREFIXED = (
    "AUTH BEARER CAPATH CONNECTTIMEOUT COOKIE COOKIEFILE HEADERS HEADER_FILE KEYPASSWD LOW_SPEED_LIMIT LOW_SPEED_TIME "
    "MAX_RETRY NETRC NETRC_FILE PROXY PROXYUSERPWD RETRY_DELAY SSLCERT SSLKEY TIMEOUT UNSAFESSL USERAGENT USERPWD"
)
NAMES = ("GDAL_HTTPS_PROXY", "GDAL_CURL_CA_BUNDLE", *(f"GDAL_HTTP_{name}" for name in _PREFIXED.split()))
# The settings that GDAL would send to any host. A netrc file and a cookie file say which host each entry is for.
CREDENTIALS = (
    "GDAL_HTTP_BEARER",
    "GDAL_HTTP_COOKIE",
    "GDAL_HTTP_HEADERS",
    "GDAL_HTTP_HEADER_FILE",
    "GDAL_HTTP_USERPWD",
)
_LONGEST_SECONDS = 1e6  # sockets refuse much more


@dataclass(frozen=True, repr=False)  # it holds passwords
class HttpSettings:
    """The values of GDAL's configuration options, by their names, as they were when a source was opened."""

    values: Mapping[str, str]

    def text(self, name: str) -> str:
        """An option's value; empty if it is not set."""
        return self.values.get(name, "")

    def is_on(self, name: str, default: bool = False) -> bool:
        """A switch, which is on unless it says NO, FALSE, OFF or 0."""
        if not self.text(name):
            return default
        return self.text(name).upper() not in ("NO", "FALSE", "OFF", "0")

    def number(self, name: str) -> float | None:
        """A count or a number of seconds; None if it is not set, or is no number from 0 up."""
        try:
            value = float(self.text(name))
        except ValueError:
            return None
        return min(value, _LONGEST_SECONDS) if math.isfinite(value) and value >= 0 else None

    @property
    def has_credentials(self) -> bool:
        """Whether any setting is given that must stay with the server that the user named."""
        return any(map(self.text, CREDENTIALS))

    def headers(self) -> list[tuple[str, str]]:
        """The names and values in GDAL_HTTP_HEADER_FILE and GDAL_HTTP_HEADERS."""
        lines = self._header_file().splitlines() + _header_lines(self.text("GDAL_HTTP_HEADERS"))
        pairs = [line.partition(":") for line in lines]
        return [(name.strip(), value.strip()) for name, _, value in pairs if name.strip() and value.strip()]

    def ca_bundle(self) -> str:
        """The file of certificates that the user named. Importing rasterio names certifi's, which is not theirs."""
        path = self.text("GDAL_CURL_CA_BUNDLE")
        return "" if Path(path).parent.name == "certifi" else path

    def _header_file(self) -> str:
        if not (path := self.text("GDAL_HTTP_HEADER_FILE")):
            return ""
        try:
            return Path(os.path.expanduser(path)).read_text(encoding="utf-8-sig", errors="replace")
        except OSError as error:
            raise SourceError(f"cannot read GDAL_HTTP_HEADER_FILE ({error.strerror}); correct or unset it") from None


def _header_lines(text: str) -> list[str]:
    """Split GDAL_HTTP_HEADERS: at line ends if it has any, and otherwise at commas outside double quotes."""
    if "\n" in text:
        return text.splitlines()
    if ":" not in text.partition(",")[2]:  # one header, which may have commas in its value
        return [text[1:-1] if text.startswith('"') and text.endswith('"') else text]
    fields = re.findall(r'(?:"(?:\\.|[^"\\])*"|[^,"])+', text)
    return [re.sub(r'\\(["\\])|"', r"\1", field) for field in fields]
