"""Whether an annotation of the samples, such as a batch, explains what a model leaves.

The response's normal scores are regressed on what the model held fixed. A one-way analysis of
variance then compares the residuals' normal scores between the annotation's groups, which is van
der Waerden's test. An annotation that is a quantity is cut into fifths.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from drframework import Floats, Indices, normal_scores
from drplugins.models.adjustment import NEGLIGIBLE, Adjustment, Column

_N_PARTS = 5
# With fewer samples in each group on average, an annotation is closer to a name than to a batch.
_SAMPLES_PER_GROUP = 3


def groups_of(annotation: Column) -> Indices | None:
    """Each sample's group, or -1 where it is missing; None if there is nothing to compare."""
    if isinstance(annotation, pd.Categorical):
        groups = pd.factorize(annotation)[0]
    else:
        groups, known = pd.factorize(annotation)[0], annotation[~np.isnan(annotation)]
        is_code = np.all(known == np.round(known)) and groups.max() < np.sqrt(len(known))
        if groups.max() >= _N_PARTS and not is_code:
            cuts = np.quantile(known, np.arange(1, _N_PARTS) / _N_PARTS)
            groups = np.where(groups < 0, -1, np.searchsorted(cuts, annotation))
    return groups if 0 < groups.max() < np.sum(groups >= 0) / _SAMPLES_PER_GROUP else None


def annotation_pvalues(
    response: Floats, given: Sequence[Column], annotations: Sequence[Indices]
) -> Floats:
    """One p-value for each annotation.

    Args:
        response: NaN for a sample that is not to be used.
        given: What is held fixed, such as covariates and the predicted background.
        annotations: Each as `groups_of` gives it.

    Examples:
        >>> batch, noise = np.arange(90) % 3, np.random.default_rng(0).normal(size=90)
        >>> (annotation_pvalues(batch + noise, [], [batch, np.arange(90) % 2]) < 1e-3).tolist()
        [True, False]
    """
    rows, pvalues = np.flatnonzero(~np.isnan(response)), np.ones(len(annotations))
    design = Adjustment(piecewise=True).fit([column[rows] for column in given], len(rows))
    left = design.residuals(normal_scores(response[rows]))
    if left @ left <= NEGLIGIBLE * len(rows):
        return pvalues
    for place, groups in enumerate(groups[rows] for groups in annotations):
        sizes = np.bincount(groups[groups >= 0])
        df_between, df_within = np.count_nonzero(sizes) - 1, sizes.sum() - np.count_nonzero(sizes)
        if df_between < 1 or df_within < 1:
            continue
        scores = normal_scores(left[groups >= 0])
        scores -= scores.mean()
        between = np.sum(np.bincount(groups[groups >= 0], scores) ** 2 / np.maximum(sizes, 1))
        within = max(scores @ scores - between, NEGLIGIBLE)
        pvalues[place] = fdtrc(df_between, df_within, between / df_between / (within / df_within))
    return pvalues
