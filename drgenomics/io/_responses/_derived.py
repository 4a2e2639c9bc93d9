"""Record a response that was computed from others as an import would have."""

from collections.abc import Mapping, Sequence

import pandas as pd
from anndata import AnnData

from drgenomics.io._read import FORMAT_VERSION
from drgenomics.io._responses._directions import UNS_KEY


def describe_response(
    adata: AnnData, key: str, direction: str | None, targets: Mapping[str, Sequence[str]]
) -> None:
    """Let `known_direction` and `known_targets` answer for `obsm[key]`."""
    # New dicts throughout, since a view shares the old ones with its parent.
    record = {"version": FORMAT_VERSION, **adata.uns.get(UNS_KEY, {})}
    record["directions"] = {**record.get("directions", {}), key: direction or ""}
    record["targets"] = {
        name: old for name, old in record.get("targets", {}).items() if name != key
    }
    if cells := {drug: ";".join(genes) for drug, genes in targets.items() if genes}:
        record["targets"][key] = pd.DataFrame({"target": cells})
    adata.uns[UNS_KEY] = record
