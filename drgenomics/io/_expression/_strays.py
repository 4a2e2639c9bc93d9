"""Find numbers that describe the genes or the samples, and stand among them under any heading.

Samples of one table resemble each other: they have the same range, are all counts or all not, and
rank the genes alike. A column of ids, coordinates or lengths fails at least one of these.
"""

import re
import warnings
from collections.abc import Set

import numpy as np
import pandas as pd

from drframework import Floats
from drgenomics.io._expression._orientation import gene_or_sample
from drgenomics.io._headings import begins_like_symbol
from drgenomics.io._notes import few
from drgenomics.io._tables._matrix import Mask, Matrix
from drgenomics.io._tables._table import Table

_VALUES_JUDGED = 500
_GENES_AT_EACH_END = 20
_CHANCE = 0.01  # The family-wise chance of taking any column for one of whole numbers by accident.
_FEWEST_FOR_RANGE = 4
# With 30 genes a rank correlation has a standard error below 0.2, so these two are well apart.
_FEWEST_FOR_RANKS = 30
_ALIKE, _UNRELATED = 0.7, 0.3


def without_strays(matrix: Matrix, table: Table, known_lines: Set[str]) -> Matrix:
    """Move to the annotation what is no sample or no gene. `matrix` has its samples as rows."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of empty columns.
        if matrix.corner is not None:
            strays = _stray_samples(matrix, table, known_lines)
            if strays.any():
                matrix = matrix.transposed().with_columns_as_annotation(strays).transposed()
        return matrix.with_columns_as_annotation(_stray_genes(matrix, table))


def _stray_samples(matrix: Matrix, table: Table, known_lines: Set[str]) -> Mask:
    names = matrix.rows.index
    values = _thinned(matrix.values)
    is_sample = names.isin(table.file.keep) | _in_series(names)
    is_sample |= [gene_or_sample(name, known_lines) < 0 for name in names]
    fractional = _n_fractions(values) > 0
    trusted = next((m for m in (is_sample, fractional) if m.sum() > 1), np.ones(len(names), bool))
    unlike = _whole(values, trusted) | _out_of_range(values, trusted) | _unrelated(values, trusted)
    unlike = (unlike | _summarises(values)) & ~names.isin(table.file.keep)
    if (unlike & is_sample).any():
        table.warn(
            "these are named like samples and were kept, but their values are unlike the others': "
            f"{few(names[unlike & is_sample])}."
        )
    unlike &= ~is_sample
    aside = _with_neighbours(unlike, is_sample)
    aside |= _with_neighbours(unlike[::-1], is_sample[::-1])[::-1]
    aside &= not aside.all()
    if doubtful := list(names[unlike & ~aside]):
        if table.find(doubtful[0]) is not None:
            raise table.file.error(
                f"the values of {few(doubtful)} are unlike those of the samples around them. If "
                f"they describe the genes, give {table.file.option('annotation', *doubtful[:9])}; "
                f"if they are samples, give {table.file.option('keep', *doubtful[:9])}."
            )
        table.warn(f"these rows were kept, but are unlike the other samples: {few(doubtful)}.")
    _report(table, names[aside], "samples")
    return aside


def _in_series(names: pd.Index) -> Mask:
    """The names that are numbered along with others, as KO1, KO2 and KO3 are."""
    patterns = pd.Series([re.sub(r"\d+", "0", name) for name in names])
    starts = patterns.map(lambda pattern: "".join(pattern.partition("0")[:2]))
    alike, alike_at_start = (stems.map(stems.value_counts()) for stems in (patterns, starts))
    return (starts.str.endswith("0") & ((alike > 2) | (alike_at_start > len(names) / 2))).to_numpy()


def _with_neighbours(unlike: Mask, is_sample: Mask) -> Mask:
    """The first names, as far as most of them are strays: a chromosome between id and start."""
    places = np.arange(len(unlike))
    mostly = unlike & (2 * np.cumsum(unlike) > places + 1) & (np.cumsum(is_sample) == 0)
    return places <= places[mostly].max(initial=-1)


def _stray_genes(matrix: Matrix, table: Table) -> Mask:
    """Genes differ widely, so here the name, the place and the values must all be unlike."""
    names = matrix.columns.index
    is_symbol = np.array([begins_like_symbol(name) for name in names])
    in_words = np.array([bool(re.search(r"[a-z][ _][a-z]", name, re.IGNORECASE)) for name in names])
    # A mouse's symbols, such as Actb, differ from words only in having no space.
    odd = ~is_symbol if is_symbol.mean() > 0.5 else in_words & ~is_symbol & (in_words.mean() < 0.5)
    odd &= ~names.isin(table.file.keep)
    odd[_GENES_AT_EACH_END:-_GENES_AT_EACH_END] = False
    if not _at_either_end(odd).any():
        return np.zeros(len(names), bool)
    values = _thinned(matrix.values.T)
    aside = _at_either_end(odd) & (_whole(values, ~odd) | _out_of_range(values, ~odd))
    _report(table, names[aside], "genes")
    return aside


def _report(table: Table, names: pd.Index, kind: str) -> None:
    if len(names):
        table.warn(
            f"set aside as annotation, since their values are unlike those of the {kind}: "
            f"{few(names)}. If they are {kind}, give {table.file.option('keep', *names[:9])}."
        )


def _thinned(values: Floats) -> Floats:
    part = values[:, :: values.shape[1] // _VALUES_JUDGED + 1]
    return np.where(np.isfinite(part), part, np.nan)


def _at_either_end(flags: Mask) -> Mask:
    return np.logical_and.accumulate(flags) | np.logical_and.accumulate(flags[::-1])[::-1]


def _n_fractions(values: Floats) -> Floats:
    return (np.abs(values - np.round(values)) > 0).sum(axis=1)


def _whole(values: Floats, trusted: Mask) -> Mask:
    """The rows of whole numbers, where the trusted rows make that too rare to be chance."""
    n_fractions, n_nonzero = _n_fractions(values), (np.abs(values) > 0).sum(axis=1)
    share_whole = 1 - n_fractions[trusted].sum() / (n_nonzero[trusted].sum() + 1)
    return (n_fractions == 0) & (len(values) * share_whole**n_nonzero < _CHANCE)


def _out_of_range(values: Floats, trusted: Mask) -> Mask:
    """The rows that lie wholly outside the usual range, or mostly ten times as far from zero."""
    lowest, highest = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    # The quartiles leave out other strays that are trusted for want of better evidence.
    low = np.nanquantile(lowest[trusted], 0.25, method="higher")
    high = np.nanquantile(highest[trusted], 0.75 if trusted.sum() > 20 else 0.5, method="lower")
    far = np.nanmedian(np.abs(values), axis=1) > 10 * max(abs(low), abs(high), 1)
    # Zeros are left to a failed library, and to a gene that is off.
    outside = (lowest > high) | ((highest < low) & (lowest != 0))
    n_values = np.isfinite(values).sum(axis=1)
    return (far & (n_values >= _FEWEST_FOR_RANGE)) | (outside & (n_values >= 2 * _FEWEST_FOR_RANGE))


def _summarises(values: Floats) -> Mask:
    """The first or the last row, if it is the mean or the sum of the others."""
    found = np.zeros(len(values), bool)
    if len(values) > 3 and values.shape[1] >= 2 * _FEWEST_FOR_RANGE:
        for end, others in ((0, values[1:]), (-1, values[:-1])):
            rounding = np.nanmean(np.nanstd(others, axis=0)) / 20
            found[end] = any(
                (np.abs(values[end] - summary(others, axis=0)) < rounding).all()
                for summary in (np.nanmean, np.nansum)
            )
    return found


def _unrelated(values: Floats, trusted: Mask) -> Mask:
    """The rows whose ranks are uncorrelated with the median ranks of the trusted rows."""
    if values.shape[1] < _FEWEST_FOR_RANKS or trusted.sum() < 3:
        return np.zeros(len(values), bool)
    ranks = pd.DataFrame(values).rank(axis=1, pct=True).to_numpy()
    ranks = np.nan_to_num(ranks - np.nanmean(ranks, axis=1, keepdims=True))
    profile = np.median(ranks[trusted], axis=0)
    profile -= profile.mean()
    correlations = ranks @ profile / (np.linalg.norm(ranks, axis=1) * np.linalg.norm(profile))
    # A sample with few genes detected correlates with nothing, and is a sample all the same.
    is_dense = (np.abs(values) > 0).mean(axis=1) > 0.9
    return (np.nanmedian(correlations[trusted]) > _ALIKE) & (correlations < _UNRELATED) & is_dense
