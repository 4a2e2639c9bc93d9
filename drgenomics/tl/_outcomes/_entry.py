"""From the tests of an outcome to the stored result."""

import json
from typing import Any

import numpy as np
import pandas as pd

from drframework import Floats
from drgenomics._anndata._gene_names import symbols_of
from drgenomics._anndata._outcomes import Endpoint
from drgenomics._anndata._stored import Encoder
from drgenomics.tl._outcomes._search import Found, Search
from drplugins.models.outcomes import Effects

# The mixed model's figures on the scale of the residuals, or on what this analysis does not have.
_NOT_KEPT = [
    *("effect_low", "effect_high", "variance_share", "alpha_share", "qval"),
    *("response_change", "response_change_low", "response_change_high"),
]
_UNLIKE_ALONE = "Without the background held fixed, its effect has the other sign."


def effect_columns(endpoint: Endpoint, effects: Effects) -> dict[str, Floats]:
    """A slope as it is, and otherwise a ratio."""
    figures = effects if endpoint.effect_column == "slope" else np.exp(effects)
    return dict(zip(endpoint.effect_columns, figures, strict=True))


def entry_of(
    search: Search, found: Found, prognostic: Found | None, run: dict[str, Any]
) -> dict[str, Any]:
    """The value for `uns`, but for the programmes."""
    tests, cohort = found.genes.features.drop(columns=_NOT_KEPT), search.cohort
    labels, is_finding = tests["feature"].tolist(), tests["significant"].to_numpy()
    if cohort.endpoint.effect_column:
        effects = search.effects(search.values(labels), is_finding, prognostic)
        tests = tests.assign(**effect_columns(cohort.endpoint, effects))
        is_unlike = is_finding & (effects.estimates * tests["sign"] < 0)
        cautions = (tests["caution"] + f" {_UNLIKE_ALONE}").str.strip()
        tests["caution"] = cautions.where(is_unlike, tests["caution"])
    if prognostic is not None:
        tests["prognostic"] = tests["feature"].isin(prognostic.features)
    genes, kinds = zip(*map(search.predictors.origins.__getitem__, labels), strict=True)
    symbols = dict(zip(cohort.expression.genes, symbols_of(cohort.expression.var), strict=True))
    shown = {*labels, *(name for names in tests["credible_set"] for name in names)}
    shown |= {*(prognostic.features if prognostic else ())}
    run["symbols"] = {name: symbols[name] for name in sorted(shown & symbols.keys())}
    left_out = pd.DataFrame(
        [*found.genes.left_out.to_numpy().tolist(), *search.predictors.left_out.items()],
        columns=["gene", "reason"],
    )
    encoder = Encoder()
    return encoder.entry(
        "direct_genes",
        run,
        tests,
        tests=encoder.columns(
            tests.assign(gene=genes, feature_type=kinds), ["gene", "feature_type"]
        ),
        twins=encoder.sets(tests["twins"].tolist()),
        conditioning_sets=encoder.sets(list(found.genes.conditioning_sets)),
        left_out=encoder.columns(left_out, ["gene", "reason"]),
    )


def program_tests(search: Search, found: Found, prognostic: Found | None) -> str:
    """A list for each column of `get.outcome_programs`, in the order of the programmes, as JSON."""
    tests, endpoint = found.programs, search.cohort.endpoint
    if endpoint.effect_column:
        values, is_finding = search.values(programs=tests.index), tests["significant"].to_numpy()
        effects = search.effects(values, is_finding, prognostic)
        tests = tests.assign(**effect_columns(endpoint, effects))
    if prognostic is not None:
        tests = tests.assign(prognostic=prognostic.programs["significant"])
    return json.dumps(tests.to_dict("list"))
