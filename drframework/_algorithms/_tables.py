"""From the answers of a run to the parts that every result has."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from drframework._algorithms._job import Answers, Arrays, Stages, pack, unpack
from drframework._input import Prepared, Table
from drframework._results import ConditioningSets, Settings

# A sign costs about as much as a test, so of a long table only the top gets one.
_ROWS_DESCRIBED = 1000
_FIGURES = ("log10_pval", "pval_adj", "significant", "sign", "effect_size")


def tabulate(
    stages: Stages,
    table: Table,
    prepared: Prepared,
    answers: Answers,
    twins: Mapping[int, Sequence[int]],
    n_hypotheses: int,
) -> Arrays:
    """A whole result as plain arrays, best row first, which can travel and be checkpointed.

    `twins` is keyed by the row of `answers`. The arrays name variables by input position.
    """
    adjusted = stages.job.adjusted(answers.log10_pvalues, n_hypotheses)
    order = np.argsort(answers.log10_pvalues, kind="stable")
    significant = adjusted[order] <= stages.job.plan.settings.alpha
    questions = [answers.questions[row] for row in order]
    described = np.flatnonzero(significant | (np.arange(len(order)) < _ROWS_DESCRIBED))
    signs, sizes = np.zeros(len(order), np.int64), np.full(len(order), np.nan)
    signs[described], sizes[described] = stages.describe([questions[row] for row in described])

    position_of = {name: position for position, name in enumerate(table.variables)}
    positions = np.full(prepared.data.n_variables, -1, np.int32)
    positions[: prepared.n_features] = prepared.positions
    for column in prepared.covariates:
        place = table.covariate_names.index(str(prepared.data.names[column]))
        positions[column] = table.n_variables + place

    def look_alikes(row: int) -> list[int]:
        x, y, _ = answers.questions[row]
        near = twins.get(row, ())
        copies = [name for column in (x, y, *near) for name in prepared.copies.get(column, ())]
        return [*(positions[column] for column in near), *(position_of[name] for name in copies)]

    given, twinned = pack([q.given for q in questions]), pack([look_alikes(r) for r in order])
    return {
        "ends": positions[np.array([q[:2] for q in questions], np.intp).reshape(-1, 2)],
        "statistic": answers.statistics[order],
        "log10_pval": answers.log10_pvalues[order],
        "pval_adj": adjusted[order],
        "significant": significant,
        "sign": signs,
        "effect_size": sizes,
        "given_members": positions[given["members"]],
        "given_offsets": given["offsets"],
        "twin_members": twinned["members"],
        "twin_offsets": twinned["offsets"],
        "left_out": np.array([position_of[v] for v in prepared.left_out["variable"]], np.intp),
        "reasons": prepared.left_out["reason"].to_numpy(str),
        "notes": np.array(prepared.notes, str),
        "counts": np.array([prepared.data.n_samples, n_hypotheses]),
    }


def as_frame(table: Table, arrays: Arrays, ends: Mapping[str, Any]) -> pd.DataFrame:
    """The table that users see. `ends` maps each column of names to their input positions."""
    names = pd.Series(list(table.variables))
    twins = unpack(arrays["twin_members"], arrays["twin_offsets"])
    return pd.DataFrame(
        {
            **{key: names.array.take(positions) for key, positions in ends.items()},
            "statistic": arrays["statistic"],
            "pval": 10.0 ** arrays["log10_pval"],
            **{key: arrays[key] for key in _FIGURES},
            "twins": pd.Series([tuple(table.variables[k] for k in t) for t in twins], dtype=object),
        }
    )


def result_fields(
    table: Table, settings: Settings, arrays: Arrays, more_notes: Sequence[str] = ()
) -> dict[str, Any]:
    """The attributes that `Network` and `FeatureSelection` share."""
    names = (*table.variables, *table.covariate_names)
    left_out = {
        "variable": [table.variables[position] for position in arrays["left_out"]],
        "reason": arrays["reasons"].tolist(),
    }
    n_samples, n_hypotheses = arrays["counts"].tolist()
    return {
        "conditioning_sets": ConditioningSets(
            names, arrays["given_members"], arrays["given_offsets"]
        ),
        "variables": table.variables,
        "n_samples": n_samples,
        "n_hypotheses": n_hypotheses,
        "left_out": pd.DataFrame(left_out, dtype=object),
        "notes": (*arrays["notes"].tolist(), *more_notes),
        "settings": settings,
    }
