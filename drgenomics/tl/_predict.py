"""Each drug's response, predicted from a result's findings and background."""

import re
from collections.abc import Iterable, Iterator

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
from drgenomics.tl._inputs import logger

_FEWEST_SHARED = 0.25
# With fewer samples, the genes' means and variances are too uncertain to rescale them by.
_FEWEST_TO_RESCALE = 20
# An Ensembl id's version, or the Entrez id that DepMap writes after a symbol.
_SUFFIX = re.compile(r"(?<=\d{11})\.\d+$| \(\d{2,}\)$")


def predict(
    adata: AnnData,
    new: AnnData | pd.DataFrame | None = None,
    *,
    drugs: str | Iterable[str] | None = None,
    layer: str | None = None,
    left_out: bool = False,
    key: str = "drug_genes",
) -> pd.DataFrame:
    """Predict the responses of the result's own lines, tested or not, or of new samples.

    The model holds the drug's findings, the covariates and the expression background. It is
    fitted from the data in `adata`, on the genes that the new samples have too. Genes are matched
    by `var_names` or by a column of `var`, such as ids. What is missing gets a warning, as do new
    data on another scale, and a drug whose prediction is no better than chance.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`, and the data that it came from.
        new: Samples x genes. Further features and covariates are looked for as in `adata`, and a
            DataFrame holds expression alone.
        drugs: The drugs to predict; by default, all that were analysed.
        layer: The layer of `new` to use; by default the result's if it has that, else `X`.
        left_out: Predict each tested line of `adata` from the other lines. Otherwise its own
            response has a part in its prediction, which is then too good.
        key: The `key_added` of the analysis.

    Returns:
        Lines x drugs, in the response's units, within the range that each drug was seen in.

    Raises:
        InputError: The new data have under a quarter of the genes, or are fewer than 20 samples
            on another scale.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs=["Simdrug-1", "Simdrug-5"])
        >>> dr.tl.predict(adata, dr.datasets.simulated_screen(n_genes=50, second=True)).shape
        (300, 2)
    """
    if new is None and layer is not None:
        raise InputError("layer names a layer of new samples, and none were given. Leave it out.")
    if new is not None and left_out:
        raise InputError("left_out is for the result's own lines, and not new ones. Leave it out.")
    if isinstance(new, pd.DataFrame):
        new = _as_anndata(new)
    training = Training.of(adata, key, drugs)
    if new is not None:
        training, new_columns = _new_samples(training, new, layer)
    fitted = training.fitted()
    values = fitted.values(fitted.columns if new is None else new_columns)
    predictions, correlations, poor = {}, {}, []
    for drug, predictor in fitted.predictors:
        predictions[drug] = (
            fitted.left_out(predictor, values) if left_out else predictor.predict(values)
        )
        correlations[drug] = predictor.cv_correlation
        if predictor.cv_correlation < 2 / training.data.responses[drug].count() ** 0.5:
            poor.append(drug)
    if poor:
        logger.warning(
            "In cross-validation, the prediction is no better than chance for %s.", abridged(poor)
        )
    table = pd.DataFrame(predictions, (adata if new is None else new).obs_names)
    table.attrs["cv_correlation"] = correlations
    return table


def _as_anndata(table: pd.DataFrame) -> AnnData:
    if len(text := table.select_dtypes(exclude="number").columns):
        raise InputError(
            f"The new data must be samples x genes, and {abridged(map(str, text))} is not numbers. "
            "Put the samples' names in the index, and covariates in the obs of an AnnData."
        )
    return AnnData(table.astype(np.float32).rename(index=str, columns=str))


def _new_samples(
    training: Training, new: AnnData, layer: str | None
) -> tuple[Training, pd.DataFrame]:
    """The training data without the columns that the new samples lack, and their own values."""
    source = Expression.like(training.data.run, new, layer)
    expression = _shared_genes(training, source)
    expression = _on_the_same_scale(training.expression[expression.columns], expression)

    measured = Measurements(new, source, training.data.types.values())
    further = {k: c for k in training.further if (c := measured.get(k)) is not None and c.count()}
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
        logger.warning(f"The new data lack {counted(len(lost), 'finding')}: {abridged(lost)}.")
    if absent := [name for name in given if name not in covariates]:
        logger.warning(f"The new data lack {abridged(absent)}, so the model goes without.")
    shared = attrs.evolve(
        training,
        expression=training.expression[expression.columns],
        further=training.further[list(further)],
        covariates=training.covariates[list(covariates)],
    )
    tables = (pd.DataFrame(columns, expression.index) for columns in (further, covariates))
    return shared, shared.columns(expression, *tables)


def _shared_genes(training: Training, source: Expression) -> pd.DataFrame:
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
        logger.warning(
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


def _on_the_same_scale(known: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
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
    logger.warning(
        f"{problem} Each gene was given the result's mean and spread, so the predictions rank "
        "the new samples, and their level means little."
    )
    return (new - new.mean()) / new.std().where(new.std() > 0) * spreads + means
