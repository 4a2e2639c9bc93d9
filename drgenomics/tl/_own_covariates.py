"""Analyse drugs whose covariates differ, as general sensitivity does from drug to drug."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import drframework as drf
from drgenomics._anndata._derived import Sensitivity, tested_drugs
from drgenomics._anndata._expression import Matrix


def select_for_each_drug(
    adata: AnnData,
    response: str,
    matrix: Matrix,
    responses: pd.DataFrame,
    *,
    covariates: pd.DataFrame | None,
    include: Mapping[Hashable, Any],
    options: drf.Options,
    **arguments: Any,
) -> drf.PanelSelection:
    """`select_features_panel`, with each drug left out of its own general sensitivity."""
    names = () if covariates is None else covariates.columns
    scores = {name: found for name in names if (found := Sensitivity.of(adata, name))}
    arguments |= options.as_keywords()
    if covariates is None or not scores:
        return drf.select_features_panel(
            matrix, responses, covariates=covariates, include=include, **arguments
        )
    batches = defaultdict(list)
    for drug in responses:
        tested = tested_drugs(adata, response, drug)
        batches[tuple(score.folds_of(tested) for score in scores.values())].append(drug)
    selections: dict[Hashable, drf.FeatureSelection] = {}
    skipped: dict[Hashable, drf.Note] = {}
    for folds, drugs in batches.items():
        own = {name: scores[name].without(left) for name, left in zip(scores, folds, strict=True)}
        if any(np.isnan(values).all() for values in own.values()):
            reason = "No other drugs are left to give its general sensitivity."
            skipped |= dict.fromkeys(drugs, drf.Note(reason, "no general sensitivity", 0))
            continue
        panel = drf.select_features_panel(
            matrix,
            responses[drugs],
            covariates=covariates.assign(**own),
            include=include,
            **arguments,
        )
        selections |= panel.selections
        skipped |= panel.skipped
    selections = {drug: selections[drug] for drug in responses if drug in selections}
    _redo_columns_across_drugs(list(selections.values()), matrix.shape, options)
    return drf.PanelSelection(selections, {d: skipped[d] for d in responses if d in skipped})


def _redo_columns_across_drugs(
    results: list[drf.FeatureSelection], shape: tuple[int, int], options: drf.Options
) -> None:
    """The false discovery rate is over all drugs, and each batch saw only its own."""
    procedure = drf.chosen_procedure("selection", shape, options)
    if results and hasattr(procedure, "across_responses"):
        for result, columns in zip(results, procedure.across_responses(results), strict=True):
            for name, values in columns.items():
                result.features[name] = np.asarray(values)
