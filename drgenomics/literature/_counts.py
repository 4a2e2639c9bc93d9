"""Count the articles that name a gene together with a drug, and keep the counts on disk."""

import json
import logging
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import httpx

from drframework import InputError, unknown_name
from drgenomics._files import atomic_output, cache_folder
from drgenomics.literature._esearch import ESearch, LookupFailed
from drgenomics.literature._query import FIELD_TAGS, Query, search_query

logger = logging.getLogger(__name__)

_MARKS = ((100, "‡"), (10, "†"), (1, "*"))
_FAILURES_IN_A_ROW = 2

_FORMAT_VERSION = 1
_MAX_AGE = timedelta(days=30)


def count_articles(
    pairs: Iterable[tuple[str, str | Sequence[str]]], *, db: str = "pubmed", timeout: float = 10.0
) -> list[int | None]:
    """Count the articles that name each gene with its drug. This sends the names to NCBI.

    Counts are cached for 30 days. `NCBI_API_KEY` and `NCBI_EMAIL` are read from the environment.

    Args:
        pairs: `(gene, drug)` pairs, as `pubmed_url` takes them.
        db: "pubmed" searches titles and abstracts, "pmc" full text.
        timeout: Seconds to wait for each reply.

    Returns:
        One count for each pair. None means unknown: the look-up failed, which is logged and never
        raised, or the pair has no useful query.

    Examples:
        A probe id has no useful query, so nothing is sent:

        >>> count_articles([("1007_s_at", "topotecan")])
        [None]
    """
    if db not in FIELD_TAGS:
        raise unknown_name("literature database", db, FIELD_TAGS)
    queries = [search_query(gene, drug, db) for gene, drug in pairs]
    cache = _CountCache(db)
    wanted = [query for query in dict.fromkeys(queries) if query and cache.get(query) is None]
    if wanted:
        try:
            failure = _look_up(wanted, db, timeout, cache)
        finally:
            cache.save()
        if failure:
            logger.warning(
                "%d of %d article counts are unknown: %s. Run again later to fill them in.",
                sum(cache.get(query) is None for query in wanted),
                len(set(queries) - {None}),
                failure,
            )
    return [cache.get(query) for query in queries]


def mark(count: int | None) -> str:
    """Give the paper's mark for a number of articles.

    Args:
        count: As `count_articles` returns it.

    Returns:
        "*" for 1-9 articles, "†" for 10-99, "‡" for more; "" for 0, and "unknown" for None.

    Examples:
        >>> [mark(count) for count in (0, 3, 42, None)]
        ['', '*', '†', 'unknown']
    """
    if count is None:
        return "unknown"
    return next((symbol for least, symbol in _MARKS if count >= least), "")


class _CountCache:
    """The fresh counts of one database. A missing, damaged or foreign file counts as empty."""

    def __init__(self, db: str) -> None:
        self._path = cache_folder() / f"{db}-counts.json"
        self._entries = self._read()

    def get(self, query: Query | None) -> int | None:
        entry = self._entries.get(str(query)) if query else None
        return entry[0] if entry else None

    def add(self, query: Query, count: int) -> None:
        self._entries[str(query)] = count, date.today()

    def save(self) -> None:
        counts = {
            query: {"count": count, "date": day.isoformat()}
            for query, (count, day) in self._entries.items()
        }
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_output(self._path) as temporary:
                temporary.write_text(json.dumps({"version": _FORMAT_VERSION, "counts": counts}))
        except (OSError, InputError):
            logger.warning("Article counts were not cached: cannot write %s.", self._path)

    def _read(self) -> dict[str, tuple[int, date]]:
        try:
            stored = json.loads(self._path.read_bytes())
            if stored["version"] != _FORMAT_VERSION:
                return {}
            entries = {
                query: (int(entry["count"]), date.fromisoformat(entry["date"]))
                for query, entry in stored["counts"].items()
            }
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return {}
        oldest = date.today() - _MAX_AGE
        return {query: (count, day) for query, (count, day) in entries.items() if day >= oldest}


def _look_up(queries: list[Query], db: str, timeout: float, cache: _CountCache) -> str | None:
    """Add to the cache what can be counted, and return the reason for the last failure, if any."""
    try:
        client = httpx.Client(timeout=timeout)
    except (OSError, ValueError, ImportError, httpx.InvalidURL):
        return "the proxy or certificate settings in the environment cannot be used"
    failure, in_a_row = None, 0
    with client:
        service = ESearch(client, db)
        for query in queries:
            try:
                cache.add(query, service.count(query))
                in_a_row = 0
            except LookupFailed as error:
                failure, in_a_row = str(error), in_a_row + 1
                if in_a_row == _FAILURES_IN_A_ROW:
                    break
    return failure
