"""What `pp` records in `uns` beside a table or column that it writes."""

import json
from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from drframework import InputError

POOLS = "pools"
SENSITIVITIES = "general_sensitivity"


def records(adata: AnnData, kind: str) -> dict[str, dict[str, Any]]:
    """The records of one kind, by the key of what each describes."""
    stored = adata.uns.get(kind)
    if not isinstance(stored, Mapping) or not isinstance(stored.get("records"), str):
        return {}
    return json.loads(stored["records"])


def add_record(adata: AnnData, kind: str, key: str, record: Mapping[str, Any]) -> None:
    """Keep it as JSON, since drug names could not be keys in an h5ad file."""
    adata.uns[kind] = {"version": 1, "records": json.dumps(records(adata, kind) | {key: record})}


def check_key(adata: AnnData, kind: str, key: str, *, copy: bool) -> None:
    """Refuse a key that cannot be stored, or that would replace the user's own data."""
    if not isinstance(adata, AnnData):
        raise InputError(f"Expected an AnnData, received {type(adata).__name__}.")
    if not isinstance(key, str) or not key.strip(".") or "/" in key or "\\" in key:
        raise InputError(f"key_added must be a name without slashes; received {key!r}.")
    if (key in adata.obsm or key in adata.obs) and key not in records(adata, kind):
        raise InputError(f"The data already hold {key!r}. Rename it, or give another key_added.")
    if adata.isbacked and adata.is_view and not copy:
        raise InputError(
            "A view of a backed AnnData cannot be written to. Give copy=True, or call "
            ".to_memory() on it first."
        )


def destination(adata: AnnData, *, copy: bool) -> AnnData:
    """The object to write to."""
    if not copy:
        return adata
    return adata.to_memory(copy=True) if adata.isbacked else adata.copy()
