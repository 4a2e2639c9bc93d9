"""Whether the findings of an outcome hold in a second cohort."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from drframework import Floats, Indices, InputError
from drgenomics import get, io
from drgenomics._anndata._features import feature_types
from drgenomics._anndata._gene_names import matched_genes
from drgenomics._anndata._names import abridged, unique_names
from drgenomics._anndata._outcomes import UNORDERED
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._stored import Stored
from drgenomics.get._outcomes import cohorts
from drgenomics.tl._correction import holm
from drgenomics.tl._inputs import logger
from drgenomics.tl._outcomes._cohort import Cohort
from drgenomics.tl._outcomes._entry import effect_columns
from drgenomics.tl._outcomes._score import above, performance
from drgenomics.tl._outcomes._search import effects_given, in_effect_units
from drgenomics.tl._outcomes._second_cohort import aligned, second_request, without_shared
from drgenomics.tl._programs._scoring import scores_of


def replicated_entry(
    adata: AnnData,
    stored: Stored,
    other: Any,
    columns: Mapping[str, str | None],
    *,
    layer: str | None,
    alpha: float,
    name: str | None,
) -> dict[str, Any]:
    """The result with a further cohort. `columns` has that one's own names for the outcome's."""
    if isinstance(other, str | PathLike):
        name, other = name or Path(other).name, io.read(other)
    if not isinstance(other, AnnData):
        raise InputError(
            "The second cohort must be an AnnData or a file, with its own expression and outcome; "
            f"received {type(other).__name__}."
        )
    first, warnings = Cohort.behind(adata, stored), list[str]()
    if first.endpoint.kind == UNORDERED:
        raise InputError(
            "Findings for unordered classes have no direction to replicate. Analyse one class "
            "against the rest, with the outcome 'COLUMN=VALUE'."
        )
    second = Cohort.of(other, second_request(stored, other, columns, layer, warnings))
    second = aligned(first.endpoint, second, warnings)
    places = matched_genes(first.expression.genes, first.expression.var, second.expression)
    with threadpool_limits(1, "blas"):
        second = without_shared(first, second, places, warnings)
        second.check_size()
        values = {
            "genes": _features(stored, first, second),
            "programs": _programs(stored, first, second, places, warnings),
        }
        record = _tested(adata, stored, second, values, alpha, warnings)
    for warning in (warnings := [*second.warnings, *warnings]):
        logger.warning(warning)
    earlier = [one for one in cohorts(stored) if name is None or one["name"] != name]
    name = unique_names(pd.Index([*(one["name"] for one in earlier), name or "second cohort"]))[-1]
    if record["performance"]:
        record["performance"]["validation"] = name
    events, used = second.outcome.events, second.outcome.is_used
    summary = {
        "name": name,
        "alpha": float(alpha),
        "n_samples": int(used.sum()),
        "n_events": None if events is None else int(events[used].sum()),
        "reading": second.notes,
        "notes": warnings,
    }
    every = json.dumps([*earlier, summary | record])
    return stored.with_run(replication=summary) | {"cohorts": every}


def _features(stored: Stored, first: Cohort, second: Cohort) -> dict[str, Floats]:
    """Those of the result's findings that the second cohort has, by label."""
    ours, types = first.expression, feature_types(stored.run)
    places = matched_genes(ours.genes, ours.var, second.expression, once=False)
    theirs = dict(
        zip(ours.genes[places >= 0], second.expression.genes[places[places >= 0]], strict=True)
    )
    rows, measured = stored.entry["tests"]["significant"], second.measurements(types)
    pairs = zip(stored.texts("tests", "gene")[rows], stored.feature_types()[rows], strict=True)
    labels = [types[kind].label(gene) for gene, kind in pairs]
    labels += (stored.run["prognostic"] or {}).get("genes", [])
    columns = {label: measured.get(theirs.get(label, label)) for label in labels}
    used = second.outcome.is_used
    return {k: c.to_numpy() for k, c in columns.items() if c is not None and c[used].nunique() > 1}


