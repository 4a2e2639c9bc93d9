"""What the terminal, the plot and the report say about a comparison."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from drgenomics import get
from drgenomics._anndata._differences import PROGRAM_DIFFERENCES


def compared_programs(adata: AnnData, key: str) -> pd.DataFrame | None:
    """The table of programmes; None for a result of a release that compared none."""
    has_them = PROGRAM_DIFFERENCES in adata.uns[key]
    return get.program_differences(adata, key=key) if has_them else None


def unit_sentence(run: Mapping[str, Any]) -> str:
    """What the unit of replication is, and what follows from that."""
    if (donors := run["donors"]) is None:
        return (
            "Single cells or samples are the unit of replication, and they cannot tell a group's "
            "effect from a donor's."
        )
    text = f"Each {donors} is the unit of replication"
    if "paired" not in run["facts"]:
        return f"{text}."
    if run["facts"]["paired"]:
        return f"{text}, and the tests are paired by {donors}."
    if len(run["groups"]) == 2:
        return f"{text}. The tests are not paired, since the groups do not share most of them."
    return f"{text}. Only groups that share most of them get a paired test."
