"""A cell's text without the accidents of typing, and the words for a missing value."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

_MISSING = frozenset(
    {"", "-", "--", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none", "missing"}
    | {"nd", "n.d.", "n/d", "nt", "n.t.", "not tested", "not determined", "not available"}
    | {"#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "\\n"}
)
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad", "")
    | {"\u2019": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # Full-width forms.
)
# A break between digits counts, and so does a sign: (+)-JQ1 is not (-)-JQ1.
_TYPING = re.compile(r"(?<=[^\W\d])[ _-](?=\w)|(?<=\d)[ _-](?=[^\W\d])|\.$")


def tidy(cell: str) -> str:
    """The cell without invisible characters, odd dashes, spare spaces or a formula's quotes."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_LOOKALIKES)
    cell = " ".join(cell.split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def is_missing(cell: str, also: Iterable[str] = ()) -> bool:
    """Whether the cell is empty, or a word for a missing value."""
    cell = tidy(cell).lower()
    return cell in _MISSING or any(cell == word.lower() for word in also)


def commonest_spellings(names: pd.Series) -> pd.Series:
    """Unite names that differ only in letter case, a space or hyphen, or a closing period."""
    counts = names.value_counts()
    spellings: dict[str, str] = {}
    united = {
        name: spellings.setdefault(_TYPING.sub("", name.casefold()), name)
        for name in sorted(counts.index, key=lambda name: (-counts[name], name))
    }
    return names.map(united)
