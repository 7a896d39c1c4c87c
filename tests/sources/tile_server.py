"""A generated world as Web Mercator tiles, and a loopback server for it that can misbehave."""

import io
import json
import re
import threading
import time
from collections import namedtuple
from contextlib import suppress
from http.server import BaseHTTPRequestHandler

import numpy as np
from PIL import Image

from tests.sources.server import LoopbackServer

HALF = 20037508.342789244
FIRST_TILES = [(0, 0, 0), (1, 1, 0), (1, 1, 1)]  # the world, and two that show whether a template is in order
Seen = namedtuple("Seen", "path agent time headers port", defaults=[None])


def waves(x, y):
    """Metres at Web Mercator positions: continents, ranges and hills. It spans many carries of either encoding."""
    heights = 0.0
    for number, (length, height) in enumerate([(2 * HALF / 3, 1500), (9e5, 700), (4.1e4, 500), (7e3, 260), (1300, 35)]):
        heights = heights + height * np.sin(x * 2 * np.pi / length + number) * np.cos(y * 5.3 / length + 2 * number)
    return heights + 800


def centres(zoom, x, y, side=256):
    """The Web Mercator x of a tile's columns, and the y of its rows as a column."""
    pixel = 2 * HALF / (side << zoom)
    steps = np.arange(side) + 0.5
    return (x * side + steps) * pixel - HALF, HALF - (y * side + steps[:, None]) * pixel


def packed(heights, encoding):
    """`encoding` is a name, or rio-rgbify's base and interval. What is out of range wraps round, as it does there."""
    base, interval = {"terrain-rgb": (-10000, 0.1), "terrarium": (-32768, 1 / 256), "gsi": (0, 0.01)}.get(
        encoding, encoding
    )
    codes = np.round((heights - base) / interval).astype(np.int64) % 2**24
    return np.stack([codes >> 16, codes >> 8 & 255, codes & 255], axis=-1).astype(np.uint8)


def encoded(pixels, kind="PNG"):
    options = {"PNG": {"compress_level": 1}, "WEBP": {"lossless": True, "method": 0}, "JPEG": {"quality": 95}}[kind]
    Image.fromarray(pixels).save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()


def height_tile(zoom, x, y, encoding="terrarium", side=256, kind="PNG", surface=waves):
    return encoded(packed(surface(*centres(zoom, x, y, side)) + np.zeros((side, side)), encoding), kind)


class ScriptedServer(LoopbackServer):
    """Answers with `script(request)` while in a `with` block, and keeps connections open.

    A request has `path` and `headers`. The script returns bytes, None for 404, or (status, headers, body). Bytes are
    served by range if one is asked for.
    """

    def __init__(self, script, certificate=None):
        self.script, self.seen = script, []
        super().__init__(_ScriptedHandler, certificate)

    def sent(self, header):
        """The values that this header has had, with None for requests without it."""
        return {request.headers[header] for request in self.seen}


class _ScriptedHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):
            super().handle()

    def do_GET(self):
        owner = self.server.owner
        owner.seen.append(
            request := Seen(
                self.path, self.headers["User-Agent"], time.monotonic(), self.headers, self.client_address[1]
            )
        )
        answer = owner.script(request)
        status, headers, body = answer if isinstance(answer, tuple) else (200 if answer else 404, {}, answer or b"")
        if status == 200 and (asked := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))):
            first, last = int(asked[1]), min(int(asked[2]), len(body) - 1)
            status, headers = 206, headers | {"Content-Range": f"bytes {first}-{last}/{len(body)}"}
            body = body[first : last + 1]
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


def redirect(location, status=302):
    return status, {"Location": location}, b""


def tile_for(request):
    """The generated world's tile for a request that ends in /Z/X/Y.png; None for any other."""
    address = _address(request.path)
    return height_tile(*address) if address else None


class TileServer(LoopbackServer):
    """Serves /Z/X/Y.png, and `documents` by path, while in a `with` block.

    tile    (zoom, x, y) -> bytes, or None for 404
    fault   (zoom, x, y) -> None, "drop", "cut", "silent", bytes to send instead, or (status, headers)
    """

    def __init__(self, tile=height_tile):
        self.tile, self.fault, self.documents, self.headers, self.delay = tile, lambda *_: None, {}, {}, 0.0
        self.seen, self.open_now, self.most_at_once = [], 0, 0
        self.lock = threading.Lock()
        super().__init__(_TileHandler)

    @property
    def tiles(self):
        """Those that were asked for, in order."""
        return [address for each in self.seen if (address := _address(each.path))]


def _address(path):
    found = re.search(r"/(\d+)/(\d+)/(\d+)\.png", path)
    return found and tuple(map(int, found.groups()))


class _TileHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        owner = self.server.owner
        with owner.lock:
            owner.seen.append(Seen(self.path, self.headers["User-Agent"], time.monotonic(), self.headers))
            owner.open_now += 1
            owner.most_at_once = max(owner.most_at_once, owner.open_now)
        address = _address(self.path)
        fault = owner.fault(*address) if address else None
        owner.closing.wait(None if fault == "silent" else owner.delay)
        body = owner.tile(*address) if address else owner.documents.get(self.path.partition("?")[0])
        body = fault if isinstance(fault, bytes) else json.dumps(body).encode() if isinstance(body, dict) else body
        status, headers = fault if isinstance(fault, tuple) else (404 if body is None else 200, owner.headers)
        body = body if status == 200 else b""
        with owner.lock:
            owner.open_now -= 1
        if fault in ("drop", "silent"):
            return
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, str(value))
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass
