"""Article counts, against a loopback server that replies as NCBI is reported to."""

import json
import logging
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from threading import Event, Thread
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest

from drframework import InputError
from drgenomics.literature import _esearch, count_articles, mark

KEY = "made-up-key-0123456789"
PAIR = ("SLFN11", "Topotecan")
PAIRS = [(f"GENE{number}", "Topotecan") for number in range(12)]


def hits(count, **extra):
    return 200, {"esearchresult": {"count": str(count), **extra}}


TOO_FAST = 429, {"error": "API rate limit exceeded", "api-key": KEY, "count": "4", "limit": "3"}
BAD_KEY = 400, {"error": "API key invalid", "api-key": KEY, "type": "invalid"}
PASSING_FAILURES = {
    "too fast": TOO_FAST,
    "back end down": (200, {"esearchresult": {"ERROR": "Search Backend failed"}}),
    "back end down, with a count": hits(0, ERROR="Search Backend failed"),
    "back end down, at top level": (200, {"ERROR": "Search Backend failed", **hits(0)[1]}),
    "fault": (500, {"error": f"failed for {KEY}"}),
    "gateway": (502, f"<html>Bad gateway for {KEY}</html>"),
    "login page": (200, "<html>Sign in to the network</html>"),
    "other JSON": (200, [1]),
    "cut connection": "cut",
}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        ncbi = self.server.ncbi
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        ncbi.forms.append(form)
        ncbi.times.append(ncbi.now)
        reply = ncbi.replies.pop(0) if len(ncbi.replies) > 1 else ncbi.replies[0]
        if reply == "silence":
            ncbi.finished.wait()
        if isinstance(reply, str):
            return
        status, body, *headers = reply
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def ncbi(monkeypatch, tmp_path, caplog):
    """Gives `replies` in turn, the last for ever; records `forms` and `times` on a fake clock."""
    state = SimpleNamespace(replies=[hits(7)], forms=[], times=[], now=0.0, finished=Event())
    state.cache = tmp_path / "pubmed-counts.json"
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.ncbi = state
    Thread(target=server.serve_forever, args=(0.01,)).start()
    monkeypatch.setenv("DRGENOMICS_ESEARCH_URL", f"http://127.0.0.1:{server.server_port}/esearch")
    monkeypatch.setenv("DRGENOMICS_CACHE", str(tmp_path))
    monkeypatch.setenv("NCBI_API_KEY", KEY)
    monkeypatch.setenv("NCBI_EMAIL", "me@example.org")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(_esearch, "monotonic", lambda: state.now)
    monkeypatch.setattr(_esearch, "sleep", lambda wait: setattr(state, "now", state.now + wait))
    caplog.set_level(logging.DEBUG)
    yield state
    state.finished.set()
    server.shutdown()
    server.server_close()
    # Whatever the test did, the key is in no log, those of httpx included, and in no file.
    assert not any(KEY in caplog.handler.format(record) for record in caplog.get_records("call"))
    assert not any(KEY.encode() in file.read_bytes() for file in tmp_path.iterdir())


def test_request_and_reply(ncbi):
    assert count_articles([PAIR]) == [7]
    assert ncbi.forms == [
        {
            "db": "pubmed",
            "term": '"SLFN11"[tiab] AND ("topotecan"[tiab] OR "Hycamtin"[tiab])',
            "retmode": "json",
            "retmax": "0",
            "tool": "drgenomics",
            "email": "me@example.org",
            "api_key": KEY,
        }
    ]


def test_pmc_is_searched_in_full_text_and_cached_apart(ncbi):
    ncbi.replies = [hits(7), hits(300)]
    assert count_articles([PAIR]) + count_articles([PAIR], db="pmc") == [7, 300]
    assert ncbi.forms[1]["db"] == "pmc"
    assert ncbi.forms[1]["term"].startswith('"SLFN11"[All Fields] AND')


def test_unknown_database_is_refused():
    with pytest.raises(InputError, match="Did you mean 'pubmed'"):
        count_articles([PAIR], db="pubmd")


@pytest.mark.parametrize(
    "remarks",
    [
        {},
        {"errorlist": {"phrasesnotfound": ["SLFN11"]}},
        {"warninglist": {"quotedphrasesnotfound": ['"SLFN11"[tiab]']}},
    ],
)
def test_no_hits_is_zero_and_is_cached(ncbi, remarks):
    ncbi.replies = [hits(0, **remarks)]
    assert count_articles([PAIR]) == count_articles([PAIR]) == [0]
    assert len(ncbi.forms) == 1


@pytest.mark.parametrize("failure", PASSING_FAILURES.values(), ids=PASSING_FAILURES)
def test_failure_is_retried_with_back_off_then_unknown_and_not_cached(ncbi, caplog, failure):
    ncbi.replies = [*[failure] * 5, hits(7)]
    assert count_articles([PAIR]) == [None]
    assert [later - earlier for earlier, later in pairwise(ncbi.times)] == [1, 2, 4]
    assert "1 of 1 article counts are unknown" in caplog.text
    assert count_articles([PAIR]) == [7]


def test_silent_server_times_out(ncbi, caplog):
    ncbi.replies = ["silence"]
    assert count_articles([PAIR], timeout=0.05) == [None]
    assert "Timeout" in caplog.text


