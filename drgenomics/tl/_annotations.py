"""Warn of an annotation, such as a batch, that explains a response and was not held fixed."""

import shlex
from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import FeatureSelection, Indices, get_strategy
from drframework.text import counted
from drgenomics._anndata._derived import Sensitivity
from drgenomics._anndata._drug_data import as_floats, finite
from drgenomics._anndata._names import abridged
from drgenomics._anndata._stored import result_keys
from drplugins.models.annotations import annotation_pvalues, groups_of

# The false discovery rate over all drugs and annotations, so that a warning is seldom chance.
_LEVEL = 0.01
_MOST_NAMED = 3


def annotation_warnings(
    adata: AnnData,
    response: str,
    responses: pd.DataFrame,
    covariates: pd.DataFrame | None,
    selections: Mapping[Hashable, FeatureSelection],
) -> Iterator[str]:
    """One for each of the annotations that explain the most drugs beyond their background."""
    given = {} if covariates is None else {k: finite(c).values for k, c in covariates.items()}
    groups = dict(_groupings(adata, response, set(given)))
    pvalues = {}
    for drug, result in selections.items() if groups else ():
        values, background = finite(responses[drug]), result.by_sample.get("background")
        if background is None or (values.dtype == "category" and values.nunique() > 2):
            continue
        used = np.where(np.isfinite(background), as_floats(values), np.nan)
        pvalues[drug] = annotation_pvalues(used, [*given.values(), background], [*groups.values()])
    if not pvalues:
        return
    log10_pvalues = np.log10(np.maximum(np.ravel([*pvalues.values()]), 1e-300))
    adjusted = get_strategy("correction", "bh").adjust(log10_pvalues, len(log10_pvalues))
    table = pd.DataFrame(10 ** adjusted.reshape(len(pvalues), -1), list(pvalues), list(groups))
    ranked = np.log(table[table <= _LEVEL]).sum().loc[lambda total: total < 0].sort_values()
    for name in ranked.index[:_MOST_NAMED]:
        drugs = table[name][table[name] <= _LEVEL].sort_values().index
        which = abridged(drugs, 3)
        which = which if len(drugs) <= 3 else f"{counted(len(drugs), 'drug')} ({which})"
        yield (
            f"The annotation {name!r} explains the response to {which} beyond the background, so "
            "a gene that differs by it can be a false finding. Check which findings stay with "
            f"--covariate {shlex.quote(str(name))}."
        )
    if len(others := ranked.index[_MOST_NAMED:]):
        yield f"These annotations explain a response beyond the background too: {abridged(others)}."


def _groupings(adata: AnnData, response: str, given: set[str]) -> Iterator[tuple[str, Indices]]:
    """Each distinct way in which `obs` groups the lines, but for responses and derived scores."""
    seen = set()
    scores = [adata.obsm[key] for key in result_keys(adata, ["programs"]) if key in adata.obsm]
    programs = {name for table in scores for name in getattr(table, "columns", ())}
    for name, column in adata.obs.items():
        if name == response or name in given or Sensitivity.of(adata, name):
            continue
        values = finite(column)
        is_quantity = values.dtype != "category" and (values.dropna() % 1 != 0).any()
        if is_quantity and (response in adata.obs or str(name).rpartition(": ")[2] in programs):
            continue
        if (groups := groups_of(values.values)) is not None and groups.tobytes() not in seen:
            seen.add(groups.tobytes())
            yield name, groups
