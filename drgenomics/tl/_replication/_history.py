"""Keep several replications of one result. The latest stays where release 0.2.0 reads it."""

import hashlib
import json
from typing import Any

import pandas as pd

from drgenomics._anndata._names import unique_names
from drgenomics._anndata._stored import Stored
from drgenomics.tl._replication._screen import SecondScreen


def with_replication(
    stored: Stored, second: SecondScreen, summary: dict[str, Any], records: list[dict[str, Any]]
) -> dict[str, Any]:
    """The new entry. It replaces only a replication with the same name and the same responses."""
    table = second.responses.table
    content = pd.util.hash_pandas_object(table.set_axis(second.adata.obs_names)).to_numpy()
    digest = hashlib.sha256(second.name.encode() + content.tobytes()).hexdigest()[:16]
    earlier = [pair for pair in stored.replications() if pair[0].get("digest") != digest]
    name = unique_names(pd.Index([*(old["name"] for old, _ in earlier), second.name]))[-1]
    entry = stored.with_run(
        replication=summary | {"name": name, "digest": digest},
        earlier_replications=[old for old, _ in earlier],
    )
    return entry | {
        "replication": json.dumps(records),
        "earlier_replications": json.dumps([old for _, old in earlier]),
    }
