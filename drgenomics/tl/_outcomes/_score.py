"""The findings as one score, and how well it does in samples that had no part in choosing them."""

from typing import Any

import numpy as np
import pandas as pd

from drframework import Floats, Indices
from drgenomics.tl._outcomes._search import Found, Samples, Search
from drplugins.models.outcomes import Cases, Outcome, concordance

CROSS_VALIDATION = "cross-validation"


def default_horizon(outcome: Outcome) -> float | None:
    """The median time for which the samples were observed, to their event or their censoring."""
    return None if outcome.events is None else float(np.nanmedian(outcome.values))


def fitted_score(
    search: Search, found: Found, horizon: float | None, among: Samples | None = None
) -> tuple[dict[str, Any], Floats]:
    """The record of the score that these samples give, and its value in all samples."""
    model, values = search.cohort.model(among), search.values(found.features, found.states)
    weights = model.effects(values).estimates
    cutoff = Cases.of(model.outcome, horizon).best_cutoff(scores := values @ weights)
    record = {
        "features": dict(zip(found.features, weights.tolist(), strict=False)),
        "programs": dict(zip(found.states, weights[len(found.features) :].tolist(), strict=True)),
        "cutoff": cutoff if np.isfinite(cutoff) else None,
        "horizon": horizon,
    }
    return record, scores


def cross_validated(search: Search, n_folds: int, horizon: float | None) -> dict[str, Any]:
    """Choose the findings, their weights and the cut-off anew without each fold, and score it."""
    outcome, folds = search.cohort.outcome, _folds(search, n_folds)
    trainings = [folds != fold for fold in range(n_folds)]
    scores, is_positive, sizes = np.zeros(len(folds)), np.zeros(len(folds), bool), []
    for training, found in zip(trainings, search.of_outcome(trainings), strict=True):
        record, own = fitted_score(search, found, horizon, training)
        scores[~training], is_positive[~training] = own[~training], above(own, record)[~training]
        sizes.append(len(found.features) + len(found.states))
    # The folds' scores are of different models, so only samples of one fold are compared.
    figures = performance(outcome, scores, is_positive, horizon, folds)
    # The folds share their training samples, which an interval would not allow for.
    figures |= {"concordance_low": None, "concordance_high": None}
    return {"validation": CROSS_VALIDATION, **figures, "n_findings": float(np.mean(sizes))}


def above(scores: Floats, record: dict[str, Any]) -> Samples:
    """The samples beyond the score's cut-off."""
    return scores > (np.inf if record["cutoff"] is None else record["cutoff"])


def performance(
    outcome: Outcome,
    scores: Floats,
    is_positive: Samples,
    horizon: float | None,
    groups: Indices | None = None,
) -> dict[str, Any]:
    """The figures of a row of `get.score_performance`, with None for one that does not exist."""
    figures = (
        *concordance(outcome, scores, groups),
        *Cases.of(outcome, horizon).sensitivity_and_specificity(is_positive),
    )
    names = "concordance", "concordance_low", "concordance_high", "sensitivity", "specificity"
    known = {n: None if np.isnan(f) else f for n, f in zip(names, figures, strict=True)}
    return {"n_samples": int(outcome.is_used.sum()), **known, "horizon": horizon}


def _folds(search: Search, n_folds: int) -> Indices:
    """Each has an equal part of the cases, and relatives stay together. Row order plays no part."""
    cohort, outcome = search.cohort, search.cohort.outcome
    units = np.arange(cohort.adata.n_obs) if cohort.units is None else cohort.units
    is_case = outcome.values == 1 if outcome.events is None else outcome.events
    names = np.asarray(cohort.adata.obs_names, str)
    table = pd.DataFrame({"used": outcome.is_used, "case": is_case, "name": names})
    table = table.groupby(units).agg({"used": "max", "case": "max", "name": "min"})
    table = table.sort_values("name", kind="stable")
    table = table.iloc[np.random.default_rng(search.options.random_state).permutation(len(table))]
    dealt = table.sort_values(["used", "case"], kind="stable").index
    return dealt.get_indexer(units) % n_folds
