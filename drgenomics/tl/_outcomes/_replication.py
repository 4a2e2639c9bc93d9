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
from drframework.text import counted, listed
from drgenomics import get, io
from drgenomics._anndata._columns import labelled_feature
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._features import feature_types
from drgenomics._anndata._gene_names import matched_genes
from drgenomics._anndata._names import abridged, unique_names
from drgenomics._anndata._outcomes import UNORDERED, Endpoint
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._stored import Stored
from drgenomics.get._outcomes import cohorts
from drgenomics.tl._correction import holm
from drgenomics.tl._inputs import logger
from drgenomics.tl._outcomes._cohort import FEWEST_SAMPLES, Cohort, Request
from drgenomics.tl._outcomes._entry import effect_columns
from drgenomics.tl._outcomes._score import above, performance
from drgenomics.tl._outcomes._search import effects_given, in_effect_units
from drgenomics.tl._programs._scoring import scores_of
from drplugins.models import relatives
from drplugins.models.trends import TrendModel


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
    second = Cohort.of(other, _request(stored, other, columns, layer, warnings))
    second = _aligned(first.endpoint, second, warnings)
    places = matched_genes(first.expression.genes, first.expression.var, second.expression)
    with threadpool_limits(1, "blas"):
        second = _without_shared(first, second, places, warnings)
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


def _request(
    stored: Stored,
    other: AnnData,
    columns: Mapping[str, str | None],
    layer: str | None,
    warnings: list[str],
) -> Request:
    """The first cohort's, without what the second lacks."""
    request, like = Request(**stored.run["request"]), Expression.like(stored.run, other, layer)
    for role, column in columns.items():
        if column is not None and getattr(request, role) is None:
            raise InputError(f"The result was found without a {role}, so none can be named here.")

    def is_there(name: str) -> bool:
        return name in other.obs or name in like.genes or labelled_feature(other, name) is not None

    wanted = [*request.covariates, *filter(None, [request.donors])]
    if absent := [name for name in wanted if not is_there(name)]:
        warnings.append(f"The second cohort lacks {listed(absent)}, so its tests go without.")
    if layer is None and request.layer in other.layers:
        layer = request.layer
    is_column = request.depth not in ("auto", None)
    return attrs.evolve(
        request,
        **{role: column for role, column in columns.items() if column is not None},
        donors=None if request.donors in absent else request.donors,
        covariates=[name for name in request.covariates if name not in absent],
        features=[key for key in request.features if key in other.obsm],
        layer=layer,
        use_raw=layer is None and request.use_raw and other.raw is not None,
        depth="auto" if is_column and request.depth not in other.obs else request.depth,
    )


def _aligned(first: Endpoint, second: Cohort, warnings: list[str]) -> Cohort:
    """The second cohort, with its classes and arms in the order of the first's."""
    own, outcome = second.endpoint, second.outcome
    if own.effect_column != first.effect_column:
        raise InputError(
            f"The outcome {first.name!r} of the result is of the kind '{first.kind}', and "
            f"{own.name!r} in the second cohort of the kind '{own.kind}'. Name a like one."
        )
    for what, part in ("classes", "values"), ("arms", "arms"):
        ours, theirs = ([c.casefold() for c in getattr(e, what)] for e in (first, own))
        shared = [theirs.index(label) for label in ours if label in theirs]
        if len(shared) > 1:
            is_reversed = shared[0] > shared[-1]
        elif not ours:
            continue
        elif len(ours) == len(theirs) == 2 and shared:
            is_reversed = ours[shared[0]] != theirs[shared[0]]
        elif first.is_oriented[what] and own.is_oriented[what]:
            is_reversed = first.better * own.better < 0 and what == "classes"
        else:
            raise InputError(
                f"The {what} of the result ({listed(getattr(first, what))}) cannot be matched to "
                f"those of the second cohort ({listed(getattr(own, what))}). Spell them alike."
            )
        if is_reversed:
            outcome = attrs.evolve(outcome, **{part: len(theirs) - 1 - getattr(outcome, part)})
        if len(shared) < 2:
            highest = getattr(own, what)[0 if is_reversed else -1]
            warnings.append(f"The second cohort's {highest} stands for {getattr(first, what)[-1]}.")
    return attrs.evolve(second, outcome=outcome)


def _without_shared(first: Cohort, second: Cohort, places: Indices, warnings: list[str]) -> Cohort:
    """Leave out the samples that went into the result. They may have been renamed."""
    genes, n_first = np.flatnonzero(places >= 0), first.adata.n_obs
    is_shared = np.zeros(second.adata.n_obs, bool)
    if len(genes) and n_first + len(is_shared) <= relatives.MOST_SAMPLES and not first.are_cells:
        both = np.hstack([first.standardized(genes), second.standardized(places[genes])])
        units = relatives.unit_labels(both)
        is_shared = np.isin(units[n_first:], units[:n_first][first.outcome.is_used])
    names = [_named_outcomes(cohort) for cohort in (first, second)]
    if not all(map(str.isdecimal, map(str, second.adata.obs_names))):  # Those are row numbers.
        is_shared |= names[1].isin(names[0][first.outcome.is_used])
    if not (count := int(np.sum(is_shared & second.outcome.is_used))):
        return second
    shared = f"{counted(count, second.noun)} of the second cohort also went into the result"
    if np.sum(second.outcome.is_used & ~is_shared) < FEWEST_SAMPLES:
        raise InputError(f"{shared}, and too few others are left. Give independent samples.")
    warnings.append(
        f"{shared}, and were left out: {abridged(second.adata.obs_names[is_shared], 3)}."
    )
    return attrs.evolve(second, outcome=second.outcome.among(~is_shared))


def _named_outcomes(cohort: Cohort) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([cohort.adata.obs_names, cohort.outcome.values])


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
            tests = _retest(second, columns({kind: names}), [own[n] for n in names], held, alpha)
            record[kind] |= dict(zip(names, tests, strict=True))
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
    second: Cohort, values: Floats, signs: list[int], held: Floats | None, alpha: float
) -> list[dict[str, Any]]:
    """Test findings one-sidedly, given each other and the covariates."""
    model, is_plain = second.model(), second.endpoint.kind == "number" and held is None
    if held is None:
        response = second.outcome.values if is_plain else model.residuals()
    else:
        response = model.benefit_residuals(np.c_[values, held])
    z = TrendModel.fit(response, model.given, second.units, transform=is_plain).jointly(values).z
    effects = effects_given(model, values, np.ones(len(signs), bool), held)
    pvalues = ndtr(-np.multiply(signs, z))
    table = pd.DataFrame(
        {"pval": pvalues, "pval_adj": holm(pvalues), **effect_columns(second.endpoint, effects)}
    ).add_prefix("replication_")
    return [
        {"replication_note": "too little is left once the rest is held fixed"}
        if np.isnan(row["replication_pval"])
        else row | {"replicated": row["replication_pval_adj"] <= alpha}
        for row in table.to_dict("records")
    ]
