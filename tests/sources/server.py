"""A loopback web server with range requests that can be slow, fail and recover."""

import re
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit


class LoopbackServer:
    """Answers while in a `with` block. Its handler finds it as `self.server.owner`.

    With a trustme certificate it speaks https, and `tls` is its SSLContext.
    """

    def __init__(self, handler, certificate=None):
        self.closing = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self._http.owner = self
        self.root = f"{'https' if certificate else 'http'}://127.0.0.1:{self._http.server_port}"
        self.template = self.root + "/{z}/{x}/{y}.png"
        if certificate:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(self.tls)
            self._http.socket = self.tls.wrap_socket(self._http.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()


class RangeServer(LoopbackServer):
    """Serves a folder while in a `with` block. Its attributes may be changed at any time.

    delay   seconds before each answer
    fault   None; "error" answers 503, "drop" hangs up, "cut" sends half a body, "silent" never answers
    ranges  False sends whole files whatever was asked
    head    a status with which HEAD is refused
    busy    {part of a request line: how many such requests are still to get 503}
    etags   False sends none
    query   what every request's query must be, or it gets 403; `headers` likewise, with 401

    The query "folder=NAME" serves that subfolder.
    """

    def __init__(self, folder, certificate=None):
        self.folder = Path(folder)
        self.delay, self.fault, self.ranges = 0.0, None, True
        self.head, self.busy, self.etags, self.query, self.headers = None, {}, True, None, {}
        self.requests = self.bytes_sent = 0
        super().__init__(_Handler, certificate)

    def url(self, name):
        return f"{self.root}/{quote(name)}"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        with suppress(ConnectionError, ssl.SSLError):
            self._answer(self.server.owner)

    do_HEAD = do_GET

    def _answer(self, owner):
        owner.requests += 1
        fault = owner.fault
        owner.closing.wait(None if fault == "silent" else owner.delay)
        asked = urlsplit(self.path)
        subfolder = re.fullmatch(r"folder=(\w+)", asked.query)
        path = owner.folder / (subfolder[1] if subfolder else "") / Path(unquote(asked.path)).name
        if fault in ("drop", "silent"):
            return
        if status := 503 if fault == "error" else self._refusal(owner, path):
            self.send_error(status)
            return
        stat = path.stat()
        asked = owner.ranges and re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        first, stop = (int(asked[1]), int(asked[2] or stat.st_size) + 1) if asked else (0, stat.st_size)
        stop = min(stop, stat.st_size)
        self.send_response(206 if asked else 200)
        if asked:
            self.send_header("Content-Range", f"bytes {first}-{stop - 1}/{stat.st_size}")
        self.send_header("Content-Length", str(stop - first))
        if owner.etags:
            self.send_header("ETag", f'"{stat.st_mtime_ns}"')
        self.end_headers()
        if self.command == "GET":
            with path.open("rb") as file:
                file.seek(first)
                body = file.read((stop - first) // (2 if fault == "cut" else 1))
            owner.bytes_sent += len(body)
            self.wfile.write(body)

    def _refusal(self, owner, path):
        for part, left in owner.busy.items():
            if left and part in self.requestline:
                owner.busy[part] -= 1
                return 503
        if self.command == "HEAD" and owner.head:
            return owner.head
        if owner.query not in (None, urlsplit(self.path).query):
            return 403
        if any(self.headers[name] != value for name, value in owner.headers.items()):
            return 401
        return None if path.is_file() else 404

    def log_message(self, *_):
        pass
