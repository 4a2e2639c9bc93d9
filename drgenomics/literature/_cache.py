"""Article counts kept on disk, each with the day on which it was looked up."""

import json
import logging
from datetime import date, timedelta

from drframework import InputError
from drgenomics._files import atomic_output
from drgenomics._files._cache_folder import cache_folder
from drgenomics.literature._query import Query

logger = logging.getLogger(__name__)

_FORMAT_VERSION = 1
_MAX_AGE = timedelta(days=30)


class CountCache:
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
