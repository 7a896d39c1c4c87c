"""A loopback web server with range requests that can be slow, fail and recover."""

import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit


class RangeServer:
    """Serves a folder while in a `with` block. Its attributes may be changed at any time.

    delay   seconds before each answer
    fault   None; "error" answers 503, "drop" hangs up, "cut" sends half a body, "silent" never answers
    ranges  False sends whole files whatever was asked
    """

    def __init__(self, folder):
        self.folder = Path(folder)
        self.delay, self.fault, self.ranges = 0.0, None, True
        self.requests = self.bytes_sent = 0
        self.closing = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner = self

    def url(self, name):
        return f"http://127.0.0.1:{self._http.server_port}/{quote(name)}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        with suppress(ConnectionError):
            self._answer(self.server.owner)

    do_HEAD = do_GET

    def _answer(self, owner):
        owner.requests += 1
        fault = owner.fault
        owner.closing.wait(None if fault == "silent" else owner.delay)
        path = owner.folder / Path(unquote(urlsplit(self.path).path)).name
        if fault in ("drop", "silent"):
            return
        if fault == "error" or not path.is_file():
            self.send_error(503 if fault == "error" else 404)
            return
        stat = path.stat()
        asked = owner.ranges and re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        first, stop = (int(asked[1]), int(asked[2] or stat.st_size) + 1) if asked else (0, stat.st_size)
        stop = min(stop, stat.st_size)
        self.send_response(206 if asked else 200)
        if asked:
            self.send_header("Content-Range", f"bytes {first}-{stop - 1}/{stat.st_size}")
        self.send_header("Content-Length", str(stop - first))
        self.send_header("ETag", f'"{stat.st_mtime_ns}"')
        self.end_headers()
        if self.command == "GET":
            with path.open("rb") as file:
                file.seek(first)
                body = file.read((stop - first) // (2 if fault == "cut" else 1))
            owner.bytes_sent += len(body)
            self.wfile.write(body)

    def log_message(self, *_):
        pass
