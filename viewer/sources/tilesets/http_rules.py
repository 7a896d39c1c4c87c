"""What a tile server's answer means: whether there is a tile, how long it holds, and when to ask again."""

import re
import time
from datetime import UTC
from email.utils import parsedate_to_datetime

from viewer.sources.tilesets.disk_cache import Kept
from viewer.sources.web.answers import Answer

_FRESH_SECONDS, MISSING_SECONDS = 24 * 3600, 3600  # unless the server says how long its answer holds
_CONDITIONS = {"etag": "if-none-match", "last-modified": "if-modified-since"}
_KEPT_HEADERS = (*_CONDITIONS, "cache-control")
# Esri and Bing send a picture of a notice, with status 200 and one of these headers.
_PLACEHOLDER_HEADERS = {"blank-tile": "true", "x-ve-tile-info": "no-tile", "etag": "vvvvvvvvvvvvf"}


def says_missing(answer: Answer) -> bool:
    """Whether the server means that it has no such tile. A 403 may mean that too, but does not tell by itself."""
    if answer.status in (204, 404, 410):
        return True
    if answer.status in (200, 400) and answer.body.lstrip().startswith(b"<") and b"TileOutOfRange" in answer.body:
        return True  # WMTS's exception for a row or column outside the layer
    marks = (answer.headers.get(name, "").strip('"').lower() == value for name, value in _PLACEHOLDER_HEADERS.items())
    return answer.status == 200 and any(marks)


def cache_entry(answer: Answer, missing: bool) -> Kept | None:
    """What to keep of an answer, and until when; None if the server forbids keeping it."""
    control = answer.headers.get("cache-control", "").lower()
    if "no-store" in control:
        return None
    seconds: float = MISSING_SECONDS if missing else _FRESH_SECONDS
    if "no-cache" in control:
        seconds = 0
    elif age := re.search(r"\bmax-age=(\d{1,10})", control):
        seconds = int(age[1])
    elif "expires" in answer.headers:
        seconds = _seconds_until(answer, "expires")
    if missing:
        return Kept(b"", time.time() + seconds)
    headers = {name: answer.headers[name] for name in _KEPT_HEADERS if name in answer.headers}
    return Kept(answer.body, time.time() + seconds, headers)


def conditions(headers: dict[str, str]) -> dict[str, str]:
    """The request headers that get a 304, and no body, if an answer that had these headers still holds."""
    return {condition: headers[name] for name, condition in _CONDITIONS.items() if name in headers}


def retry_after(answer: Answer) -> float:
    """The seconds for which a busy server asks to be left alone; 0 if it does not say."""
    said = answer.headers.get("retry-after", "")
    return float(said) if re.fullmatch(r"\d{1,9}(\.\d+)?", said) else _seconds_until(answer, "retry-after")


def _seconds_until(answer: Answer, header: str) -> float:
    """Until the date in a header, by the server's own clock."""
    now = _timestamp(answer.headers.get("date", "")) or time.time()
    return max(_timestamp(answer.headers.get(header, "")) - now, 0.0)


def _timestamp(text: str) -> float:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return 0.0
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
