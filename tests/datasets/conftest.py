"""A server on loopback, which misbehaves as it is told to."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from eegnb_utils.datasets import transfer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append((self.path, self.headers["Range"]))
        fault = server.faults.pop(0) if server.faults else None
        body, status, headers = server.content.get(self.path, b""), 200, {}
        if fault == "hang up":
            return
        if isinstance(fault, tuple):
            body, (status, headers) = b"", fault
        elif self.path not in server.content:
            status = 404
        elif server.ranges and self.headers["Range"]:
            body = body[int(re.search(r"\d+", self.headers["Range"])[0]) :]
            status = 206 if body else 416
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:100_000])
        if fault == "together":  # both clients are now halfway through
            server.both.wait(60)
        if fault == "stall":
            server.closing.wait(30)
        elif fault != "cut":
            self.wfile.write(body[100_000:])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves ``content`` by path, and spends one of ``faults`` on each request."""
    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.content, httpd.faults, httpd.asked, httpd.pauses = {}, [], [], []
    httpd.ranges, httpd.both, httpd.closing = (
        True,
        threading.Barrier(2),
        threading.Event(),
    )
    httpd.url, httpd.folder = f"http://127.0.0.1:{httpd.server_port}", tmp_path / "data"
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    clock = SimpleNamespace(sleep=httpd.pauses.append, time=transfer.time.time)
    monkeypatch.setattr(transfer, "time", clock)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("EEGNB_DATA_DIR", str(httpd.folder))
    monkeypatch.setenv("EEGNB_DATA", "auto")
    yield httpd
    httpd.closing.set()
    httpd.shutdown()
    httpd.server_close()
