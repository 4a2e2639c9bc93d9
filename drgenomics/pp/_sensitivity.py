"""Each line's sensitivity to drugs in general, as a covariate."""

from collections.abc import Iterable

import numpy as np
from anndata import AnnData

from drframework import InputError
from drgenomics import io, literature
from drgenomics._anndata._derived import (
    SENSITIVITIES,
    Sensitivity,
    add_record,
    check_key,
    folds_key,
    measured_response,
    pool_record,
)
from drgenomics._anndata._destination import destination
from drgenomics._anndata._names import abridged
from drgenomics._anndata._samples import named_drugs, response_table
from drgenomics.pp._pools import logger, numeric_responses
from drplugins.models.general_sensitivity import GeneralSensitivity

# Drugs with different covariates cannot share one decomposition of the expression. So a large
# screen's drugs are left out in this many folds, and each covariate lacks about 4% of the others.
_MOST_FOLDS = 24
# With fewer drugs the mean reflects their own biology, and adjusting for it creates associations.
_ENOUGH_DRUGS = 10


def general_sensitivity(
    adata: AnnData,
    *,
    response: str | None = None,
    drugs: str | Iterable[str] | None = None,
    key_added: str = "general_sensitivity",
    copy: bool = False,
) -> AnnData | None:
    """Score each line's sensitivity to drugs in general, for use as a covariate.

    The score is the mean over drugs of the line's normal score. The column holds it for all drugs.
    Named as a covariate of `drgenomics.tl.drug_genes`, it is worked out again for each drug:
    without that drug under any name, dose or measure, and for a pool without its members. A copy
    of the column under another name is an ordinary covariate, and gets no such care.

    Args:
        adata: Cell lines x genes, with the responses.
        response: The table in `obsm` that holds the drugs; by default, the only one.
        drugs: The drugs to average; by default, all.
        key_added: The name of the new column.
        copy: Return a copy that holds the column, and leave `adata` as it is.

    Returns:
        None, or the copy. These are set:

        - `obs["general_sensitivity"]`: higher is more sensitive, or, if the response's direction
            is unknown, a higher response. It is NaN for a line that no drug tested.
        - `obsm["general_sensitivity_folds"]` and `uns["general_sensitivity"]`: what is needed to
            leave drugs out.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.general_sensitivity(adata)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4", covariates="general_sensitivity")
        >>> dr.get.drug_genes(adata, findings_only=True)["gene"].tolist()
        ['SIMGENE02']
    """
    check_key(adata, SENSITIVITIES, key_added, copy=copy)
    response = measured_response(adata, response)
    if record := pool_record(adata, response):
        raise InputError(
            f"{response!r} holds pools. Give the measured responses, {record['response']!r}."
        )
    chosen = named_drugs(drugs, list(response_table(adata, response)), "drug")
    table = numeric_responses(adata, response, chosen)
    table = table.loc[:, table.nunique() > 1]
    keys = sorted(set(map(literature.drug_key, table)))
    if len(keys) < 2:
        raise InputError(
            "General sensitivity is computed from the other drugs, so it needs at least two that "
            f"vary; {response!r} has {abridged(table) or 'none'}."
        )
    if len(keys) < _ENOUGH_DRUGS:
        logger.warning(
            f"General sensitivity rests on only {len(keys)} drugs. A gene that acts on one of them "
            "can then seem to act on the others, in the opposite direction."
        )
    folds = {key: place % _MOST_FOLDS for place, key in enumerate(keys)}
    sign = -1 if io.known_direction(adata, response) == "resistant" else 1
    fit = GeneralSensitivity().fit(
        sign * table.to_numpy(), np.array([folds[literature.drug_key(drug)] for drug in table])
    )
    adata = destination(adata, copy=copy)
    adata.obsm[folds_key(key_added)] = np.hstack([fit.sums, fit.counts])
    adata.obs[key_added] = Sensitivity(fit.sums, fit.counts, folds).without(())
    add_record(adata, SENSITIVITIES, key_added, {"response": response, "folds": folds})
    return adata if copy else None
