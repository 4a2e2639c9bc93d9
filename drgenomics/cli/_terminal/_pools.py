"""The members of pooled findings in the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from anndata import AnnData

from drgenomics._display._pools import LEGEND, pooled_findings
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

_COLUMNS = {"Pool": "<", "Gene": "<", "Member": "<", "Lines": ">", "Slope (95%)": ">"}


def member_lines(adata: AnnData, run: Mapping[str, Any], key: str = "drug_genes") -> Iterator[str]:
    """Each member's own effect; nothing unless a pool has a finding."""
    rows = []
    for finding in pooled_findings(adata, key) if "pools" in run else ():
        for member in finding.members:
            names = [finding.pool, finding.label] if member is finding.members[0] else ["", ""]
            warns = finding.disagree and member is finding.members[-1]
            cells = [*names, member["label"], member["n_samples"], member["words"]]
            rows.append(Row(cells, ["Caution: the members disagree."] if warns else []))
    if rows:
        yield from section("Each member's own effect")
        yield from table(_COLUMNS, rows)
        yield from paragraph(LEGEND)
