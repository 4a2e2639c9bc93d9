"""Read from new samples what the model was fitted on."""

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Floats, InputError
from drframework.text import counted
from drgenomics._anndata._columns import labelled_feature
from drgenomics._anndata._drug_data import Measurements, finite
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._gene_names import matched_genes
from drgenomics._anndata._names import abridged
from drgenomics._anndata._training import Training, finite_table
from drgenomics.tl._inputs import logger
from drgenomics.tl._predict._checks import Cautions, with_known_levels
from drgenomics.tl._predict._scale import (
    at_depth,
    common_depth,
    is_unlogged,
    off_scale,
    rescaled,
    unlike,
)

_FEWEST_SHARED = 0.25
_ROWS_INSPECTED = 200


def as_anndata(table: pd.DataFrame) -> AnnData:
    """Samples x genes."""
    if len(text := table.select_dtypes(exclude="number").columns):
        raise InputError(
            f"The new data must be samples x genes, and {abridged(map(str, text))} is not numbers. "
            "Put the samples' names in the index, and covariates in the obs of an AnnData."
        )
    return AnnData(table.astype(np.float32).rename(index=str, columns=str))


def new_samples(
    training: Training, new: AnnData, layer: str | None, cautions: Cautions
) -> tuple[Training, pd.DataFrame]:
    """The training data without the columns that the new samples lack, and their own values."""
    source = Expression.like(training.data.run, new, layer)
    expression = _shared_genes(training, source)
    expression = _on_the_same_scale(training, source, expression, cautions)

    measured = Measurements(new, source, training.data.types.values())
    further = {k: c for k in training.further if (c := measured.get(k)) is not None and c.count()}
    given = {name: _covariate(new, name, measured) for name in training.covariates}
    covariates = {name: c for name, c in given.items() if c is not None and c.count()}
    lost = [
        f"{label} for {drug}"
        for drug, labels in training.findings.items()
        for label in labels
        if label not in expression and label not in further
    ]
    if lost:
        logger.warning(f"The new data lack {counted(len(lost), 'finding')}: {abridged(lost)}.")
    if absent := [name for name in given if name not in covariates]:
        logger.warning(f"The new data lack {abridged(absent)}, so the model goes without.")
    shared = attrs.evolve(
        training,
        expression=training.expression[expression.columns],
        further=training.further[list(further)],
        covariates=training.covariates[list(covariates)],
    )
    for name, own in shared.covariates.items():
        if own.dtype == "category":
            covariates[name] = with_known_levels(own, covariates[name])
        cautions.check(name, own[training.rows], covariates[name], is_finding=False)
    for label in dict.fromkeys(label for own in training.findings.values() for label in own):
        for known, values in (shared.expression, expression), (shared.further, further):
            if label in known:
                cautions.check(label, known[label][training.rows], values[label], is_finding=True)
    tables = (pd.DataFrame(columns, expression.index) for columns in (further, covariates))
    return shared, shared.columns(expression, *tables)


def _covariate(new: AnnData, name: str, measured: Measurements) -> pd.Series | None:
    if name in new.obs:
        return finite(new.obs[name])
    gene = measured.get(name)
    return labelled_feature(new, name) if gene is None else gene


def _on_the_same_scale(
    training: Training, source: Expression, new: pd.DataFrame, cautions: Cautions
) -> pd.DataFrame:
    """Each sample at the training lines' depth; all rescaled only if all are on another scale."""
    known = training.expression.loc[training.rows, new.columns]
    if common_depth(_head(training.data.expression)):
        if is_unlogged(new):
            logger.info("The new counts were normalised as the result's lines were.")
            new = at_depth(known, new, is_logged=False)
        elif common_depth(_head(source)):
            new = at_depth(known, new, is_logged=True)
    is_off, is_measured = off_scale(known, new), new.notna().any(axis=1).to_numpy()
    if is_off[is_measured].all():
        new, warning = rescaled(known, new)
        logger.warning(warning)
        cautions.add(is_measured, "the expression was rescaled", "")
        is_off = np.zeros(len(new), bool)
    cautions.add(
        is_off,
        "the expression is on another scale than the rest",
        "Normalise them as the result's lines were.",
    )
    cautions.add(
        unlike(known, new) & ~is_off,
        "the expression is unlike the training lines'",
        "They may be of another tissue or platform, where the accuracy and the intervals are "
        "not known to hold.",
    )
    cautions.add(
        is_measured & (new.isna().mean(axis=1).to_numpy() > _FEWEST_SHARED),
        "many genes are missing",
        "The training lines' averages stand in for them.",
    )
    return new


def _head(expression: Expression) -> Floats:
    """All genes of the first samples."""
    head = attrs.evolve(expression, source=expression.source[:_ROWS_INSPECTED]).read()
    return np.asarray(head if isinstance(head, np.ndarray) else head.toarray(), np.float64)


def _shared_genes(training: Training, source: Expression) -> pd.DataFrame:
    """The new expression under the result's names, by whichever symbols or ids match the most."""
    data, genes = training.data, training.expression.columns
    var = data.adata.raw.var if data.run["use_raw"] else data.adata.var
    best = matched_genes(genes, var.iloc[data.genes.get_indexer(genes)], source)
    table = finite_table(source.frame(source.genes[best[best >= 0]].tolist()))
    table = table.set_axis(genes[best >= 0], axis=1).dropna(axis=1, how="all")
    n_missing = len(genes) - table.shape[1]
    if table.shape[1] < _FEWEST_SHARED * len(genes):
        raise InputError(
            f"The new data have only {table.shape[1]:,} of the result's {len(genes):,} genes. They "
            f"name {abridged(source.genes, 3)}, and the result names {abridged(genes, 3)}. Give "
            "the same kind of name in var_names or a column of var, add a table of ids and symbols "
            "with --gene-names, or run the analysis again on the genes that both have."
        )
    if n_missing:
        logger.warning(
            f"The new data lack {n_missing:,} of the result's {len(genes):,} genes "
            f"({abridged(genes.difference(table.columns), 3)}). The model was fitted on the others."
        )
    return table
