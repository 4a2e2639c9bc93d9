"""Which drug of the second screen is which of the first."""

from collections import defaultdict
from collections.abc import Mapping

from drframework import InputError
from drgenomics import literature
from drgenomics._anndata._names import abridged
from drgenomics._anndata._samples import named_drugs
from drgenomics.tl._replication._screen import SecondScreen


def match_drugs(
    second: SecondScreen, stated: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """The second screen's name for each analysed drug that it has, and any warnings."""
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
    for name, partner in stated.items():
        found = named_drugs([partner], theirs, "drug of the second screen")
        options |= dict.fromkeys(named_drugs([name], ours, "analysed drug"), found)

    # Not by how well each agrees, which would pick the test for its outcome.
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
    chosen = [f"{partners[drug]} for {drug}" for drug in ours if len(options[drug]) > 1]
    warning = (
        "The second screen has some drugs more than once. The entry with the most lines is used: "
        f"{abridged(chosen)}. Choose another with --match."
    )
    return partners, [warning] if chosen else []
