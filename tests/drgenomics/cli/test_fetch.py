"""`fetch` and `dr.datasets.ccle`, against a server on loopback."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import anndata
import pytest
from click.testing import CliRunner

from drgenomics import datasets
from drgenomics.cli import main

FILES = {
    "gct": b"#1.2\n2\t3\nName\tDescription\tA549_LUNG\tNCIH292_LUNG\tNCIH292_LUNG\n"
    b"7157_at\tTP53\t1\t2\t3\n1956_at\tEGFR\t4\t5\t6.5\n",
    "csv": b"CCLE Cell Line Name,Compound,ActArea\r\n"
    b"A549_LUNG,Erlotinib,0.5\r\nNCIH292_LUNG,Erlotinib,1.25\r\n",
}
PAGE = b"<!DOCTYPE html>\n<html><body>Moved, sorry</body></html>\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        kind = self.path.rpartition(".")[2]
        self.server.asked.append(kind)
        status, length, body = self.server.faults.get(kind, (200, len(FILES[kind]), FILES[kind]))
        self.send_response(status)
        if length:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_arguments):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Every test's downloads go here, and into its own cache."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults = [], {}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("DRGENOMICS_CCLE_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("DRGENOMICS_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.chdir(tmp_path)
        yield server
        server.shutdown()


def fetch(*arguments):
    return CliRunner(catch_exceptions=False).invoke(main, ["fetch", "ccle", *arguments])


def test_fetch_imports_and_downloads_once(server):
    assert fetch("-o", "ccle.h5ad").exit_code == 0
    for adata in (anndata.read_h5ad("ccle.h5ad"), datasets.ccle()):
        assert adata.to_df()["TP53"].to_dict() == {"A549_LUNG": 1, "NCIH292_LUNG": 2.5}
        assert list(adata.obsm["activity_area"]["Erlotinib"]) == [0.5, 1.25]
    assert server.asked == ["gct", "csv"]


@pytest.mark.parametrize(
    ("kind", "reply", "cause"),
    [
        ("gct", (404, len(PAGE), PAGE), "404 Not Found"),
        ("gct", (200, len(PAGE), PAGE), "a web page"),
        ("gct", (200, len(FILES["gct"]), FILES["gct"][:50]), "failed"),
        ("gct", (200, None, FILES["gct"].partition(b"1956")[0]), "not the whole table"),
        ("gct", (200, None, FILES["gct"][:-2]), "not the whole table"),
        ("csv", (200, None, FILES["csv"][:-3]), "not the whole table"),
        ("csv", (200, None, b""), "empty"),
    ],
)
def test_a_bad_reply_is_not_cached_and_a_second_try_works(server, tmp_path, kind, reply, cause):
    server.faults[kind] = reply
    result = fetch("-o", "ccle.h5ad")
    assert result.exit_code == 1
    assert cause in result.stderr
    assert "drgenomics import" in result.stderr
    left = [path.suffix for path in tmp_path.rglob("*") if path.is_file()]
    assert left == ([".gct"] if kind == "csv" else [])

    server.faults.clear()
    assert datasets.ccle().shape == (2, 2)


def test_without_a_connection_the_cache_serves_or_the_message_says_how_to_import(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(datasets.DownloadError, match=r"(?s)no connection.*drgenomics import"):
            datasets.ccle(url=url)
        datasets.ccle()
        assert datasets.ccle(url=url).shape == (2, 2)


def test_a_bad_output_path_is_caught_before_the_download(server):
    assert "does not exist" in fetch("-o", "absent/ccle.h5ad").stderr
    assert not server.asked
