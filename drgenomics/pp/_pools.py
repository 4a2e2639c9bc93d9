"""Pool the responses to several drugs, and store each pool with its members."""

import hashlib
import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError, unknown_name
from drgenomics import io, literature
from drgenomics._anndata._derived import (
    POOLS,
    Member,
    add_record,
    check_key,
    measured_response,
    members_key,
    pooled_members,
)
from drgenomics._anndata._destination import destination
from drgenomics._anndata._names import abridged, as_names
from drgenomics._anndata._samples import (
    as_numbers_or_classes,
    response_table,
    with_finite_responses,
)
from drgenomics.io._names import storable_names
from drgenomics.io._responses._targets import describe_response, named_targets
from drplugins.models.pooled_response import Pool, PooledResponse

# These entries in a column of targets name no target, so their drugs are not pooled.
_NO_TARGET = {"", "other", "others", "unknown", "unclassified", "notdefined", "none", "na"}
# An analysis needs this many lines, and a member's scale cannot be estimated from fewer.
FEWEST_LINES = 20
# Below this correlation a member shares under 1% of its variance with the rest, and adds noise.
_LEAST_CORRELATION = 0.1
logger = logging.getLogger("drgenomics.pp")


def pool_responses(
    adata: AnnData,
    groups: Mapping[str, Iterable[str]] | Literal["targets"],
    *,
    response: str | None = None,
    targets: Mapping[str, str | Iterable[str]] | None = None,
    key_added: str = "pooled",
    copy: bool = False,
) -> AnnData | None:
    """Average the responses to drugs of one class, to find what they share.

    The members are put on one scale through the lines that they share, so a line that only some
    of them tested is not biased. Choose the groups before looking at their results.

    Args:
        adata: Cell lines x genes, with the responses.
        groups: The drugs of each pool, by its name. With "targets", every target that two or more
            drugs have is a pool, and targets with the same drugs are one, such as "CDK4+CDK6".
        response: The table in `obsm` that holds the drugs; by default, the only one.
        targets: Each drug's targets, in place of those that were imported.
        key_added: The name of the new table. Earlier pools of that name are replaced.
        copy: Return a copy that holds the pools, and leave `adata` as it is.

    Returns:
        None, or the copy. These are set:

        - `obsm["pooled"]`: lines x pools, in standard deviations of a member, with the direction
            of `response`. Give it to `drgenomics.tl.drug_genes` as the response.
        - `obsm["pooled_members"]` and `uns["pools"]`: the members' values and names.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.pool_responses(adata, {"both": ["Simdrug-1", "Simdrug-2"]})
        >>> list(adata.obsm["pooled"])
        ['both']
    """
    check_key(adata, POOLS, key_added, copy=copy)
    response = measured_response(adata, response)
    drugs = list(response_table(adata, response))
    own = {
        drug: as_names(genes, "targets")
        for name, genes in (targets or {}).items()
        for drug in io.drugs_named(str(name), drugs)
    }
    if isinstance(groups, str) and groups == "targets":
        chosen = _by_target(named_targets(adata, response) | own, drugs)
    elif isinstance(groups, Mapping) and groups:
        chosen = {str(name): _members(str(name), given, drugs) for name, given in groups.items()}
    else:
        raise InputError(
            "groups takes 'targets', or each pool's drugs by its name, as in "
            f"{{'CDK4/6': ['Palbociclib', 'Ribociclib']}}; received {groups!r}."
        )
    wanted = list(dict.fromkeys(drug for members in chosen.values() for drug in members))
    table, genes = numeric_responses(adata, response, wanted), io.known_targets(adata, response)
    if pooled_members(adata, response):
        raise InputError(
            f"{response!r} holds pools, whose own members would be lost from sight. Pool the "
            "measured responses."
        )
    return write_pools(
        adata,
        {n: [Member(drug, "", table[drug].to_numpy()) for drug in ds] for n, ds in chosen.items()},
        response=response,
        direction=io.known_direction(adata, response),
        targets={name: _common_targets(members, genes | own) for name, members in chosen.items()},
        key=key_added,
        copy=copy,
    )


def _members(pool: str, names: Iterable[str], drugs: list[str]) -> list[str]:
    members: list[str] = []
    for name in as_names(names, f"The pool {pool!r}"):
        found = io.drugs_named(name, drugs) or [
            drug for drug in drugs if literature.drug_key(drug) == literature.drug_key(name)
        ]
        if not found:
            raise unknown_name(f"drug of the pool {pool}", name, drugs)
        members += found
    if len(members := list(dict.fromkeys(members))) < 2 or not pool.strip():
        raise InputError(f"A pool needs a name and two or more drugs; {pool!r} has {members}.")
    return members


def _by_target(targets: Mapping[str, Sequence[str]], drugs: list[str]) -> dict[str, list[str]]:
    spellings: dict[str, str] = {}
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for drug in drugs:
        for target in targets.get(drug, ()):
            if "".join(filter(str.isalnum, target.casefold())) not in _NO_TARGET:
                members[spellings.setdefault(target.casefold(), target)][drug] = None
    names = defaultdict(list)
    for target in sorted(members):
        if len(members[target]) > 1:
            names[tuple(members[target])].append(target)
    if not names:
        raise InputError(
            f"{'No two drugs share a target' if members else 'The drugs have no known targets'}. "
            "Import responses that have a column of targets, give them with --targets FILE or "
            "targets=, or name each pool's drugs."
        )
    return {"+".join(shared): list(group) for group, shared in names.items()}


def _common_targets(members: list[str], targets: Mapping[str, Sequence[str]]) -> list[str]:
    """The genes that most of the members aim at."""
    counts = Counter(gene for drug in members for gene in targets.get(drug, ()))
    return [gene for gene, count in counts.items() if 2 * count > len(members)]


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
    model = PooledResponse()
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
    # The digest tells a stored result whether these are still the pools that it analysed.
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


def _doubts(groups: Mapping[str, Sequence[Member]], fits: Mapping[str, Pool]) -> list[str]:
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


def numeric_responses(adata: AnnData, response: str, drugs: list[str]) -> pd.DataFrame:
    """Lines x these drugs as finite numbers or NaN, in numbered rows."""
    table = response_table(adata, response)
    table = pd.DataFrame({drug: as_numbers_or_classes(table[drug]) for drug in drugs})
    if classes := list(table.select_dtypes("category")):
        raise InputError(
            f"Only numbers can be averaged, and {response!r} has classes or text for "
            f"{abridged(classes)}. Convert them to numbers, or leave those drugs out."
        )
    table, cautions = with_finite_responses(table)
    for caution in cautions:
        logger.warning(caution)
    return table
