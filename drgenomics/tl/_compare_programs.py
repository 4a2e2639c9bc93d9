"""The part of a comparison that tests each programme's activity."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import Indices, get_strategy
from drgenomics.tl._network_call import NetworkCall
from drplugins.models.differences import ActivityModel


def compare_programs(
    call: NetworkCall, groups: Indices, donors: Indices | None
) -> dict[str, NDArray[Any]]:
    """The arrays to store, each with a row for each programme. The group -1 takes no part."""
    if call.programs is None or not call.programs.fit.n_programs:
        return {}
    scores = call.programs.fit.scores
    rows = np.flatnonzero(groups >= 0)
    table = pd.DataFrame() if call.inputs.covariates is None else call.inputs.covariates.iloc[rows]
    found = ActivityModel().fit(
        scores[rows],
        groups[rows],
        donors=None if donors is None else donors[rows],
        covariates=[
            column.to_numpy(float) if column.dtype.kind in "iuf" else pd.Categorical(column)
            for _, column in table.items()
        ],
    )
    statistics, log10_pvalues, sizes, pairs, is_paired = map(
        np.array, zip(*(one.contrast for one in found), strict=True)
    )
    correction = call.options.correction or "holm"
    if isinstance(correction, str):
        correction = get_strategy("correction", correction)
    adjusted = 10 ** correction.adjust(log10_pvalues, len(found))
    arrays = {
        "statistic": statistics,
        "log10_pval": log10_pvalues,
        "pval_adj": adjusted,
        "significant": adjusted <= call.options.alpha,
        "difference": np.sign(statistics) * sizes,
        "groups": pairs,
        "paired": is_paired,
        "means": np.array([one.means for one in found]),
        "scales": np.array([one.scales for one in found]),
    }
    if donors is not None:
        arrays["by_donor"] = np.array([one.by_donor for one in found])
    return arrays
