"""Each finding's effect in each group of lines, such as a lineage."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from pandas.api.types import is_float_dtype

from drframework import InputError, get_strategy, unknown_name
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._samples import named_drugs
from drgenomics._anndata._stored import Stored

_COLUMNS = (
    *("drug", "gene", "feature_type", "group", "n_samples", "n_carriers", "response_change"),
    *("response_change_low", "response_change_high", "pval", "heterogeneity_pval"),
)


def by_group(
    adata: AnnData,
    groupby: str = "tissue",
    *,
    drugs: str | Iterable[str] | None = None,
    key: str = "drug_genes",
) -> pd.DataFrame:
    """One row for each finding and group, the largest group first.

    Within a group, the response is regressed on the feature, given the drug's other findings, the
    covariates and the background. Each group has its own mean and its own noise.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        groupby: A column of `obs`. Lines with no value in it are left out.
        drugs: The drugs wanted, named as for `scan`; by default, all.
        key: The `key_added` of the analysis.

    Returns:
        `drug`, `gene`, `feature_type`, `group`, `n_samples` and, for a 0/1 feature, `n_carriers`.
        `response_change` is the group's slope times the distance from the feature's lowest tenth
        of all lines to its highest, or the difference that carrying an event makes. It has a 95%
        interval and an unadjusted `pval`. All are NaN for a group of under five lines, or with
        under two that differ from the rest. `heterogeneity_pval` tests whether a finding's slopes
        differ between the groups, by permutation, and is at least 0.0005.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> (dr.get.by_group(adata, "tissue")["response_change"] > 0).tolist()
        [True, True, True, True]
    """
    groups = group_column(adata, groupby)
    stored = Stored.load(adata, key, "drug_genes")
    chosen = named_drugs(drugs, [record["drug"] for record in stored.run["drugs"]], "analysed drug")
    data, tests = DrugData(adata, stored), [t for t in stored.findings() if t["drug"] in chosen]
    rows = [row for test in tests for row in _rows(data, test, groups)]
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def group_column(adata: AnnData, name: str) -> pd.Series:
    """A column of `obs` as categories, in numbered rows."""
    if name not in adata.obs:
        raise unknown_name("obs column", name, adata.obs)
    column = adata.obs[name].reset_index(drop=True)
    if is_float_dtype(column) and column.nunique() > len(column) / 5:
        raise InputError(f"{name!r} is continuous. Name a column of groups, such as tissues.")
    return column.astype("category")


def _rows(data: DrugData, test: Mapping[str, Any], groups: pd.Series) -> Iterator[tuple[Any, ...]]:
    response, feature = data.responses[test["drug"]], data.feature(test)
    if response.dtype == "category" and len(response.cat.categories) > 2:
        raise InputError(f"The response to {test['drug']} has several classes, and so no slope.")
    lines = (response.notna() & feature.notna() & groups.notna()).to_numpy()
    x, y = as_floats(feature)[lines], as_floats(response)[lines]
    codes, names = pd.factorize(groups[lines], sort=True)
    if not len(names):
        return
    fit = get_strategy("model", "group-effects").fit(
        x, y, codes, data.design(test, lines).terms, seed=data.run["settings"]["random_state"]
    )
    is_event, ordered, tenth = len(np.unique(x)) == 2, np.sort(x), max(len(x) // 10, 1)
    span = np.ptp(x) if is_event else ordered[-tenth:].mean() - ordered[:tenth].mean()
    counts = np.bincount(codes)
    for code in np.argsort(-counts, kind="stable"):
        yield (
            *(test[name] for name in _COLUMNS[:3]),
            str(names[code]),
            counts[code],
            np.sum(x[codes == code] == x.max()) if is_event else np.nan,
            *(span * figure[code] for figure in (fit.slopes, fit.lows, fit.highs)),
            fit.pvalues[code],
            fit.heterogeneity_pvalue,
        )
