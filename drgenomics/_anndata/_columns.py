"""One value for each sample, by name: an annotation, a gene's expression, or another feature."""

from collections.abc import Iterable

import pandas as pd
from anndata import AnnData

from drframework import InputError, unknown_name
from drframework.text import listed
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._features import FeatureType, feature_table
from drgenomics._anndata._names import unique_names


def labels_of_gene(adata: AnnData, gene: str, tables: Iterable[str]) -> list[str]:
    """The labels that this gene has in these tables of `obsm`, such as "BRAF (mutation)"."""
    return [
        FeatureType(key).label(gene)
        for key in tables
        if gene in getattr(adata.obsm.get(key), "columns", ())
    ]


def labelled_feature(adata: AnnData, label: str) -> pd.Series | None:
    """The column of a table in `obsm` that has this label, in numbered rows; or None."""
    for key, table in adata.obsm.items():
        gene = label.removesuffix(FeatureType(key).label(""))
        if gene != label and gene in unique_names(getattr(table, "columns", ())):
            return feature_table(adata, key)[gene].rename(label)
    return None


def resolved_covariates(
    adata: AnnData, expression: Expression, names: Iterable[str], tables: Iterable[str]
) -> tuple[list[str], list[str]]:
    """The covariates, with a label for a gene that is only in one of `tables`; and warnings."""
    resolved, notes = [], []
    for name in names:
        labels = [] if name in adata.obs else labels_of_gene(adata, name, tables)
        if labels and name in expression.genes:
            notes.append(
                f"The covariate {name} is that gene's expression. For another of its features, "
                f"give {listed(labels)}."
            )
        elif len(labels) > 1:
            raise InputError(f"The covariate {name!r} could be {listed(labels)}. Name one.")
        resolved.append(name if name in expression.genes or not labels else labels[0])
    return list(dict.fromkeys(resolved)), notes


def covariate_table(adata: AnnData, expression: Expression, names: list[str]) -> pd.DataFrame:
    """Samples x covariates: each name is a column of `obs`, or else a gene, or else a label."""
    parts = [adata.obs[[name for name in names if name in adata.obs]].reset_index(drop=True)]
    others = [name for name in names if name not in adata.obs]
    if genes := [name for name in others if name in expression.genes]:
        parts.append(expression.frame(genes))
    for name in (name for name in others if name not in genes):
        if (column := labelled_feature(adata, name)) is None:
            raise unknown_name("covariate", name, [*adata.obs, *similar_labels(adata, name)])
        parts.append(column)
    return pd.concat(parts, axis=1)[names]


def similar_labels(adata: AnnData, name: str) -> list[str]:
    """For an error message: the labels of the gene with which this name begins."""
    return labels_of_gene(adata, name.partition(" ")[0].upper(), adata.obsm)
