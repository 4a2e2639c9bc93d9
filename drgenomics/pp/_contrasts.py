"""One drug's response given another's."""

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drframework.text import counted
from drgenomics import io
from drgenomics._anndata._derived import (
    CONTRASTS,
    add_record,
    check_key,
    contrast_record,
    measured_response,
    records,
)
from drgenomics._anndata._destination import destination
from drgenomics._anndata._samples import one_drug, response_table
from drgenomics.io._names import storable_names
from drgenomics.io._responses._targets import describe_response
from drgenomics.pp._pools import numeric_responses
from drplugins.models.drug_profiles import FEWEST_LINES, response_given

# With less of its standard deviation left, the response is a copy of the other but for rounding.
_LEAST_LEFT = 1e-3


def contrast_responses(
    adata: AnnData,
    drug: str,
    given: str,
    *,
    response: str | None = None,
    key_added: str = "contrasts",
    copy: bool = False,
) -> AnnData | None:
    """Take from one drug's response what another drug's foretells, to ask what sets it apart.

    A finding for the contrast tells lines apart that respond alike to the other drug. A gene that
    acts on the other drug alone can be one too, in the opposite direction. So can a gene that acts
    on both, if the other drug is measured with much noise. Analyse each drug alone to tell which.

    Args:
        adata: Cell lines x genes, with the responses.
        drug: The drug of interest.
        given: The drug whose response is held fixed, by a linear spline.
        response: The table in `obsm` that holds both; by default, the only one.
        key_added: The table that gets the contrast. It keeps earlier ones of the same response.
        copy: Return a copy that holds the contrast, and leave `adata` as it is.

    Returns:
        None, or the copy. `obsm["contrasts"]` has the column "DRUG given OTHER", in the units and
        direction of the response, and `uns["contrasts"]` has its two drugs.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.contrast_responses(adata, "Simdrug-5", "Simdrug-7")
        >>> dr.tl.drug_genes(adata, response="contrasts")
        >>> dr.get.drugs(adata)["drug"].tolist()
        ['Simdrug-5 given Simdrug-7']
    """
    check_key(adata, CONTRASTS, key_added, copy=copy)
    response = measured_response(adata, response)
    if response in records(adata, CONTRASTS):
        raise InputError(f"{response!r} holds contrasts. Give the measured responses.")
    drugs = list(response_table(adata, response))
    drug, given = (one_drug(name, drugs, "drug") for name in (drug, given))
    if drug == given:
        raise InputError(f"A contrast needs two drugs, and both are {drug}.")
    pair = numeric_responses(adata, response, [drug, given])
    if len(both := pair.dropna()) < FEWEST_LINES or (both.nunique() < 2).any():
        raise InputError(
            f"A contrast needs {FEWEST_LINES} lines in which both responses vary. {drug} and "
            f"{given} were both tested on {counted(len(both), 'line')}."
        )
    values = response_given(*pair.to_numpy().T)
    if np.nanstd(values) < _LEAST_LEFT * both[drug].std():
        raise InputError(f"The response to {given} leaves nothing of that to {drug}. Are they one?")
    earlier = contrast_record(adata, key_added)
    if earlier and earlier["response"] != response:
        raise InputError(
            f"{key_added!r} holds contrasts of {earlier['response']!r}. Give another key_added."
        )
    name = storable_names([f"{drug} given {given}"])[0]
    pairs = (earlier["pairs"] if earlier else {}) | {name: [drug, given]}
    aimed_at = io.known_targets(adata, response)
    adata = destination(adata, copy=copy)
    table = adata.obsm[key_added] if earlier else pd.DataFrame(index=adata.obs_names)
    adata.obsm[key_added] = table.assign(**{name: values})
    add_record(adata, CONTRASTS, key_added, {"response": response, "pairs": pairs})
    targets = {name: aimed_at.get(first, ()) for name, (first, _) in pairs.items()}
    describe_response(adata, key_added, io.known_direction(adata, response), targets)
    return adata if copy else None
