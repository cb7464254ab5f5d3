"""Downloads, against a server on loopback."""

import hashlib
import multiprocessing
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from eegnb_utils.datasets import download
from eegnb_utils.datasets.download import RemoteFile, fetch, registry

CONTENT = bytes(range(256)) * 2000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/missing":
            self.send_error(404)
            return
        body = CONTENT[::-1] if self.path == "/changed" else CONTENT
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100_000])
        if self.path == "/together":  # both clients are now halfway through
            self.server.both.wait(30)
        if self.path == "/stalled":
            self.server.closing.wait(30)
        elif self.path != "/cut":
            self.wfile.write(body[100_000:])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.asked, httpd.both, httpd.closing = [], threading.Barrier(2), threading.Event()
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # bound but not listening: refuses at once
        names = ["good", "missing", "changed", "cut", "stalled", "together"]
        urls = {n: f"http://127.0.0.1:{httpd.server_port}/{n}" for n in names}
        urls["refused"] = f"http://127.0.0.1:{unused.getsockname()[1]}/"
        httpd.files = {
            f"set/{n}": RemoteFile(f"set/{n}", True, len(CONTENT), SHA256, url)
            for n, url in urls.items()
        }
        monkeypatch.setattr(download, "registry", lambda: httpd.files)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path))
        monkeypatch.setenv("EEGNB_DATA", "auto")
        yield httpd
    httpd.closing.set()
    httpd.shutdown()
    httpd.server_close()


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_file_is_downloaded_once_with_progress(server, tmp_path, capsys):
    assert fetch(["set/good"]) == fetch(["set/good"]) == [tmp_path / "set/good"]
    assert (tmp_path / "set/good").read_bytes() == CONTENT
    assert server.asked == ["/good"]
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("fault", ["cut", "missing", "refused", "stalled"])
def test_a_failed_transfer_leaves_nothing(server, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(download, "_TIMEOUT", (3, 0.3 if fault == "stalled" else 20))
    assert fetch([f"set/{fault}"]) is None
    monkeypatch.setenv("EEGNB_DATA", "real")
    with pytest.raises(FileNotFoundError, match="EEGNB_DATA_DIR"):
        fetch([f"set/{fault}"])
    assert files_in(tmp_path) == []


def test_the_first_failure_ends_the_attempt(server, tmp_path):
    assert fetch(["set/good", "set/missing", "set/cut"]) is None
    assert server.asked == ["/good", "/missing"]
    assert files_in(tmp_path) == ["good"]


def test_a_wrong_checksum_is_an_error_not_a_stand_in(server, tmp_path):
    with pytest.raises(ValueError, match="wrong checksum"):
        fetch(["set/changed"])
    assert files_in(tmp_path) == []


@pytest.mark.parametrize("mode", ["auto", "offline", "real"])
def test_a_damaged_local_file_is_refused_and_kept(server, tmp_path, monkeypatch, mode):
    monkeypatch.setenv("EEGNB_DATA", mode)
    (tmp_path / "set").mkdir()
    (tmp_path / "set/good").write_bytes(b"edited")
    with pytest.raises(ValueError, match="wrong checksum"):
        fetch(["set/missing", "set/good"])
    assert (tmp_path / "set/good").read_bytes() == b"edited"


def test_offline_asks_for_nothing(server, monkeypatch):
    monkeypatch.setenv("EEGNB_DATA", "offline")
    assert fetch(["set/good"]) is None
    assert server.asked == []


def fetch_in_child(files):
    download.registry = lambda: files
    assert fetch(["set/together"])[0].read_bytes() == CONTENT


def test_two_processes_at_once(server, tmp_path):
    spawn = multiprocessing.get_context("spawn")
    pair = [spawn.Process(target=fetch_in_child, args=(server.files,)) for _ in "ab"]
    for process in pair:
        process.start()
    for process in pair:
        process.join(90)
    assert [process.exitcode for process in pair] == [0, 0]
    assert server.asked == ["/together"] * 2
    assert files_in(tmp_path) == ["together"]


def test_an_unlisted_file_is_an_error(server):
    with pytest.raises(ValueError, match="subjects"):
        fetch(["set/unlisted"])


def test_the_registry_is_well_formed():
    for path, file in registry().items():
        assert ".." not in path and not path.startswith("/")
        assert len(bytes.fromhex(file.sha256)) == 32
        assert file.size > 0 and file.url.startswith("https://")
