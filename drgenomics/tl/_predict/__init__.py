"""Each drug's response, predicted from a result's findings and background."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._training import Training
from drgenomics.tl._predict._accuracy import Accuracy
from drgenomics.tl._predict._checks import Cautions
from drgenomics.tl._predict._new_samples import as_anndata, new_samples


def predict(
    adata: AnnData,
    new: AnnData | pd.DataFrame | None = None,
    *,
    drugs: str | Iterable[str] | None = None,
    layer: str | None = None,
    left_out: bool = False,
    intervals: bool = False,
    level: float = 0.95,
    groupby: str | None = "tissue",
    key: str = "drug_genes",
) -> pd.DataFrame:
    """Predict the responses of the result's own lines, tested or not, or of new samples.

    The model holds the drug's findings, the covariates and the expression background. It is
    fitted from the data in `adata`, on the genes that the new samples have too. Genes are matched
    by `var_names` or by a column of `var`, such as ids. Each new sample is checked against the
    training lines, and a warning names any input that is missing or does not fit. Data that
    changed since the run get one too, as does a prediction that is no better than chance.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`, and the data that it came from.
        new: Samples x genes. Further features and covariates are looked for as in `adata`, and a
            DataFrame holds expression alone.
        drugs: The drugs to predict; by default, all that were analysed.
        layer: The layer of `new` to use; by default the result's if it has that, else `X`.
        left_out: Predict each tested line of `adata` from the other lines. Otherwise its own
            response has a part in its prediction, which is then too good.
        intervals: Return a row for each line and drug, with a prediction interval.
        level: The share of lines whose response lies in its interval.
        groupby: The column of `obs` with the lineages, within which the accuracy is given too.
            Without a column "tissue", the default is None.
        key: The `key_added` of the analysis.

    Returns:
        Lines x drugs, in the response's units, within the range that each drug was seen in. With
        `intervals`, the columns `line`, `drug`, `predicted`, `low`, `high` and `caution`.
        `attrs` holds each drug's `cv_correlation`, and its `cv_correlation_within` lineages and
        `cv_correlation_by_group`.

    Raises:
        InputError: The new data have under a quarter of the genes, or are fewer than 20 samples
            on another scale.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs=["Simdrug-1", "Simdrug-5"])
        >>> dr.tl.predict(adata, dr.datasets.simulated_screen(n_genes=50, second=True)).shape
        (300, 2)
        >>> dr.tl.predict(adata, intervals=True).columns.tolist()
        ['line', 'drug', 'predicted', 'low', 'high', 'caution']
    """
    if new is None and layer is not None:
        raise InputError("layer names a layer of new samples, and none were given. Leave it out.")
    if new is not None and left_out:
        raise InputError("left_out is for the result's own lines, and not new ones. Leave it out.")
    if isinstance(level, bool) or not (isinstance(level, int | float) and 0 < level < 1):
        raise InputError(f"level must be a number between 0 and 1, not {level!r}.")
    if isinstance(new, pd.DataFrame):
        new = as_anndata(new)
    training = Training.of(adata, key, drugs)
    names = (adata if new is None else new).obs_names
    cautions = Cautions(names)
    if new is not None:
        training, new_columns = new_samples(training, new, layer, cautions)
    cautions.warn()
    accuracy = Accuracy(training, groupby, new)
    fitted = training.fitted()
    values = fitted.values(fitted.columns if new is None else new_columns)
    predictions, parts = {}, []
    for drug, predictor in fitted.predictors:
        predictions[drug] = (
            fitted.left_out(predictor, values) if left_out else predictor.predict(values)
        )
        accuracy.add(drug, predictor, fitted.rows)
        if intervals:
            means = (
                fitted.left_out_means(predictor, values) if left_out else predictor.means(values)
            )
            low, high = predictor.interval(means, level)
            columns = {
                "predicted": predictions[drug],
                "low": np.minimum(low, predictions[drug]),
                "high": np.maximum(high, predictions[drug]),
                "caution": cautions.of(training.findings[drug]),
            }
            parts.append(pd.DataFrame({"line": names, "drug": drug, **columns}))
    accuracy.warn()
    table = pd.concat(parts, ignore_index=True) if intervals else pd.DataFrame(predictions, names)
    table.attrs |= accuracy.figures
    return table
