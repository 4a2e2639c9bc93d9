"""What pooling means for a replication: the pool is made again, and no member may confirm it."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from drframework import InputError, get_strategy
from drgenomics import literature
from drgenomics._anndata._derived import Member, pool_record, pooled_members
from drgenomics._anndata._drug_data import DrugData, Responses, as_floats, finite
from drgenomics.io import feature_tables
from drgenomics.pp._pools import FEWEST_LINES
from drgenomics.tl._replication._screen import SecondScreen

ALREADY_USED = "this screen went into the finding"


def add_pools(second: SecondScreen) -> None:
    """Give the second screen each pool that it lacks, from the members that it has."""
    table = second.responses.table
    keys = {drug: literature.drug_key(drug) for drug in table}
    pools = {}
    for name, members in second.first.run.get("pools", {}).items():
        if literature.drug_key(name) in keys.values():
            continue
        wanted = {literature.drug_key(member["drug"]) for member in members}
        found = [drug for drug in table if keys[drug] in wanted and _varies(second.responses[drug])]
        if found:
            values = np.column_stack([second.responses[drug] for drug in found])
            pools[name] = get_strategy("model", "pooled-response").fit(values).values
            second.pools[name] = found
    if pools:
        second.responses = Responses(pd.concat([table, pd.DataFrame(pools)], axis=1))


def already_used(second: SecondScreen, partners: Mapping[str, str]) -> set[str]:
    """The drugs for which the two screens hold some of the same measurements.

    Values decide and names do not, since a file can be renamed, rescaled or saved in another form.
    """
    first = second.first
    ours = _own_members(first) if "pools" in first.run else {}
    theirs = pooled_members(second.adata, second.response)
    columns = _columns(second) if ours or theirs else {}
    agreement, used = get_strategy("model", "screen-agreement"), set()
    for drug, partner in partners.items():
        if drug not in ours and partner not in theirs:
            continue
        own = [member.values for member in ours.get(drug, ())] or [as_floats(first.responses[drug])]
        names = [partner, *second.pools.get(partner, ()), *(m.drug for m in ours.get(drug, ()))]
        others = [member.values for member in theirs.get(partner, ())]
        for key in set(map(literature.drug_key, names)):
            others += [as_floats(finite(column)) for column in columns.get(key, ())]
        for values in own:
            borrowed = second.borrowed(pd.Series(values)).to_numpy()[:, None]
            if any(agreement.fit(borrowed, other[:, None]).identical for other in others):
                used.add(drug)
    return used


def _own_members(first: DrugData) -> dict[str, list[Member]]:
    response = first.run["response"]
    record, members = pool_record(first.adata, response), pooled_members(first.adata, response)
    if not (record and members) or record["digest"] != first.run["pool_digest"]:
        raise InputError(
            f"The pools in {response!r} were replaced or removed since the run, so it is not known "
            "which screens went into its findings. Analyse the present pools, or pool as before."
        )
    return members


def _columns(second: SecondScreen) -> dict[str, list[pd.Series]]:
    """Each drug in every measure, for a screen's IC50 is no test of a finding from its AUC."""
    adata, columns = second.adata, defaultdict(list)
    measures = [adata.obsm[key] for key in adata.obsm if key not in feature_tables(adata)]
    for table in (second.responses.table, *measures):
        for drug, column in table.items() if isinstance(table, pd.DataFrame) else ():
            columns[literature.drug_key(str(drug))].append(column)
    return columns


def _varies(response: pd.Series) -> bool:
    is_numeric = response.dtype != "category"
    return is_numeric and response.count() >= FEWEST_LINES and response.nunique() > 1
