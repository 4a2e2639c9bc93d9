"""Pools of the drugs of one class."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from anndata import AnnData

from drframework import InputError, unknown_name
from drgenomics import io, literature
from drgenomics._anndata._derived import POOLS, Member, check_key, measured_response, pooled_members
from drgenomics._anndata._names import as_names
from drgenomics._anndata._samples import response_table
from drgenomics.io._responses._targets import named_targets
from drgenomics.pp._measured import numeric_responses
from drgenomics.pp._pools import write_pools

# What a column of targets says of drugs that have nothing in common.
_NO_TARGET = {"", "other", "others", "unknown", "unclassified", "notdefined", "none", "na"}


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
