"""Find a result's genes, further findings and covariates in other data, and check their scale."""

import re
from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from pandas.api.types import is_float_dtype

from drframework import InputError
from drframework.text import counted
from drgenomics._anndata._drug_data import Measurements, finite
from drgenomics._anndata._expression import LARGEST_LOGGED_VALUE, Expression
from drgenomics._anndata._names import abridged
from drgenomics._anndata._training import Training, finite_table

_FEWEST_SHARED = 0.25
# With fewer samples, their own means and spreads say too little to put them on another scale.
_FEWEST_TO_RESCALE = 20
# An Ensembl id's version, or the Entrez id that DepMap writes after a symbol.
_SUFFIX = re.compile(r"(?<=\d{11})\.\d+$| \(\d{2,}\)$")


@attrs.frozen(eq=False)
class NewSamples:
    """Other samples, beside the part of a result that they can be predicted from.

    Attributes:
        training: Without the genes, findings and covariates that the new data lack.
        columns: The new samples, as `Training.columns` lays them out.
        warnings: What was missing or was changed.
    """

    training: Training
    columns: pd.DataFrame
    warnings: list[str]

    @classmethod
    def of(cls, training: Training, new: AnnData, layer: str | None) -> "NewSamples":
        """Refuse data from which a prediction would mean nothing."""
        source, warnings = Expression.like(training.data.run, new, layer), list[str]()
        expression = _shared_genes(training, source, warnings)
        expression = _on_the_same_scale(
            training.expression[expression.columns], expression, warnings
        )

        measured = Measurements(new, source, training.data.types.values())
        further = {
            k: c for k in training.further if (c := measured.get(k)) is not None and c.count()
        }
        given = {
            name: finite(new.obs[name]) if name in new.obs else measured.get(name)
            for name in training.covariates
        }
        covariates = {name: c for name, c in given.items() if c is not None and c.count()}
        lost = [
            f"{label} for {drug}"
            for drug, labels in training.findings.items()
            for label in labels
            if label not in expression and label not in further
        ]
        if lost:
            warnings.append(f"The new data lack {counted(len(lost), 'finding')}: {abridged(lost)}.")
        if absent := [name for name in given if name not in covariates]:
            warnings.append(f"The new data lack {abridged(absent)}, so the model goes without.")
        shared = attrs.evolve(
            training,
            expression=training.expression[expression.columns],
            further=training.further[list(further)],
            covariates=training.covariates[list(covariates)],
        )
        tables = (pd.DataFrame(columns, expression.index) for columns in (further, covariates))
        return cls(shared, shared.columns(expression, *tables), warnings)


def _shared_genes(training: Training, source: Expression, warnings: list[str]) -> pd.DataFrame:
    """The new expression under the result's names, by whichever symbols or ids match the most."""
    data, genes = training.data, training.expression.columns
    var = data.adata.raw.var if data.run["use_raw"] else data.adata.var
    ours = list(_spellings(genes, var.iloc[data.genes.get_indexer(genes)]))
    best = np.full(len(genes), -1)
    for theirs in _spellings(source.genes, source.var):
        first = np.flatnonzero(~theirs.duplicated() & (theirs != ""))
        for own in ours:
            places = np.r_[first, -1][theirs[first].get_indexer(own)]
            places[own.duplicated()] = -1
            best = max(best, places, key=lambda found: np.sum(found >= 0))
    table = finite_table(source.frame(source.genes[best[best >= 0]].tolist()))
    table = table.set_axis(genes[best >= 0], axis=1).dropna(axis=1, how="all")
    n_missing = len(genes) - table.shape[1]
    if table.shape[1] < _FEWEST_SHARED * len(genes):
        raise InputError(
            f"The new data have only {table.shape[1]:,} of the result's {len(genes):,} genes. They "
            f"name {abridged(source.genes, 3)}, and the result names {abridged(genes, 3)}. Give "
            "the same kind of name in var_names or a column of var, or run the analysis again on "
            "the genes that both have."
        )
    if n_missing:
        warnings.append(
            f"The new data lack {n_missing:,} of the result's {len(genes):,} genes "
            f"({abridged(genes.difference(table.columns), 3)}). The model was fitted on the others."
        )
    return table


def _spellings(names: pd.Index, var: pd.DataFrame) -> Iterator[pd.Index]:
    """The names, and each column that could name the genes, with no case or suffix."""
    columns = [c for _, c in var.items() if not is_float_dtype(c) and c.nunique() > len(c) / 2]
    for labels in (names, *columns):
        texts = ("" if pd.isna(label) else str(label).strip() for label in labels)
        yield pd.Index([_SUFFIX.sub("", text).casefold() for text in texts], dtype=object)


def _on_the_same_scale(known: pd.DataFrame, new: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """The new values as they are if they lie where the result's do; else standardised to those."""
    means, spreads = known.mean(), known.std().where(known.std() > 0)
    ours, theirs = (((table - means) / spreads).to_numpy() for table in (known, new))
    distance = np.nanmean(np.abs(theirs)) / np.nanmean(np.abs(ours))
    if 0.4 < distance < 2 and abs(np.nanmean(theirs)) < 0.5:
        return new
    scales = (
        f"{np.nanmean(t.to_numpy()):.3g} ± {np.nanstd(t.to_numpy()):.3g}" for t in (new, known)
    )
    problem = "The new expression is on another scale: {} against the result's {}.".format(*scales)
    if len(new) < _FEWEST_TO_RESCALE:
        raise InputError(
            f"{problem} {counted(len(new), 'sample')} cannot be rescaled, which takes "
            f"{_FEWEST_TO_RESCALE}. Normalise them as the result's lines were."
        )
    values = new.to_numpy()
    is_unlogged = np.nanmin(values) >= 0 and np.nanmax(values) > LARGEST_LOGGED_VALUE
    if is_unlogged and np.nanmax(known.to_numpy()) <= LARGEST_LOGGED_VALUE:
        new, problem = np.log1p(new), f"{problem} It was logged."
    warnings.append(
        f"{problem} Each gene was given the result's mean and spread, so the predictions rank "
        "the new samples, and their level means little."
    )
    return (new - new.mean()) / new.std().where(new.std() > 0) * spreads + means
