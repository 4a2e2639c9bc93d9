"""Lists of names: taken from arguments, made unique, and shortened or counted for messages."""

from collections.abc import Iterable

import pandas as pd

from drframework import InputError
from drframework.text import counted as counted
from drframework.text import listed
from drgenomics.io._names import unique_names as unique_names


def as_names(names: str | Iterable[str] | None, argument: str) -> list[str]:
    """One name or several as a list without repeats."""
    if isinstance(names, pd.DataFrame) or not isinstance(names, Iterable | None):
        raise InputError(f"{argument} takes a name or a list of names, not {type(names).__name__}.")
    given = [] if names is None else [names] if isinstance(names, str) else names
    return list(dict.fromkeys(map(str, given)))


def abridged(names: Iterable[str], n_shown: int = 5) -> str:
    """The first few names without quotes, as genes and drugs are written, and how many more."""
    return listed(names, n_shown, spell=str)
