"""From the arrays of a finished run to the parts that every result has."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from drframework._contract._notes import Note
from drframework._engine._packing import Arrays, unpack
from drframework._engine._plan import Plan
from drframework._input import Table
from drframework._results._objects import ConditioningSets

_FIGURES = ("log10_pval", "pval_adj", "significant", "sign", "effect_size")


def as_frame(table: Table, arrays: Arrays, ends: Mapping[str, Any]) -> pd.DataFrame:
    """The table that users see. `ends` maps each column of names to their input positions."""
    names = pd.Series(list(table.variables))

    def column(key: str) -> Any:
        if key in arrays:
            return arrays[key]
        sets = unpack(arrays[f"{key}.members"], arrays[f"{key}.offsets"])
        return pd.Series([tuple(table.variables[k] for k in one) for one in sets], dtype=object)

    return pd.DataFrame(
        {
            **{key: names.array.take(positions) for key, positions in ends.items()},
            "statistic": arrays["statistic"],
            "pval": 10.0 ** arrays["log10_pval"],
            **{key: column(key) for key in (*_FIGURES, "twins")},
            **{name: column(f"column.{name}") for name in _header(arrays)["columns"]},
        }
    )


def result_fields(
    table: Table, plan: Plan, arrays: Arrays, more_notes: Sequence[Note] = ()
) -> dict[str, Any]:
    """The attributes that `Network` and `FeatureSelection` share."""
    header = _header(arrays)
    left_out = {
        "variable": [table.variables[position] for position in arrays["left_out"]],
        "reason": arrays["reasons"].tolist(),
    }
    variables = pd.Index(table.variables, tupleize_cols=False) if header["by_variable"] else None
    return {
        "conditioning_sets": ConditioningSets(
            table.variables_and(tuple(header["others"])),
            arrays["given.members"],
            arrays["given.offsets"],
        ),
        "variables": table.variables,
        "n_samples": header["n_samples"],
        "n_hypotheses": header["n_hypotheses"],
        "left_out": pd.DataFrame(left_out, dtype=object),
        "notes": (*(Note(*record) for record in header["notes"]), *more_notes),
        "settings": plan.settings,
        "description": plan.description,
        "facts": header["facts"],
        "by_sample": pd.DataFrame(arrays["by_sample"], table.samples, header["by_sample"]),
        "by_variable": pd.DataFrame(arrays["by_variable"], variables, header["by_variable"]),
    }


def _header(arrays: Arrays) -> dict[str, Any]:
    return json.loads(arrays["header"].item())
