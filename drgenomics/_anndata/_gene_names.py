"""A gene's symbol, and the same gene in other data, by whichever names or ids both have."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype

from drframework import Indices
from drgenomics._anndata._expression import Expression
from drgenomics.io._genes import gene_keys, is_named_by_id, symbols_in

# What tells the probes of one gene apart, as in "GATA3 (2)".
_REPEAT = re.compile(r" \(\d+\)$")


def symbols_of(var: pd.DataFrame) -> pd.Index:
    """What a reader calls each gene: its name, or its symbol if the names are ids. Some repeat."""
    symbols = symbols_in(var) if is_named_by_id(var.index) else [""] * len(var)
    names = (_REPEAT.sub("", str(name)) for name in var.index)
    return pd.Index([own or name for own, name in zip(symbols, names, strict=True)], object)


def matched_genes(
    names: pd.Index, var: pd.DataFrame, other: Expression, *, once: bool = True
) -> Indices:
    """The column of `other` for each of these genes, or -1, by the spelling that matches most.

    Args:
        names: The genes.
        var: Their annotation, in the same order.
        other: Where to look.
        once: Of several probes with one symbol, match only the first.
    """
    ours, best = list(_spellings(names, var)), np.full(len(names), -1)

    def merit(places: Indices) -> tuple[int, int]:
        return len(np.unique(places[places >= 0])), int(np.sum(places >= 0))

    for theirs in _spellings(other.genes, other.var):
        first = np.flatnonzero(~theirs.duplicated() & (theirs != ""))
        for own in ours:
            places = np.r_[first, -1][theirs[first].get_indexer(own)]
            places[own.duplicated() & once] = -1
            best = max(best, places, key=merit)
    return best


def _spellings(names: pd.Index, var: pd.DataFrame) -> Iterator[pd.Index]:
    """The names, and each column that could name the genes, with no case or suffix."""
    columns = [c for _, c in var.items() if not is_float_dtype(c) and c.nunique() > len(c) / 2]
    for labels in (names, *columns, symbols_of(var)):
        yield gene_keys(labels)
