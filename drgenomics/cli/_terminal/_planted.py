"""The demo's findings beside what was planted."""

from collections.abc import Iterator

from anndata import AnnData

from drgenomics._anndata._names import counted
from drgenomics._display import _words as words
from drgenomics._display._result import DrugResult
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

_COLUMNS = {"Drug": "<", "Planted gene": "<", "Shape": "<", "Result": "<"}


def planted_lines(adata: AnnData) -> Iterator[str]:
    """What became of each gene of `uns["planted"]`, in the analysis and in its replication."""
    result, planted = DrugResult.of(adata, "drug_genes"), adata.uns["planted"]
    truth = {
        (row.drug, result.types[row.feature_type].label(row.gene)): row
        for row in planted.itertuples()
    }
    outcomes, n_false = dict[tuple[str, str], str](), 0
    for test in result.findings:
        members = words.credible_set(test) or test["twins"]
        named = {(test["drug"], name): f"in the set of {test['label']}" for name in members}
        named[test["drug"], test["label"]] = f"found, {words.verdict(test)}"
        outcomes |= named
        n_false += truth.keys().isdisjoint(named)

    rows = []
    for drug in result.drugs:
        rows += [
            Row([drug.name, row.gene, row.shape, outcomes.get(pair, "missed")])
            for pair, row in truth.items()
            if row.drug == drug.name
        ] or [Row([drug.name, "none", "", ""])]
    yield from section("What the simulation planted")
    yield from table(_COLUMNS, rows)
    yield ""
    alpha = words.percent(result.run["settings"]["alpha"])
    chance = f" (each drug has a {alpha} chance of one)" if n_false else ""
    yield from paragraph(
        f"Found {len(truth.keys() & outcomes.keys())} of {counted(len(truth), 'planted gene')}, "
        f"with {counted(n_false, 'false finding')}{chance}. "
        f"{words.replication_summary(result.run, result.findings)}"
    )