def _programs(
    stored: Stored, first: Cohort, second: Cohort, places: Indices, warnings: list[str]
) -> dict[str, Floats]:
    """Each programme's scores in the second cohort, whose genes are standardised within it."""
    if not ((programs := StoredPrograms.of(stored)) and programs.names):
        return {}
    names = np.array([f" {k}" for k in range(len(second.measured.genes))], object)
    names[places[places >= 0]] = first.expression.genes[places >= 0]
    renamed = attrs.evolve(
        second.measured, genes=pd.Index(names) if (places >= 0).any() else second.measured.genes
    )
    try:
        scores, notes = scores_of(programs, second.adata, renamed, own_scale=True)
    except InputError as reason:
        warnings.append(f"The programmes were not tested. {reason}")
        return {}
    warnings += notes
    return dict(zip(programs.names, scores.T, strict=True))


def _tested(
    adata: AnnData,
    stored: Stored,
    second: Cohort,
    values: dict[str, dict[str, Floats]],
    alpha: float,
    warnings: list[str],
) -> dict[str, Any]:
    """The records of the genes and of the programmes, and the performance of the score."""
    genes, types = (
        get.direct_genes(adata, key=stored.key, findings_only=True),
        feature_types(stored.run),
    )
    rows = genes[["gene", "feature_type", "sign"]].itertuples(index=False)
    signs = {"genes": {types[kind].label(gene): sign for gene, kind, sign in rows}, "programs": {}}
    if StoredPrograms.of(stored):
        found = get.outcome_programs(adata, key=stored.key, findings_only=True)
        signs["programs"] = dict(zip(found["program"], found["sign"], strict=True))

    def columns(names: Mapping[str, Any]) -> Floats:
        """Samples x these genes and programmes. One that was not measured is 0."""
        used = second.outcome.is_used
        found = [values[kind].get(name, 0.0 * used) for kind in names for name in names[kind]]
        return in_effect_units(np.reshape(found, (-1, len(used))).T, used)

    held = columns(stored.run["prognostic"]) if stored.run["prognostic"] else None
    record: dict[str, Any] = {"performance": None}
    for kind, own in signs.items():
        names = [name for name, sign in own.items() if sign and name in values[kind]]
        reasons = {0: "its effect has no direction"}
        record[kind] = {
            name: {"replication_note": reasons.get(sign, "the second cohort lacks it")}
            for name, sign in own.items()
        }
        if names:
            tests = _retest(second, columns({kind: names}), [own[n] for n in names], held)
            record[kind] |= dict(zip(names, tests, strict=True))
    tested = [one for kind in signs for one in record[kind].values() if "replication_pval" in one]
    for one, pvalue in zip(tested, holm([one["replication_pval"] for one in tested]), strict=True):
        one |= {"replication_pval_adj": float(pvalue), "replicated": bool(pvalue <= alpha)}
    if (score := stored.run.get("score")) and second.endpoint.has_score:
        parts = {"genes": score["features"], "programs": score["programs"]}
        weights = [weight for own in parts.values() for weight in own.values()]
        lost = [name for kind in parts for name in parts[kind] if name not in values[kind]]
        if len(lost) < len(weights):
            scores = columns(parts) @ weights
            figures = performance(second.outcome, scores, above(scores, score), score["horizon"])
            record["performance"] = figures | {"n_findings": len(weights) - len(lost)}
            warnings += [f"The score goes without {abridged(lost)}."] * bool(lost)
    return record


def _retest(
    second: Cohort, values: Floats, signs: list[int], held: Floats | None
) -> list[dict[str, Any]]:
    """Test findings one-sidedly, given each other and the covariates."""
    model, is_plain = second.model(), second.endpoint.kind == "number" and held is None
    if held is None:
        response = second.outcome.values if is_plain else model.residuals()
    else:
        response = model.benefit_residuals(np.c_[values, held])
    z = second.trends(response, transform=is_plain).jointly(values).z
    effects = effects_given(model, values, np.ones(len(signs), bool), held)
    pvalues = ndtr(-np.multiply(signs, z))
    table = pd.DataFrame({"pval": pvalues, **effect_columns(second.endpoint, effects)}).add_prefix(
        "replication_"
    )
    return [
        {"replication_note": "too little is left once the rest is held fixed"}
        if np.isnan(row["replication_pval"])
        else row
        for row in table.to_dict("records")
    ]
