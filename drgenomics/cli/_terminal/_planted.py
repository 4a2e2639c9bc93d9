"""The demo's findings beside what was planted."""

from collections.abc import Iterator

import pandas as pd
from anndata import AnnData

from drgenomics import get
from drgenomics._names import counted
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

_COLUMNS = {"Drug": "<", "Planted gene": "<", "Shape": "<", "Result": "<"}


def planted_lines(adata: AnnData, planted: pd.DataFrame) -> Iterator[str]:
    """What became of each planted gene; `planted` has `response`, `feature` and `shape`."""
    findings = get.drug_genes(adata, findings_only=True)
    results, unplanted = dict[tuple[str, str], str](), 0
    truth = set(zip(planted["response"], planted["feature"], strict=True))
    for row in findings.itertuples():
        named = {(row.drug, twin): f"found as a twin of {row.gene}" for twin in row.twins}
        named[row.drug, row.gene] = "found"
        results |= named
        unplanted += truth.isdisjoint(named)

    rows = []
    for drug in get.drugs(adata)["drug"]:
        own = planted[planted["response"] == drug]
        rows += [
            Row([drug, gene, shape, results.get((drug, gene), "missed")])
            for gene, shape in zip(own["feature"], own["shape"], strict=True)
        ] or [Row([drug, "none", "", ""])]
    yield from section("What the simulation planted")
    yield from table(_COLUMNS, rows)
    yield ""
    yield from paragraph(
        f"Found {len(truth & set(results))} of {counted(len(truth), 'planted gene')}, "
        f"with {counted(unplanted, 'false finding')}."
    )
