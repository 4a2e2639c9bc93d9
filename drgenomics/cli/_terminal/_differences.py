"""A comparison of networks in the terminal."""

import math
from collections.abc import Iterator

from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics.cli._terminal._layout import Row, paragraph, section, table


def difference_lines(adata: AnnData, *, limit: int) -> Iterator[str]:
    """The `limit` differences of smallest p-value."""
    run, tested = get.run_info(adata, key="markov_differences"), get.edge_differences(adata)
    groups = zip(run["groups"], run["group_sizes"], strict=True)
    sizes = ", ".join(f"{name} ({counted(size, 'sample')})" for name, size in groups)
    unit = "Samples are" if run["donors"] is None else f"Each {run['donors']} is"
    yield from paragraph(
        f"{counted(run['n_genes'], 'gene')}, compared by {run['groupby']}: {sizes}. "
        f"{unit} the unit of replication. {run['description']['adjustment']}"
    )
    found = tested[tested["significant"]]
    if found.empty:
        yield from section(f"No significant difference in {counted(len(tested), 'tested pair')}")
        return
    yield from section(
        f"{counted(len(found), 'difference')} in {counted(len(tested), 'tested pair')}"
    )
    rows = []
    for row in found.head(limit).to_dict("records"):
        effects = [row[f"effect_{name}"] for name in run["groups"]]
        cells = ["" if math.isnan(effect) else f"{effect:.2f}" for effect in effects]
        rows.append(Row([row["source"], row["target"], *cells, format_pvalue(row["pval_adj"])], ""))
    columns = {"Gene": "<", "Neighbour": "<"} | {f"In {name}": ">" for name in run["groups"]}
    yield from table(columns | {"Adjusted p": ">"}, rows)
    if len(found) > limit:
        yield f"... and {len(found) - limit:,} more. --show N prints more; -o FILE saves all."
    yield ""
    yield from paragraph("Each group's figure is a partial correlation, from -1 to 1.")
