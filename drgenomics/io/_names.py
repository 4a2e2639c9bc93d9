"""How an import changes names so that they can be stored, and how to find them again."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd


def unique_names(names: pd.Index) -> pd.Index:
    """The names as text. A second "NKX2" becomes "NKX2 (2)", as "NKX2-1" is another gene.

    Stored results refer to genes by these names, so the rule must not change.
    """
    texts = pd.Series([str(name) for name in names], dtype=object)
    while not texts.is_unique:
        turns = texts.groupby(texts).cumcount() + 1
        texts[turns > 1] += [f" ({turn})" for turn in turns[turns > 1]]
    return pd.Index(texts, dtype=object)


def storable_names(names: Iterable[str]) -> pd.Index:
    """Unique column names that h5ad and zarr accept; they read "/" as a folder."""
    given = list(names)
    taken = set(given)

    def storable(name: str) -> str:
        lookalike, safe = storable_spellings(name)
        if safe != name and safe in taken:  # "a/b" must not pass for "a_b".
            return lookalike
        return f"{safe}_" if safe in ("_index", ".", "..") else safe

    return unique_names(pd.Index(list(map(storable, given))))


def storable_spellings(name: str) -> list[str]:
    """The name with a lookalike for each slash, which is seldom needed, and with "_"."""
    return [re.sub(r"[/\\]", mark, name) for mark in ("\N{DIVISION SLASH}", "_")]


def drugs_named(name: str, drugs: Sequence[str]) -> list[str]:
    """Find a drug by its name in the imported file.

    Args:
        name: In any letter case that leaves no doubt. "VNLG/124" finds "VNLG_124".
        drugs: The columns of a table of responses.

    Returns:
        The drug of this name; else its doses and ids; else nothing.

    Examples:
        >>> drugs_named("erlotinib", ["Erlotinib (1)", "Erlotinib (1168)", "Lapatinib"])
        ['Erlotinib (1)', 'Erlotinib (1168)']
    """
    spellings = [name, *storable_spellings(name)]
    for fold in (str, str.casefold):
        for spelling in map(fold, spellings):
            if same := [drug for drug in drugs if fold(drug) == spelling]:
                return same if len(same) == 1 else []
    starts = tuple(f"{spelling.casefold()} (" for spelling in spellings)
    return [drug for drug in drugs if drug.casefold().startswith(starts) and drug.endswith(")")]
