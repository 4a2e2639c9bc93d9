"""The account of an import: what was recognised, changed and left out."""

import logging
from collections.abc import Iterable

from drframework.text import listed

# Where in `uns` that account is stored, and in which format.
UNS_KEY = "import"
FORMAT_VERSION = 1

_logger = logging.getLogger("drgenomics.io")
_NAMES_SHOWN = 6


class Notes:
    """Logs each note as it is made, and keeps it to be stored with the data."""

    def __init__(self) -> None:
        self.kept: list[str] = []

    def tell(self, note: str) -> None:
        """Record what was done."""
        self.kept.append(note)
        _logger.info("%s", note)

    def warn(self, note: str) -> None:
        """Record what the user should check."""
        self.kept.append(note)
        _logger.warning("%s", note)


def few(names: Iterable[object]) -> str:
    """List the first few distinct names, and count the rest."""
    return listed(map(shortened, dict.fromkeys(map(str, names))), _NAMES_SHOWN, spell=str)


def shortened(text: str, length: int = 90) -> str:
    """The text, cut to a length that suits a message."""
    return text if len(text) <= length else text[: length - 3] + "..."
