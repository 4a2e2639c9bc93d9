"""Screens whose "drugs" are genes that were knocked out, such as DepMap's CRISPR gene effects."""

import re
from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd

from drgenomics.io._genes import SYMBOL_AND_ID, name_genes
from drgenomics.io._headings import heading_key
from drgenomics.io._names import unique_names
from drgenomics.io._responses._measures import (
    UNNAMED_MEASURE,
    Responses,
    usual_direction,
    usual_name,
)
from drgenomics.io._tables._table import Table

_EFFECT, _PROBABILITY, _UNKNOWN = "gene_effect", "gene_dependency", "knockout"
_IN_FILE_NAME = {"geneeffect|chronos|ceres|demeter": _EFFECT, "genedependenc": _PROBABILITY}
# Gene effects are scaled so that an essential gene has -1. Bayes factors, which run the other
# way, reach far beyond this.
_LARGEST_EFFECT = 5


def is_knockout(measure: str) -> bool:
    """Whether a table of responses with this name has genes in the place of drugs."""
    return (usual_name(measure) or measure.casefold()) in (
        _EFFECT,
        _PROBABILITY,
        _UNKNOWN,
        "crispr",
    )


def symbol(name: str) -> str:
    """The gene of a heading such as "KRAS (3845)"."""
    return found["symbol"] if (found := SYMBOL_AND_ID.fullmatch(name)) else name


def with_knockouts(table: Table, responses: Responses, genes: Iterable[str]) -> Responses:
    """Name any knockouts by their symbols, and a table of them that names no measure.

    `genes` are those of the expression.
    """
    measures, headings = {}, {}
    for measure, tests in responses.measures.items():
        names, said = tests["drug"].cat.categories, responses.headings[measure]
        if measure == UNNAMED_MEASURE and (found := _measure(table, names, tests["value"], genes)):
            measure, said = found, {found: usual_direction(found)}
        if is_knockout(measure):
            knockouts = pd.DataFrame(index=pd.Index(names, dtype=object))
            name_genes(knockouts, None, table.notes)
            tests = tests.assign(
                drug=tests["drug"].cat.rename_categories(unique_names(knockouts.index))
            )
            table.tell(f"the drugs of {measure!r} are knocked-out genes, each its own target.")
        measures[measure], headings[measure] = tests, said
    return attrs.evolve(responses, measures=measures, headings=headings)


def _measure(table: Table, names: pd.Index, values: pd.Series, genes: Iterable[str]) -> str | None:
    """What the table holds, if its columns are genes."""
    file_name = heading_key(table.file.path.name)
    named = [measure for words, measure in _IN_FILE_NAME.items() if re.search(words, file_name)]
    symbols, measured = {symbol(name).upper() for name in names}, {str(g).upper() for g in genes}
    if not named and 2 * len(symbols & measured) <= min(len(symbols), len(measured)):
        return None
    values = values[np.isfinite(values)]
    is_probability = values.min() >= 0 and values.max() <= 1
    if _PROBABILITY in named and is_probability:
        return _PROBABILITY
    is_small = values.abs().quantile(0.99) < _LARGEST_EFFECT
    # A knockout seldom helps a cell, so gene effects lie mostly below 0.
    if is_small and values.min() < 0 and (_EFFECT in named or values.mean() < -0.1 * values.std()):
        return _EFFECT
    if not named:
        table.tell(
            f"its columns are named like genes. If they are knockouts, give --measure {_UNKNOWN}."
        )
    return _UNKNOWN if named else None
