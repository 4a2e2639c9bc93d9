"""What pooling means for a replication: the pool is made again, and no member may confirm it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from drframework import Floats, get_strategy
from drgenomics import literature
from drgenomics._adjustment import as_floats
from drgenomics._drug_data import Responses, finite
from drgenomics.io import feature_tables
from drgenomics.pp._pools import pooled_members
from drgenomics.tl._replication._screen import SecondScreen
from drgenomics.tl._replication._statistic import FEWEST_LINES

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
    ours = pooled_members(first.adata, first.run["response"]) if "pools" in first.run else {}
    theirs = pooled_members(second.adata, second.response)
    agreement, used = get_strategy("model", "screen-agreement"), set()
    for drug, partner in partners.items():
        if drug not in ours and partner not in theirs:
            continue
        own = [member.values for member in ours.get(drug, ())] or [as_floats(first.responses[drug])]
        names = [partner, *second.pools.get(partner, ()), *(m.drug for m in ours.get(drug, ()))]
        others = [*(member.values for member in theirs.get(partner, ())), *_columns(second, names)]
        for values in own:
            borrowed = second.borrowed(pd.Series(values)).to_numpy()[:, None]
            if any(agreement.fit(borrowed, other[:, None]).identical for other in others):
                used.add(drug)
    return used


def _columns(second: SecondScreen, drugs: list[str]) -> Iterator[Floats]:
    """These drugs in every measure, for a screen's IC50 is no test of a finding from its AUC."""
    keys, adata = set(map(literature.drug_key, drugs)), second.adata
    measures = [adata.obsm[key] for key in adata.obsm if key not in feature_tables(adata)]
    for table in (second.responses.table, *measures):
        for drug, column in table.items() if isinstance(table, pd.DataFrame) else ():
            if literature.drug_key(str(drug)) in keys:
                yield as_floats(finite(column))


def _varies(response: pd.Series) -> bool:
    is_numeric = response.dtype != "category"
    return is_numeric and response.count() >= FEWEST_LINES and response.nunique() > 1
