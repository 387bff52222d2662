"""A loopback stand-in for e-Stat, 国土数値情報 and the sales API, which can be told to misbehave."""

import gzip
import hashlib
import io
import json
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

KEY = "test-key-0123456789"
NO_RESULTS = '{"message":"検索結果がありません。"}'.encode()


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("layer.geojson", text)
    return packed.getvalue()


class Government(ThreadingHTTPServer):
    """`files` maps a code or a land file's name to a zip, and `sales` a code, year and quarter to rows.

    `mishaps` maps part of an address to what its next requests get instead: `"cut"`, or a status, headers and body.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.sales, self.mishaps, self.requests = {}, {}, {}, []

    def settings(self, years=1):
        urls = {"boundaries_url": "estat", "land_prices_url": "ksj", "transactions_url": "api"}
        lines = [f'{name} = "{self.url}/{path}"' for name, path in urls.items()]
        return "\n".join(["[fetch]", *lines, f"years = {years}", "pause_s = 0", ""])

    def asked(self, part):
        return [headers for path, headers in self.requests if part in path]


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        self.server.requests.append((self.path, dict(self.headers)))
        mishap = next((left.pop(0) for part, left in self.server.mishaps.items() if left and part in self.path), None)
        status, headers, body = self._answer() if mishap in (None, "cut") else mishap
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if mishap == "cut" else body)

    def _answer(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        if url.path == "/api/XIT001":
            if self.headers["Ocp-Apim-Subscription-Key"] != KEY:
                return 401, {}, f"Invalid key {self.headers['Ocp-Apim-Subscription-Key']}".encode()
            rows = self.server.sales.get(
                (query.get("city") or query["area"], int(query["year"]), int(query["quarter"]))
            )
            reply = gzip.compress(json.dumps({"status": "OK", "data": rows}).encode())
            return (404, {}, NO_RESULTS) if rows is None else (200, {"Content-Encoding": "gzip"}, reply)
        body = self.server.files.get(query.get("code") or url.path.rpartition("/")[2])
        if body is None:
            return 404, {}, b""
        tag = f'"{hashlib.sha256(body).hexdigest()}"'
        if self.headers["If-None-Match"] == tag:
            return 304, {}, b""
        if self.headers["If-Range"] == tag:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            return 206, {"Content-Range": f"bytes {start}-{len(body) - 1}/{len(body)}"}, body[start:]
        return 200, {"ETag": tag}, body


@contextmanager
def serve():
    with Government() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
