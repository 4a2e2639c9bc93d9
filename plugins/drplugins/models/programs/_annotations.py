"""Which annotation of the samples a programme follows, such as a batch or a lineage."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import fdtrc

from drframework import Floats, standardized
from drplugins.models.adjustment import Column

# An annotation is named if it explains this share of a score's variance, beyond chance.
_LEAST_SHARE, _ALPHA = 1 / 3, 0.01
# Labels with fewer samples each than this are names, not groups.
_SAMPLES_A_GROUP = 3


class Follows(NamedTuple):
    """An annotation, any one group of it that has the programme, and its adjusted R^2."""

    annotation: str = ""
    group: str = ""
    share: float = np.nan


def followed_annotations(scores: Floats, annotations: Mapping[str, Column]) -> list[Follows]:
    """For each column of samples x scores, the annotation that explains most of it, if any does."""
    best = [Follows()] * scores.shape[1]
    for name, column in annotations.items():
        rows = np.flatnonzero(~pd.isna(column) & ~np.isnan(scores).any(axis=1))
        n_samples, column = len(rows), column[rows]
        if isinstance(column, pd.Categorical):
            column = column.remove_unused_categories()
        n_terms = len(column.categories) - 1 if isinstance(column, pd.Categorical) else 1
        if not n_terms or n_samples < _SAMPLES_A_GROUP * max(n_terms + 1, 2):
            continue
        shares, groups = _explained(standardized(scores[rows]), column)
        df, left = n_samples - n_terms - 1, np.maximum(1 - shares, 1e-12)
        pvalues = fdtrc(n_terms, df, shares / n_terms / (left / df))
        adjusted = 1 - left * (n_samples - 1) / df
        is_clear = pvalues * len(annotations) * len(best) <= _ALPHA
        for k in np.flatnonzero(is_clear & (adjusted >= _LEAST_SHARE)):
            if not adjusted[k] <= best[k].share:
                best[k] = Follows(name, groups[k], float(adjusted[k]))
    return best


def _explained(scores: Floats, column: Column) -> tuple[Floats, list[str]]:
    """The R^2 of each standardised score, and any one group that makes most of its high end."""
    n_samples = len(scores)
    if not isinstance(column, pd.Categorical):
        return (standardized(column) @ scores / n_samples) ** 2, [""] * scores.shape[1]
    sums = sparse.csr_array((np.ones(n_samples), (column.codes, np.arange(n_samples)))) @ scores
    parts = sums**2 / np.bincount(column.codes)[:, None] / n_samples
    high = parts * (sums > 0)
    names = zip(
        column.categories[high.argmax(axis=0)], 2 * high.max(axis=0) > high.sum(axis=0), strict=True
    )
    return parts.sum(axis=0), [str(name) if is_most else "" for name, is_most in names]
