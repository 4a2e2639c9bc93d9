"""The measured responses from which a pool or a covariate is made."""

import logging

import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._names import abridged
from drgenomics._anndata._samples import (
    as_numbers_or_classes,
    response_table,
    with_finite_responses,
)

logger = logging.getLogger("drgenomics.pp")


def numeric_responses(adata: AnnData, response: str, drugs: list[str]) -> pd.DataFrame:
    """Lines x these drugs as finite numbers or NaN, in numbered rows."""
    table = response_table(adata, response)
    table = pd.DataFrame({drug: as_numbers_or_classes(table[drug]) for drug in drugs})
    if classes := list(table.select_dtypes("category")):
        raise InputError(
            f"Only numbers can be averaged, and {response!r} has classes or text for "
            f"{abridged(classes)}. Convert them to numbers, or leave those drugs out."
        )
    table, cautions = with_finite_responses(table)
    for caution in cautions:
        logger.warning(caution)
    return table
