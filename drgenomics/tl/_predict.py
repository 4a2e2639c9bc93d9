"""Each drug's response, predicted from a result's findings and background."""

from collections.abc import Iterable

import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._names import abridged
from drgenomics._anndata._new_samples import NewSamples
from drgenomics._anndata._training import Training
from drgenomics.tl._inputs import logger


def predict(
    adata: AnnData,
    new: AnnData | None = None,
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
        new: Samples x genes. Further features and covariates are looked for as in `adata`.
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
    training = Training.of(adata, key, drugs)
    samples = None if new is None else NewSamples.of(training, new, layer)
    for warning in samples.warnings if samples else ():
        logger.warning(warning)
    fitted = (samples.training if samples else training).fitted()
    values = fitted.values(samples.columns if samples else fitted.columns)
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
