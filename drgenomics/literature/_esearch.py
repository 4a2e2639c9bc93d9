"""A polite client of NCBI's ESearch service.

NCBI echoes a bad API key in its reply, so nothing that it sends is ever quoted in a message.
"""

import logging
import os
from time import monotonic, sleep
from typing import Any

import httpx

logger = logging.getLogger(__name__)

_URL = "https://eutils.ncbi.nlm.nih.gov/entrez/eutils/esearch.fcgi"
_PAUSE_WITHOUT_KEY = 0.35  # NCBI allows 3 requests a second,
_PAUSE_WITH_KEY = 0.11  # and 10 with a key.
_BACK_OFF_SECONDS = (1, 2, 4)
_LONGEST_WAIT_SECONDS = 60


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

    def count(self, query: str) -> int:
        """Raises `LookupFailed` once the retries are spent."""
        for seconds in _BACK_OFF_SECONDS:
            try:
                return self._ask(query)
            except _TryAgain:
                self._hold_off(seconds)
        return self._ask(query)

    def _ask(self, query: str) -> int:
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


def _count_in(body: dict[str, Any]) -> int:
    result = body.get("esearchresult")
    # When its back end is down NCBI still answers 200, with an ERROR field.
    if isinstance(result, dict) and "ERROR" not in result and "ERROR" not in body:
        count = str(result.get("count"))
        if count.isdecimal():
            return int(count)
    raise _TryAgain("NCBI's reply held no count")
