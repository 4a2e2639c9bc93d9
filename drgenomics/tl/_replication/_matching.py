"""Match the second screen's drugs and pools to the first's, and align the two scales."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from drframework import InputError
from drgenomics import io, literature
from drgenomics._anndata._derived import Member, pool_record, pooled_members
from drgenomics._anndata._drug_data import DrugData, Responses, as_floats, finite
from drgenomics._anndata._names import abridged
from drgenomics._anndata._other_screen import direction_in_name
from drgenomics._anndata._samples import named_drugs
from drgenomics.io import feature_tables
from drgenomics.pp._pools import FEWEST_LINES
from drgenomics.tl._replication._screen import SecondScreen
from drplugins.models.drug_profiles import response_given
from drplugins.models.pooled_response import PooledResponse
from drplugins.models.screen_agreement import ScreenAgreement

ALREADY_USED = "this screen went into the finding"


def match_drugs(second: SecondScreen, stated: Mapping[str, str]) -> dict[str, str]:
    """The second screen's name for each analysed drug that it has. Warnings go to its notes."""
    run = second.first.run
    ours = [record["drug"] for record in run["drugs"] if not record["skipped"]]
    theirs = list(second.responses.table)
    by_key = defaultdict(list)
    for drug in theirs:
        by_key[literature.drug_key(drug)].append(drug)
    options = {
        drug: [drug] if drug in second.responses.table else by_key[literature.drug_key(drug)]
        for drug in ours
    }
    if ours == [run["response"]] and theirs == [second.response]:
        options = {ours[0]: theirs}  # One column each, named after the measure.
    contrasted = {drug for pair in run.get("contrasts", {}).values() for drug in pair}
    for name, partner in (pair for pair in stated.items() if pair[0] not in contrasted):
        found = named_drugs([partner], theirs, "drug of the second screen")
        options |= dict.fromkeys(named_drugs([name], ours, "analysed drug"), found)

    # The number of lines decides. Choosing by agreement would select the test by its outcome.
    n_lines = second.responses.table.count()
    partners = {
        drug: min(found, key=lambda name: (-n_lines[name], name))
        for drug, found in options.items()
        if found
    }
    if not partners:
        raise InputError(
            f"No drug of the result ({abridged(ours)}) is in the second screen "
            f"({abridged(theirs)}). Name the pairs with --match OURS=THEIRS, or drug_names=. If "
            "that file holds expression, give its responses with --responses."
        )
    if chosen := [f"{partners[drug]} for {drug}" for drug in ours if len(options[drug]) > 1]:
        second.notes.append(
            "The second screen has some drugs more than once. The entry with the most lines is "
            f"used: {abridged(chosen)}. Choose another with --match."
        )
    return partners


def align(second: SecondScreen, partners: Mapping[str, str], stated: str | None) -> tuple[int, str]:
    """1 if the responses run the same way, -1 if opposite ways or 0 if unknown, and the reason.

    What is stated or named decides, or else the shared lines, or else weaker hints. Warnings go to
    the second screen's notes.
    """
    run = second.first.run
    agreement = ScreenAgreement().fit(
        np.column_stack([as_floats(second.borrowed(second.first.responses[d])) for d in partners]),
        np.column_stack([as_floats(second.responses[partner]) for partner in partners.values()]),
    )
    seen = agreement.sign
    on_shared = f"their rank correlation on the shared lines is {agreement.correlation:.2f}"
    theirs = stated or io.known_direction(second.adata, second.response)
    hinted = direction_in_name(second.adata, second.name)
    same_name = run.get("pooled_from", run["response"]) == second.response != "response"
    evidence = [
        (_by_classes(second, partners), "they have the same classes"),
        (_compared(run["direction"], theirs), f"higher is more {theirs} in the second"),
        (seen, on_shared),
        (int(same_name), f"both are called {second.response}"),
        (_compared(run["direction"], hinted), f"the file's name says that higher is more {hinted}"),
    ]
    sign, why = next((pair for pair in evidence if pair[0]), (0, ""))
    if agreement.identical:
        second.notes.append(
            "The shared lines have the same responses in both: is this a second screen?"
        )
    if not sign:
        whose = "" if run["direction"] else ", and analyse the first with its --direction"
        second.notes.append(
            "No finding with a sign can replicate until the scales are aligned. Say what a higher "
            f"response means with --direction sensitive or --direction resistant{whose}."
        )
        return 0, "It is not known whether the two responses run the same way."
    reason = f"The two responses run {'the same way' if sign > 0 else 'opposite ways'}: {why}."
    if seen == -sign:
        second.notes.append(
            f"{reason} Yet {on_shared}. Check --direction: some screens report 1 - AUC."
        )
    return sign, reason


def _compared(ours: str | None, theirs: str | None) -> int:
    return 0 if ours is None or theirs is None else 1 if ours == theirs else -1


def _by_classes(second: SecondScreen, partners: Mapping[str, str]) -> int:
    drug, partner = next(iter(partners.items()))
    ours, theirs = second.first.responses[drug], second.responses[partner]
    if ours.dtype != "category" or theirs.dtype != "category":
        return 0
    classes, their_classes = list(ours.cat.categories), list(theirs.cat.categories)
    return 1 if classes == their_classes else -1 if classes == their_classes[::-1] else 0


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
            pools[name] = PooledResponse().fit(values).values
            second.pools[name] = found
    if pools:
        second.responses = Responses(pd.concat([table, pd.DataFrame(pools)], axis=1))


def add_contrasts(second: SecondScreen, stated: Mapping[str, str]) -> None:
    """Give the second screen each contrast whose two drugs it has."""
    table, contrasts = second.responses.table, {}
    by_key = {literature.drug_key(drug): drug for drug in table.count().sort_values().index}
    for name, pair in second.first.run.get("contrasts", {}).items():
        theirs = [by_key.get(literature.drug_key(stated.get(drug, drug))) for drug in pair]
        if name not in table and None not in theirs:
            both = pd.concat([second.responses[str(drug)] for drug in theirs], axis=1, keys=[0, 1])
            if all(_varies(column) for _, column in both.dropna().items()):
                contrasts[name] = response_given(*both.to_numpy().T)
    if contrasts:
        second.responses = Responses(pd.concat([table, pd.DataFrame(contrasts)], axis=1))


def already_used(second: SecondScreen, partners: Mapping[str, str]) -> set[str]:
    """The drugs for which the two screens hold some of the same measurements.

    Values decide and names do not, since a file can be renamed, rescaled or saved in another form.
    """
    first = second.first
    ours = _own_members(first) if "pools" in first.run else {}
    theirs = pooled_members(second.adata, second.response)
    columns = _columns(second) if ours or theirs else {}
    agreement, used = ScreenAgreement(), set()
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
    """Each drug in every measure, since a screen's IC50 is not independent of its AUC."""
    adata, columns = second.adata, defaultdict(list)
    measures = [adata.obsm[key] for key in adata.obsm if key not in feature_tables(adata)]
    for table in (second.responses.table, *measures):
        for drug, column in table.items() if isinstance(table, pd.DataFrame) else ():
            columns[literature.drug_key(str(drug))].append(column)
    return columns


def _varies(response: pd.Series) -> bool:
    is_numeric = response.dtype != "category"
    return is_numeric and response.count() >= FEWEST_LINES and response.nunique() > 1
