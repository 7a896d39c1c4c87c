"""URLs without their secrets. A signed URL's query and a `user:password@` both grant access, so neither is shown."""

import os
import re
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

STORES = {"s3://": "/vsis3/", "gs://": "/vsigs/", "az://": "/vsiaz/"}  # and GDAL's names for them

# Taken for a path, a URL loses one of its slashes.
_START = re.compile(r"[A-Za-z][A-Za-z0-9+.-]{0,30}://|\bhttps?:[/\\]|/vsi\w{1,30}(?=\?)")
# A password may have been pasted with its / or ? unescaped. What follows a colon is otherwise a port.
_USER = re.compile(
    r"(?:(?<=://)|(?<=http:[/\\])|(?<=https:[/\\]))(?:[^\s/:@\[?]*:(?!\d*(?:[/?#\s]|$))[^\s@]*@)?(?:[^\s/?#]*@)?"
)
# A query ends at a space, unless the next word carries on with its fields. A sentence's punctuation is not part of it.
_QUERY = re.compile(r"\?(?=\S)\S*(?: [^\s&=]*[&=]\S*)*")
_PUNCTUATION = "'\"`),.:;"
_WEB_URL = re.compile(r"(https?:[/\\]{1,2}[^\s/\\]*[/\\])(\S+)", re.IGNORECASE)  # up to its path, and the rest
_DEFAULT_PORTS = {"http": 80, "https": 443}
# The placeholders that say which tile is meant; sources/tilesets/placeholders.py fills them.
_ZOOM_OR_QUADKEY = r"z|zoom|level|tilematrix|quadkey"
_PATH_PLACEHOLDER = re.compile(rf"\$?\{{({_ZOOM_OR_QUADKEY})\}}", re.IGNORECASE)
_URL_PLACEHOLDER = re.compile(rf"(\{{|%7B)({_ZOOM_OR_QUADKEY}|x|-?y|bbox[\w-]*)(\}}|%7D)", re.IGNORECASE)


class Origin(NamedTuple):
    """What identifies a server. The scheme and the host are in lower case."""

    scheme: str
    host: str
    port: int


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://", *STORES))


def is_in_store(location: str) -> bool:
    return location.lower().startswith(tuple(STORES))


def is_template(location: str) -> bool:
    """Whether it stands for many tiles, by a {z} or the like. A file may have such a name too."""
    if not is_url(location):
        return bool(_PATH_PLACEHOLDER.search(location)) and not os.path.exists(location)
    if _URL_PLACEHOLDER.search(location):
        return True
    # Any other placeholder counts too, so that it is never sent. A GUID in braces is none.
    return not is_in_store(location) and bool(re.search(r"\{-?[A-Za-z_]+[+-]?\d{0,2}\}", location))


def template_folder(template: str) -> str:
    """The absolute path of the folder that holds all the tiles of a template on disk."""
    fixed = template[: found.start()] if (found := _PATH_PLACEHOLDER.search(template)) else template
    fixed = re.split(r"\{(?:x|-?y)\}", fixed)[0]
    return os.path.abspath(os.path.expanduser(os.path.dirname(fixed)))


def escaped(url: str) -> str:
    """With the characters that a URL may not hold percent-encoded. What is encoded already stays as it is."""
    return quote(url, safe="%/:=&?~+!$,;'@()*[]", errors="replace")


def origin_of(url: str) -> Origin:
    """The server of a URL, with the scheme's usual port if it gives none. A malformed URL has an empty host."""
    try:
        parts = urlsplit(url.replace("\\", "/"))  # as browsers and urllib3 read a backslash
        return Origin(parts.scheme, parts.hostname or "", parts.port or _DEFAULT_PORTS.get(parts.scheme, 0))
    except ValueError:
        return Origin("", "", 0)


def is_same_server(named: str, other: str) -> bool:
    """Whether `other` has the scheme, host and port of `named`. Going from http to https on the usual ports counts."""
    first = origin_of(named)
    second = origin_of(other)
    if first == ("http", first.host, 80) and second == ("https", first.host, 443):
        return True
    return bool(first.host) and first == second


def host_of(url: str) -> str:
    """With its port, if it has one. For an object store it is the bucket."""
    return "".join(filter(str.isprintable, re.split("[/?#]", without_secrets(url).partition("://")[2])[0]))[:100]


def display_name(location: str) -> str:
    """The last part of a path or URL, without a URL's secrets. A template goes by its server or its folder."""
    if is_template(location):
        return host_of(location) if is_url(location) else os.path.basename(template_folder(location)) or "tiles"
    if is_url(location):
        location = unquote(re.split("[?#]", without_secrets(location))[0]).rstrip("/")
    return " ".join(os.path.basename(location).splitlines()) or location


def without_secrets(text: str) -> str:
    """A URL, or a message that holds any number of them, with no query, user or password. Other text is unchanged."""
    return "".join(map(_clean_line, text.splitlines(keepends=True)))


def holds_secret(location: str) -> bool:
    """Whether a source is a URL with a query, a user or a password. Nothing tells a token from a harmless query."""
    return without_secrets(location) != location


def without_paths(text: str) -> str:
    """A message in which each web address is cut down to its server, for when its path may hold a key."""
    return _WEB_URL.sub(_path_hidden, without_secrets(text))


def for_message(text: str) -> str:
    """As `without_secrets`, and a template loses its path too: tile services often put the key there."""
    return _WEB_URL.sub(lambda url: _path_hidden(url) if "{" in unquote(url[2]) else url[0], without_secrets(text))


def _path_hidden(url: re.Match[str]) -> str:
    return url[1] + "..." + url[2][len(url[2].rstrip(_PUNCTUATION)) :]


def _clean_line(line: str) -> str:
    if (start := _START.search(line)) is None:
        return line
    rest = _USER.sub("", line[start.start() :])
    return line[: start.start()] + _QUERY.sub(lambda query: query[0][len(query[0].rstrip(_PUNCTUATION)) :], rest)
