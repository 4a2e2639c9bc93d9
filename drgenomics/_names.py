"""Lists of names: taken from arguments, made unique, and shortened or counted for messages."""

from collections.abc import Iterable

import pandas as pd

from drframework import InputError


def as_names(names: str | Iterable[str] | None, argument: str) -> list[str]:
    """One name or several as a list without repeats."""
    if isinstance(names, pd.DataFrame) or not isinstance(names, Iterable | None):
        raise InputError(f"{argument} takes a name or a list of names, not {type(names).__name__}.")
    listed = [] if names is None else [names] if isinstance(names, str) else names
    return list(dict.fromkeys(map(str, listed)))


def unique_names(names: pd.Index) -> pd.Index:
    """The names as text. A second "NKX2" becomes "NKX2 (2)", as "NKX2-1" is another gene."""
    texts = pd.Series([str(name) for name in names], dtype=object)
    while not texts.is_unique:
        turns = texts.groupby(texts).cumcount() + 1
        texts[turns > 1] += [f" ({turn})" for turn in turns[turns > 1]]
    return pd.Index(texts, dtype=object)


def abridged(names: Iterable[str], n_shown: int = 5) -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    more = len(listed) - n_shown
    return ", ".join(listed[:n_shown]) + (f" and {more:,} more" if more > 0 else "")


def counted(number: int, noun: str) -> str:
    """Such as "1 gene" and "5,778 genes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
