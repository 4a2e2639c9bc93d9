"""Prepare responses and covariates for `drgenomics.tl.drug_genes`."""

from drgenomics.pp._contrasts import contrast_responses
from drgenomics.pp._pools import pool_responses
from drgenomics.pp._screens import combine_screens
from drgenomics.pp._sensitivity import general_sensitivity

__all__ = ["combine_screens", "contrast_responses", "general_sensitivity", "pool_responses"]
