"""Fit pools, store them with their members, and read them back."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError, get_strategy
from drgenomics._anndata._derived import POOLS, Member, add_record, members_key
from drgenomics._anndata._destination import destination
from drgenomics._anndata._names import abridged
from drgenomics.io._names import storable_names
from drgenomics.io._responses._derived import describe_response
from drgenomics.pp._measured import logger

# An analysis needs as many, and fewer cannot give a member's scale.
FEWEST_LINES = 20
# Below this a member shares 1% of its variance with the rest, and mostly adds noise.
_LEAST_CORRELATION = 0.1


def write_pools(
    adata: AnnData,
    groups: Mapping[str, Sequence[Member]],
    *,
    response: str,
    direction: str | None,
    targets: Mapping[str, Sequence[str]],
    notes: Sequence[str] = (),
    key: str,
    copy: bool,
) -> AnnData | None:
    """Pool each group. `targets` holds the pools' target genes, and `notes` any warnings."""
    if key == response:
        raise InputError(f"The pools would replace their own members in {key!r}. Give key_added.")
    usable = {name: list(filter(_is_usable, members)) for name, members in groups.items()}
    notes = [*notes, *_left_out(groups, usable)]
    usable = {name: members for name, members in usable.items() if len(members) > 1}
    if not usable:
        raise InputError(" ".join(["No pool has two usable members.", *notes]))
    model = get_strategy("model", "pooled-response")
    fits = {name: model.fit(np.column_stack([m.values for m in ms])) for name, ms in usable.items()}
    notes += _doubts(usable, fits)
    for note in notes:
        logger.warning(note)

    names = dict(zip(usable, storable_names(usable), strict=True))
    adata = destination(adata, copy=copy)
    adata.obsm[key] = pd.DataFrame(
        {names[n]: fit.values for n, fit in fits.items()}, adata.obs_names
    )
    # As an array, so that it is never taken for a response, and still follows any subsetting.
    adata.obsm[members_key(key)] = np.hstack([fit.members for fit in fits.values()])
    members = {
        names[name]: [{"drug": member.drug, "screen": member.screen} for member in group]
        for name, group in usable.items()
    }
    # By this a stored result knows whether these are still its pools.
    digest = hashlib.sha256(adata.obsm[members_key(key)].tobytes()).hexdigest()[:16]
    record = {"response": response, "members": members, "notes": notes, "digest": digest}
    add_record(adata, POOLS, key, record)
    describe_response(adata, key, direction, {names[n]: targets.get(n, ()) for n in usable})
    return adata if copy else None


def _is_usable(member: Member) -> bool:
    values = member.values[~np.isnan(member.values)]
    return len(values) >= FEWEST_LINES and bool(np.ptp(values))


def _left_out(
    groups: Mapping[str, Sequence[Member]], usable: Mapping[str, Sequence[Member]]
) -> list[str]:
    notes = []
    if unused := [m.label for name in groups for m in groups[name] if m not in usable[name]]:
        notes.append(
            f"Not pooled, being constant or tested on fewer than {FEWEST_LINES} of these lines: "
            f"{abridged(dict.fromkeys(unused))}."
        )
    if lost := [name for name, members in usable.items() if len(members) < 2]:
        notes.append(f"That leaves no pool for {abridged(lost)}.")
    return notes


def _doubts(groups: Mapping[str, Sequence[Member]], fits: Mapping[str, Any]) -> list[str]:
    notes = []
    if apart := [name for name, fit in fits.items() if fit.linked.any()]:
        notes.append(
            f"Some members of {abridged(apart)} share too few lines to be put on one scale. Each "
            "is centred on its own lines, so the pool shows no difference between those sets."
        )
    unlike = [
        f"{member.label} (r = {correlation:.2f} in the pool {name})"
        for name, members in groups.items()
        for member, correlation in zip(members, fits[name].correlations, strict=True)
        if correlation < _LEAST_CORRELATION
    ]
    if unlike:
        notes.append(
            "These members hardly follow the rest of their pool, or run against it, and so weaken "
            f"it: {abridged(unlike)}."
        )
    return notes
