"""URLs without their secrets. A signed URL's query and a `user:password@` both grant access, so neither is shown."""

import os
import re
from urllib.parse import unquote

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


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://", *STORES))


def is_in_store(location: str) -> bool:
    return location.lower().startswith(tuple(STORES))


def is_template(location: str) -> bool:
    """Whether it stands for many tiles, by a {z} or the like. A file may have such a name too."""
    if is_url(location):
        return bool(re.search(r"\{[zxy]\}|%7[Bb][zxy]%7[Dd]", location))
    return "{z}" in location and not os.path.exists(location)


def host_of(url: str) -> str:
    """With its port, if it has one. For an object store it is the bucket."""
    return "".join(filter(str.isprintable, re.split("[/?#]", without_secrets(url).partition("://")[2])[0]))[:100]


def display_name(location: str) -> str:
    """The last part of a path or URL, without a URL's secrets. A template goes by its server or its folder."""
    if is_template(location):
        return host_of(location) if is_url(location) else os.path.basename(_folder_of(location)) or "tiles"
    if is_url(location):
        location = unquote(re.split("[?#]", without_secrets(location))[0]).rstrip("/")
    return " ".join(os.path.basename(location).splitlines()) or location


def without_secrets(text: str) -> str:
    """A URL, or a message that holds any number of them, with no query, user or password. Other text is unchanged."""
    return "".join(map(_clean_line, text.splitlines(keepends=True)))


def holds_secret(location: str) -> bool:
    """Whether a source is a URL with a query, a user or a password. Nothing tells a token from a harmless query."""
    return without_secrets(location) != location


def _folder_of(template: str) -> str:
    return os.path.abspath(os.path.dirname(template.partition("{z}")[0]))


def _clean_line(line: str) -> str:
    if (start := _START.search(line)) is None:
        return line
    rest = _USER.sub("", line[start.start() :])
    return line[: start.start()] + _QUERY.sub(lambda query: query[0][len(query[0].rstrip(_PUNCTUATION)) :], rest)
