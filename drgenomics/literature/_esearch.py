"""A polite client of NCBI's ESearch service.

NCBI echoes a bad API key in its reply, so nothing that it sends is ever quoted in a message.
"""

import logging
import os
import re
from time import monotonic, sleep
from typing import Any

import attrs
import httpx

from drgenomics.literature._query import Query

logger = logging.getLogger(__name__)

_URL = "https://eutils.ncbi.nlm.nih.gov/entrez/eutils/esearch.fcgi"
_PAUSE_WITHOUT_KEY = 0.35  # NCBI allows 3 requests a second,
_PAUSE_WITH_KEY = 0.11  # and 10 with a key.
_BACK_OFF_SECONDS = (1, 2, 4)
_LONGEST_WAIT_SECONDS = 60

_Answer = tuple[int, set[str]]
"""A count, and the `_words` of each phrase or field that NCBI did not search as it was given."""


class LookupFailed(Exception):
    """No count was obtained. The message is our own, and safe to show."""


class _TryAgain(LookupFailed):
    """A failure that may pass."""


class ESearch:
    """Counts the articles of one database that match a query, within NCBI's rate."""

    def __init__(self, client: httpx.Client, db: str) -> None:
        self._client = client
        self._db = db
        self._url = os.environ.get("DRGENOMICS_ESEARCH_URL") or _URL
        self._email = os.environ.get("NCBI_EMAIL", "").strip()
        self._key = os.environ.get("NCBI_API_KEY", "").strip()
        self._not_before = 0.0

    def count(self, query: Query) -> int:
        """The number of articles. Raises `LookupFailed` once the retries are spent.

        NCBI drops or loosens a phrase that no article has, and counts what is left. That count
        belongs to a broader query, and is never returned.
        """
        asked = {_words(name) for name in query.drug_names}
        while True:
            count, unmatched = self._ask_patiently(str(query))
            names = tuple(name for name in query.drug_names if _words(name) not in unmatched)
            if not count or _words(query.gene) in unmatched or not names:
                return 0
            if unmatched - asked:
                raise LookupFailed("NCBI changed the query")
            if names == query.drug_names:
                return count
            query = attrs.evolve(query, drug_names=names)

    def _ask_patiently(self, query: str) -> _Answer:
        for seconds in _BACK_OFF_SECONDS:
            try:
                return self._ask(query)
            except _TryAgain:
                self._hold_off(seconds)
        return self._ask(query)

    def _ask(self, query: str) -> _Answer:
        reply = self._post(query)
        body = _json_object(reply)
        if self._key and "api key" in str(body.get("error")).lower():
            logger.warning("NCBI refused the key in NCBI_API_KEY; going on without it.")
            self._key = ""
            self._hold_off(_PAUSE_WITHOUT_KEY)
            return self._ask(query)
        if reply.status_code == httpx.codes.TOO_MANY_REQUESTS:
            retry_after = reply.headers.get("Retry-After", "")
            if retry_after.isdecimal():
                self._hold_off(min(int(retry_after), _LONGEST_WAIT_SECONDS))
            raise _TryAgain("NCBI's rate limit was exceeded")
        if not reply.is_success:
            failure = _TryAgain if reply.is_server_error else LookupFailed
            raise failure(f"NCBI answered with HTTP status {reply.status_code}")
        return _count_in(body)

    def _post(self, query: str) -> httpx.Response:
        form = {
            "db": self._db,
            "term": query,
            "retmode": "json",
            "retmax": "0",
            "tool": "drgenomics",
            "email": self._email,
            "api_key": self._key,
        }
        sleep(max(0.0, self._not_before - monotonic()))
        try:
            # POST keeps the key out of the URL, which httpx and proxies write to their logs.
            return self._client.post(self._url, data={k: v for k, v in form.items() if v})
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise _TryAgain(f"NCBI could not be reached ({type(error).__name__})") from None
        finally:
            self._hold_off(_PAUSE_WITH_KEY if self._key else _PAUSE_WITHOUT_KEY)

    def _hold_off(self, seconds: float) -> None:
        self._not_before = max(self._not_before, monotonic() + seconds)


def _json_object(reply: httpx.Response) -> dict[str, Any]:
    try:
        body = reply.json(strict=False)  # NCBI's error texts can hold raw line breaks.
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}


def _count_in(body: dict[str, Any]) -> _Answer:
    result = body.get("esearchresult")
    # When its back end is down NCBI still answers 200, with an ERROR field.
    if isinstance(result, dict) and "ERROR" not in result and "ERROR" not in body:
        count = str(result.get("count"))
        if count.isdecimal():
            return int(count), _unmatched(result)
    raise _TryAgain("NCBI's reply held no count")


def _unmatched(result: dict[str, Any]) -> set[str]:
    reports = [result.get("errorlist"), result.get("warninglist")]
    return {
        _words(str(phrase))
        for report in reports
        if isinstance(report, dict)
        for kind, phrases in report.items()
        if kind != "outputmessages" and phrases
        for phrase in (phrases if isinstance(phrases, list) else [phrases])
    }


def _words(phrase: str) -> str:
    """The phrase without its quotes, field tag, punctuation and case, which NCBI's echo varies."""
    return re.sub(r"\[.*?\]|[\W_]", "", phrase).casefold()
