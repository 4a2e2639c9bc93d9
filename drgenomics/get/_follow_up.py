"""What follows a finding: its effect in each lineage, and the lines on which to test it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from pandas.api.types import is_float_dtype

from drframework import Floats, InputError, unknown_name
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._features import FeatureType
from drgenomics._anndata._samples import named_drugs
from drgenomics._anndata._stored import Stored
from drgenomics._anndata._training import Fitted, Training
from drplugins.models.group_effects import GroupEffects
from drplugins.models.matched_pairs import MatchedPairs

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
    groups = _group_column(adata, groupby)
    stored = Stored.load(adata, key, "drug_genes")
    chosen = named_drugs(drugs, [record["drug"] for record in stored.run["drugs"]], "analysed drug")
    data, tests = DrugData(adata, stored), [t for t in stored.findings() if t["drug"] in chosen]
    rows = [row for test in tests for row in _rows(data, test, groups)]
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def cell_lines(
    adata: AnnData,
    drug: str,
    gene: str,
    n: int = 10,
    *,
    feature_type: str | None = None,
    groupby: str | None = "tissue",
    key: str = "drug_genes",
) -> pd.DataFrame:
    """Pairs of lines that differ in one feature, and otherwise should respond alike.

    A pair is a mutant and a wild type, or a line from the gene's highest tenth and one from its
    lowest third. Both are of one lineage, and are close in the response that everything but this
    feature predicts. Tested lines come first, and lineages that show the effect. Within a lineage,
    lines are not chosen by their own responses.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        gene: A gene, or a label such as "BRAF (mutation)". It need not be a finding.
        n: The number of lines, half of each kind. There are fewer if there are too few pairs.
        feature_type: Which of the gene's features; by default a finding, else the expression.
        groupby: The column of `obs` with the lineages, or None. Without a column "tissue", the
            default is None.
        key: The `key_added` of the analysis.

    Returns:
        One row for each line, under its name, the best pair first: `pair`, `level` ("high" or
        "low", "mutant" or "wild type"), the lineage, the feature's `value`, the `measured`
        response, and the response `predicted` from the other lines.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.get.cell_lines(adata, "Simdrug-4", "SIMGENE02", n=4)["level"].tolist()
        ['mutant', 'wild type', 'mutant', 'wild type']
    """
    if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 2:
        raise InputError(f"n is the number of lines, and must be at least 2, not {n!r}.")
    training = Training.of(adata, key, drug)
    data, (drug, found) = training.data, next(iter(training.findings.items()))
    chosen = _feature(data, gene, feature_type, found)
    if groupby == "tissue" and groupby not in adata.obs:
        groupby = None
    fitted = training.fitted()
    ((_, predictor),), values = fitted.predictors, fitted.values(fitted.columns)
    return _lines(data, fitted, values, predictor, drug, chosen, n, groupby)


def lines_of_findings(
    adata: AnnData, key: str, drugs: Sequence[str], groupby: str | None, n: int = 10
) -> Iterator[pd.DataFrame]:
    """`cell_lines` for each finding of these drugs that has a pair, from one decomposition."""
    training = Training.of(adata, key, drugs)
    data, fitted = training.data, training.fitted()
    values = fitted.values(fitted.columns).astype(np.float64)  # Each product would convert it.
    for drug, predictor in fitted.predictors:
        for label in (found := training.findings[drug]):
            chosen = _feature(data, label, None, found)
            with suppress(InputError):
                yield _lines(data, fitted, values, predictor, drug, chosen, n, groupby)


def _lines(
    data: DrugData,
    fitted: Fitted,
    values: Floats,
    predictor: Any,
    drug: str,
    chosen: tuple[str, FeatureType, pd.Series],
    n: int,
    groupby: str | None,
) -> pd.DataFrame:
    adata, (label, kind, column) = data.adata, chosen
    lineages = (
        np.zeros(adata.n_obs) if groupby is None else as_floats(_group_column(adata, groupby))
    )
    predicted, feature = fitted.left_out(predictor, values), as_floats(column)
    is_own = fitted.means.index.get_level_values(1) == label
    # What the feature adds to a line's prediction is taken out again, without copying all genes.
    rest, own = predicted - predictor.predict(values), values[:, is_own]
    values[:, is_own] = fitted.means.to_numpy()[is_own]
    rest += predictor.predict(values)
    values[:, is_own] = own
    measured = as_floats(data.responses[drug])
    matching = MatchedPairs(n_pairs=int(n) // 2)
    lines = matching.fit(feature, measured, rest, lineages)
    if not len(lines):
        advice = "Choose another gene." if groupby is None else "Give groupby=None, or --by none."
        raise InputError(f"No two comparable lines differ in {label}. {advice}")
    table = {
        "pair": np.arange(len(lines)) // 2 + 1,
        "level": np.resize((kind.levels or ("low", "high"))[::-1], len(lines)),
        **({} if groupby is None else {groupby: adata.obs[groupby].array[lines]}),
        "value": feature[lines],
        "measured": measured[lines],
        "predicted": predicted[lines],
    }
    result = pd.DataFrame(table, adata.obs_names[lines].rename("line"))
    result.attrs.update(drug=drug, feature=label)
    return result


def _group_column(adata: AnnData, name: str) -> pd.Series:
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
    fit = GroupEffects().fit(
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


def _feature(
    data: DrugData, gene: str, feature_type: str | None, findings: list[str]
) -> tuple[str, FeatureType, pd.Series]:
    """The label, type and values of the feature that a gene's name or a label means."""
    if feature_type is not None and feature_type not in data.types:
        raise unknown_name("feature type", feature_type, data.types)
    kinds = [kind for kind in data.types.values() if feature_type in (None, kind.key)]
    labelled = [kind for kind in kinds if kind.label("") and gene.endswith(kind.label(""))]
    labels = {gene: labelled[0]} if labelled else {kind.label(gene): kind for kind in kinds}
    for label in sorted(labels, key=lambda label: label not in findings):
        if (column := data.features.get(label)) is not None:
            return label, labels[label], column
    raise unknown_name("gene", gene, data.genes)