@pytest.mark.parametrize(
    ("header", "wait"), [("9", 9), ("86400", 60), ("Fri, 31 Dec 1999 23:59:59 GMT", 1)]
)
def test_retry_after_is_honoured_within_reason(ncbi, header, wait):
    ncbi.replies = [(*TOO_FAST, ("Retry-After", header)), hits(7)]
    assert count_articles([PAIR]) == [7]
    assert ncbi.times == [0, wait]


def test_bad_key_is_dropped_and_the_counts_go_on(ncbi, caplog):
    ncbi.replies = [BAD_KEY, hits(7)]
    assert count_articles(PAIRS[:2]) == [7, 7]
    assert ["api_key" in form for form in ncbi.forms] == [True, False, False]
    assert "refused the key in NCBI_API_KEY" in caplog.text


def test_refused_query_is_not_retried_and_spares_the_others(ncbi):
    refused = 400, {"error": "bad query"}
    ncbi.replies = [refused, hits(1), refused, hits(2)]
    assert count_articles(PAIRS[:4]) == [None, 1, None, 2]


def test_dead_service_is_given_up_and_earlier_counts_are_kept(ncbi, caplog):
    ncbi.replies = [hits(7), "cut"]
    assert count_articles(PAIRS) == [7] + [None] * 11
    assert len({form["term"] for form in ncbi.forms}) == 3
    assert "11 of 12" in caplog.text


def test_unusable_certificate_setting_is_unknown(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    assert count_articles([PAIR]) == [None]
    assert "certificate settings" in caplog.text


@pytest.mark.parametrize(("key", "per_second"), [("", 3), (KEY, 10)])
def test_rate_is_kept(ncbi, monkeypatch, key, per_second):
    monkeypatch.setenv("NCBI_API_KEY", key)
    count_articles(PAIRS)
    spans = [b - a for a, b in zip(ncbi.times, ncbi.times[per_second:], strict=False)]
    assert 1 < min(spans) <= max(spans) < 1.2


def test_repeats_and_identifiers_are_not_sent(ncbi):
    pairs = [PAIR, ("ENSG00000172716", "Topotecan"), ("SLFN11", "Hycamtin")]
    assert count_articles(pairs) == [7, None, 7]
    assert len(ncbi.forms) == 1


@pytest.mark.parametrize(("age", "version", "count"), [(29, 1, 7), (31, 1, 8), (0, 2, 8)])
def test_cache_is_dated_and_versioned(ncbi, age, version, count):
    ncbi.replies = [hits(7), hits(8)]
    count_articles([PAIR])
    stored = json.loads(ncbi.cache.read_text())
    (entry,) = stored["counts"].values()
    entry["date"] = str(date.fromisoformat(entry["date"]) - timedelta(days=age))
    ncbi.cache.write_text(json.dumps({**stored, "version": version}))
    assert count_articles([PAIR]) == [count]


@pytest.mark.parametrize("text", ["", '{"version": 1, "cou', "[]", '{"version": 1, "counts": 3}'])
def test_damaged_cache_is_ignored(ncbi, text):
    ncbi.cache.write_text(text)
    assert count_articles([PAIR]) == [7]


def test_unwritable_cache_costs_no_count(monkeypatch, tmp_path, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DRGENOMICS_CACHE", str(tmp_path / "file"))
    assert count_articles([PAIR]) == [7]
    assert "not cached" in caplog.text


def test_marks():
    counts = [None, 0, 1, 9, 10, 99, 100]
    assert [mark(count) for count in counts] == ["unknown", "", "*", "*", "†", "†", "‡"]


@pytest.mark.parametrize(
    ("report", "count"),
    [
        ({"warninglist": {"quotedphrasesnotfound": ['"SLFN11"[tiab]']}}, 0),
        ({"errorlist": {"phrasesnotfound": ["slfn11"], "fieldsnotfound": []}}, 0),
        ({"warninglist": {"quotedphrasesnotfound": ['"topotecan"', '"Hycamtin"']}}, 0),
        ({"errorlist": {"fieldsnotfound": ["tiab"]}}, None),
        ({"warninglist": {"phrasesignored": [], "outputmessages": ["Slow today"]}}, 5000),
    ],
)
def test_the_count_of_a_broadened_query_is_no_support(ncbi, report, count):
    ncbi.replies = [hits(5000, **report)]
    assert count_articles([PAIR]) == [count]


def test_a_synonym_that_no_article_has_is_left_out_of_a_second_query(ncbi):
    ncbi.replies = [hits(90, warninglist={"quotedphrasesnotfound": ['"Hycamtin"[tiab]']}), hits(8)]
    assert count_articles([PAIR]) == count_articles([PAIR]) == [8]
    assert [form["term"] for form in ncbi.forms[1:]] == ['"SLFN11"[tiab] AND ("topotecan"[tiab])']


def test_the_cache_of_release_0_1_1_is_used(ncbi):
    query = '"SLFN11"[tiab] AND ("topotecan"[tiab] OR "Hycamtin"[tiab])'
    counts = {query: {"count": 31, "date": date.today().isoformat()}}
    ncbi.cache.write_text(json.dumps({"version": 1, "counts": counts}))
    assert (count_articles([PAIR]), ncbi.forms) == ([31], [])
