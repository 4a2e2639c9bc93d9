"""Each member's own effect, for the findings of a pooled response."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from anndata import AnnData

from drframework import get_strategy
from drgenomics._anndata._derived import Member, pool_record, pooled_members
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._names import abridged
from drgenomics._anndata._stored import Stored
from drgenomics.io._responses._knockouts import is_knockout
from drgenomics.tl._inputs import logger


def add_member_effects(adata: AnnData, key: str) -> None:
    """If the result under `key` is of pools, add their members, the effects and any warning."""
    stored = Stored.load(adata, key, "drug_genes")
    record = pool_record(adata, stored.run["response"])
    if record is None or not (pools := pooled_members(adata, stored.run["response"])):
        return
    data = DrugData(adata, stored)
    rows, disputed = [], []
    for test in (test for test in stored.findings() if test["drug"] in pools):
        rows += (effects := _effects(test, pools[test["drug"]], data))
        if effects[0]["disagree"]:
            disputed.append(f"{data.label(test)} for {test['drug']}")
    notes = [*stored.run["notes"], *record["notes"]]
    if disputed:
        notes.append(
            f"The members of a pool disagree on {abridged(disputed)}. Such a finding does not hold "
            "for them all: see each member's own effect."
        )
        logger.warning(notes[-1])
    analysed = {one["drug"] for one in stored.run["drugs"]}
    members = {name: group for name, group in record["members"].items() if name in analysed}
    source = record["response"]
    entry = stored.with_run(
        notes=notes,
        pools=members,
        pool_digest=record["digest"],
        pooled_from=source,
        knockouts=is_knockout(source),
    )
    adata.uns[key] = entry | {"pool_members": json.dumps(rows)}


def _effects(
    test: Mapping[str, Any], members: list[Member], data: DrugData
) -> list[dict[str, Any]]:
    lines = data.complete_lines(test)
    values = as_floats(data.feature(test))[lines]
    responses = np.column_stack([member.values[lines] for member in members])
    fit = get_strategy("model", "member-effects").fit(
        values if data.types[test["feature_type"]].binary else values / values.std(),
        responses,
        data.design(test, lines).terms,
    )
    return [
        {
            **{name: test[name] for name in ("drug", "gene", "feature_type")},
            "member": member.drug,
            "screen": member.screen,
            "n_samples": int(np.count_nonzero(~np.isnan(responses[:, place]))),
            "slope": _plain(fit.slopes[place]),
            "slope_low": _plain(fit.low[place]),
            "slope_high": _plain(fit.high[place]),
            "pval": _plain(fit.pvalues[place]),
            "heterogeneity_pval": _plain(fit.heterogeneity_pvalue),
            "disagree": fit.disagree,
        }
        for place, member in enumerate(members)
    ]


def _plain(value: float) -> float | None:
    """JSON has no NaN."""
    return None if np.isnan(value) else float(value)
