"""Whether the findings of a drug result hold in a second screen."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from drframework import InputError
from drgenomics._anndata._destination import check_destination, store
from drgenomics._anndata._drug_data import DrugData, on_lines
from drgenomics._anndata._names import abridged, unique_names
from drgenomics._anndata._other_screen import OtherScreen
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._samples import check_direction
from drgenomics._anndata._stored import Stored
from drgenomics._files import StrPath
from drgenomics.tl._correction import holm
from drgenomics.tl._inputs import logger
from drgenomics.tl._outcomes._replication import replicated_entry
from drgenomics.tl._replication._matching import (
    ALREADY_USED,
    add_contrasts,
    add_pools,
    align,
    already_used,
    match_drugs,
)
from drgenomics.tl._replication._programs import retested_programs
from drgenomics.tl._replication._screen import SecondScreen
from drplugins.models.replication import Expectation, Replication


def replicate(
    adata: AnnData,
    other: AnnData | pd.DataFrame | StrPath,
    *,
    response: str | None = None,
    event: str | None = None,
    treatment: str | None = None,
    direction: Literal["sensitive", "resistant"] | None = None,
    drug_names: Mapping[str, str] | None = None,
    layer: str | None = None,
    alpha: float = 0.05,
    name: str | None = None,
    key: str = "drug_genes",
    copy: bool = False,
) -> AnnData | None:
    """Test the stored findings, and only those, in a second screen or cohort.

    Each finding gets a one-sided test, on ranks, of the curve that it has in the first screen,
    given the covariates and the features of its conditioning set. No background is fitted. Holm's
    correction counts the findings that were tested. A call with another screen keeps the earlier
    ones, for `drgenomics.get.replications`. A pool is made again from the members that the second
    screen has. A screen that went into a pool cannot replicate its findings.

    Programmes that are findings are tested too, each given the drug's others, with a correction
    of their own. They are scored in the second screen's expression, if it has any.

    A result of `direct_genes` is tested in a second cohort, which has its own expression and
    outcome. Each finding gets a one-sided test of its trend, given the covariates and the other
    findings of its kind, with one correction for all.
    Samples that went into the result are left out. For two classes or
    survival, the cohort also gets a row in `drgenomics.get.score_performance`.

    Args:
        adata: Holds a result of `drug_genes`, of any release, or of `direct_genes`.
        other: The second screen: an AnnData, a DataFrame of cell lines x drugs, or a file of
            either kind. A feature or covariate that it lacks is taken from `adata`, for the lines
            that both have.
        response: Its table in `obsm` or column of `obs`; for a DataFrame, what it measures. By
            default the table named like the first response, or the only one.
        event: A second cohort's column of events, if it is not named as in the first.
        treatment: Likewise, its column of arms.
        direction: What a higher response means there. By default this is known from the measure's
            name, else from how the two screens agree on the shared lines.
        drug_names: For a drug of the result, its name in the second screen. Spellings, salts and
            common synonyms need no entry.
        layer: The layer of `other` to use in place of `X`.
        alpha: The family-wise error rate: the chance that an unrelated screen replicates anything.
        name: What reports call the second screen; by default, its file's name.
        key: Where the result is stored. The default also finds that of `direct_genes`, if the data
            hold no result for drugs.
        copy: Return a copy that holds the replication, and leave `adata` as it is.

    Returns:
        None, or the copy. `drgenomics.get.drug_genes` then has `replicated`, which is missing for
        a row that was not tested, `replication_pval`, and the same on new lines alone. These
        are of the latest screen, and `drgenomics.get.drug_programs` has them too.
        `drgenomics.get.run_info` has a summary under "replication".

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.tl.replicate(adata, dr.datasets.simulated_screen(n_genes=50, second=True))
        >>> dr.get.drug_genes(adata, findings_only=True)[["gene", "replicated", "replicated_new"]]
                gene  replicated  replicated_new
        0  SIMGENE02        True            True
    """
    check_destination(adata, key, copy=copy)
    stored = Stored.of_response(adata, key)
    check_direction(direction)
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise InputError(f"alpha must lie between 0 and 1; received {alpha!r}.")
    if stored.kind == "direct_genes":
        if direction or drug_names:
            raise InputError("direction and drug_names are for a result of drugs. Leave them out.")
        columns = {"outcome": response, "event": event, "treatment": treatment}
        entry = replicated_entry(adata, stored, other, columns, layer=layer, alpha=alpha, name=name)
        result = store(adata, stored.key, entry, copy=copy)
        return result if copy else None
    if event or treatment:
        raise InputError("event and treatment are for a result of direct_genes. Leave them out.")
    first = DrugData(adata, stored)
    usual = [first.run.get("pooled_from", first.run["response"])]
    screen = OtherScreen.of(
        adata, other, response=response, name=name, usual=usual, features=first.types
    )
    second = SecondScreen(first, screen, layer)
    add_pools(second)
    add_contrasts(second, drug_names or {})
    partners = match_drugs(second, drug_names or {})
    used = already_used(second, partners)
    if not (partners := {drug: other for drug, other in partners.items() if drug not in used}):
        raise InputError(
            f"The responses of {second.name} went into this result, so they cannot also replicate "
            "it. Give a screen that was not pooled, or analyse the first screen alone."
        )
    if used:
        second.notes.append(f"Not tested, as {ALREADY_USED}: {abridged(sorted(used))}.")
    scale_sign, alignment = align(second, partners, direction)
    records = [
        {"row": test["row"], "replication_note": ALREADY_USED}
        if test["drug"] in used
        else {"row": test["row"], **_retest(test, second, partners.get(test["drug"]), scale_sign)}
        for test in stored.findings()
    ]
    programs = StoredPrograms.of(stored)
    of_programs = (
        list(retested_programs(programs, second, partners, used, scale_sign)) if programs else []
    )
    for family in (records, of_programs):
        _decide(family, "", alpha)
        _decide(family, "_new", alpha)

    for note in second.notes:
        logger.warning(note)
    summary = {
        "name": second.name,
        "response": second.response,
        "alpha": float(alpha),
        "scale_sign": scale_sign,
        "alignment": alignment,
        **second.line_counts(),
        "drugs": partners,
        "pools": second.pools,
        "notes": second.notes,
    }
    entry = _with_replication(stored, second, summary, records, of_programs)
    result = store(adata, key, entry, copy=copy)
    return result if copy else None


def _decide(records: list[dict[str, Any]], lines: str, alpha: float) -> None:
    """Correct the p-values on all lines or on the new ones, and give each its verdict."""
    tested = [record for record in records if f"replication_pval{lines}" in record]
    adjusted = holm([record[f"replication_pval{lines}"] for record in tested])
    for record, pvalue in zip(tested, adjusted.tolist(), strict=True):
        record[f"replication_pval_adj{lines}"] = pvalue
        # If the scales are not aligned, a finding can fail to replicate but cannot succeed.
        if pvalue > alpha or record["sign_checked"]:
            record[f"replicated{lines}"] = pvalue <= alpha
        else:
            record["replication_note"] = "related, but the scales could not be aligned"


def _retest(
    test: Mapping[str, Any], second: SecondScreen, partner: str | None, scale_sign: int
) -> dict[str, Any]:
    """One finding's columns, except the verdicts. A value that cannot be computed is absent."""
    first = second.first
    if partner is None:
        return {"replication_note": "the drug is not in the second screen"}
    feature, response = second.feature(first.label(test)), second.responses[partner]
    if feature is None or not feature.count():
        return {"replication_note": "the feature was not measured in the second screen's lines"}
    lines = (feature.notna() & response.notna()).to_numpy()
    shared = second.shared(test["drug"])
    held = {name: second.feature(name) for name in first.given(test)}
    held |= {name: second.covariate(name, test["drug"], partner) for name in first.covariates}
    expected = _expectation(test, first)

    def answer(rows: NDArray[np.bool_]) -> tuple[float, float | None]:
        x, y = on_lines([feature, response], rows)
        return expected.test(x, y, on_lines(held.values(), rows), scale_sign)

    record: dict[str, Any] = {
        "replication_n_samples": int(lines.sum()),
        "replication_n_shared": int((lines & shared).sum()),
        "sign_checked": bool(scale_sign) or not expected.has_direction(response.values),
    }
    try:
        record["replication_pval"], record["replication_effect"] = answer(lines)
    except InputError as reason:
        return record | {"replication_note": str(reason)}
    # A variable that is missing in most lines is in effect not held fixed, so the note names it.
    loose = [
        n
        for n, column in held.items()
        if column is None or column.isna().to_numpy()[lines].mean() > 0.5
    ]
    if loose:
        record["replication_note"] = f"not measured in most lines: {', '.join(loose)}"
    with suppress(InputError):
        record["replication_pval_new"], _ = answer(lines & ~shared)
    return record


