"""Whether the programmes that were findings hold in a second screen."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import ndtr

from drframework import Floats, InputError
from drgenomics._anndata._programs import StoredPrograms
from drgenomics.tl._programs._drugs import ordered_response
from drgenomics.tl._programs._scoring import scores_of
from drgenomics.tl._replication._matching import ALREADY_USED
from drgenomics.tl._replication._screen import SecondScreen
from drplugins.models.trends import TrendModel

# The same minimum as for a gene.
_FEWEST_LINES = 20


def retested_programs(
    programs: StoredPrograms,
    second: SecondScreen,
    partners: Mapping[str, str],
    used: set[str],
    scale_sign: int,
) -> Iterator[dict[str, Any]]:
    """Each finding's columns but the verdicts. Its `row` is its place in drugs x programmes."""
    tests, run = programs.group.get("tests"), programs.stored.run
    if tests is None:
        return
    is_finding = 10 ** tests["log10_pval_adj"].astype(float) <= run["settings"]["alpha"]
    scores = _scores(programs, second) if is_finding.any() else None
    for place, drug in enumerate(record["drug"] for record in run["drugs"]):
        found = np.flatnonzero(is_finding[place])
        if drug not in partners:
            note = ALREADY_USED if drug in used else "the drug is not in the second screen"
            records = [{"replication_note": note}] * len(found)
        elif scores is None or not len(found):
            records = [{"replication_note": "the programmes' scores are gone"}] * len(found)
        else:
            signs = np.sign(tests["z"][place, found]) * scale_sign
            records = _retest(second, drug, partners[drug], scores[:, found], signs)
        for program, record in zip(found.tolist(), records, strict=True):
            yield {"row": place * is_finding.shape[1] + program, **record}


def _scores(programs: StoredPrograms, second: SecondScreen) -> Floats | None:
    """From the second screen's own expression where that will do, or else from the first's."""
    if second.expression is not None:
        try:
            scores, notes = scores_of(programs, second.adata, second.expression, own_scale=True)
            second.notes += notes
            return scores
        except InputError:
            second.notes.append(
                "The second screen has too few lines or genes to score the programmes, so they "
                "are tested only in the lines of the first."
            )
    with suppress(InputError):
        columns = programs.scores(second.first.adata).items()
        return np.column_stack([second.borrowed(column) for _, column in columns])
    return None


def _retest(
    second: SecondScreen, drug: str, partner: str, scores: Floats, signs: Floats
) -> list[dict[str, Any]]:
    """Test a drug's findings given each other and the covariates. A sign of 0 is unknown."""
    response = ordered_response(second.responses[partner])
    given = [second.covariate(name, drug, partner).values for name in second.first.covariates]
    lines, shared = ~np.isnan(response) & ~np.isnan(scores).any(axis=1), second.shared(drug)
    counts = {
        "replication_n_samples": int(lines.sum()),
        "replication_n_shared": int((lines & shared).sum()),
    }
    records: list[dict[str, Any]] = [counts | {"sign_checked": bool(sign)} for sign in signs]
    for suffix, rows in ("", lines), ("_new", lines & ~shared):
        rows = rows & (rows.sum() >= _FEWEST_LINES)
        trends = TrendModel.fit(np.where(rows, response, np.nan), given).jointly(scores)
        for record, sign, z, correlation in zip(records, signs, *trends[:2], strict=True):
            if not np.isnan(z):
                pvalue = ndtr(-sign * z) if sign else 2 * ndtr(-abs(z))
                record[f"replication_pval{suffix}"] = float(pvalue)
                if sign and not suffix:
                    record["replication_effect"] = float(sign * correlation)
            elif not suffix:
                record["replication_note"] = "too few lines have both the response and the scores"
    return records