def _expectation(test: Mapping[str, Any], first: DrugData) -> Expectation:
    """The curve of a finding, fitted to the first screen."""
    response, feature = first.responses[test["drug"]], first.features.get(first.label(test))
    if feature is None:  # It was removed since the run, so only its sign is known.
        feature = pd.Series(np.nan, response.index)
    lines = (feature.notna() & response.notna()).to_numpy()
    given = [
        *map(first.features.get, first.given(test)),
        *first.covariates_of(test["drug"]).values(),
    ]
    x, y = on_lines([feature, response], lines)
    return Replication().fit(x, y, on_lines(given, lines), test["sign"])


def _with_replication(
    stored: Stored,
    second: SecondScreen,
    summary: dict[str, Any],
    records: list[dict[str, Any]],
    of_programs: list[dict[str, Any]],
) -> dict[str, Any]:
    """The new entry, which replaces only a replication with the same name and the same responses.

    The latest replication stays where release 0.2.0 reads it.
    """
    table = second.responses.table
    content = pd.util.hash_pandas_object(table.set_axis(second.adata.obs_names)).to_numpy()
    digest = hashlib.sha256(second.name.encode() + content.tobytes()).hexdigest()[:16]
    earlier = [pair for pair in stored.replications() if pair[0].get("digest") != digest]
    name = unique_names(pd.Index([*(old["name"] for old, _ in earlier), second.name]))[-1]
    entry = stored.with_run(
        replication=summary | {"name": name, "digest": digest},
        earlier_replications=[old for old, _ in earlier],
    )
    by_screen = json.loads(entry.get("program_replications", "{}")) | {digest: of_programs}
    return entry | {
        "program_replications": json.dumps(by_screen),
        "replication": json.dumps(records),
        "earlier_replications": json.dumps([old for _, old in earlier]),
    }
