"""Results as text files: csv, tsv, JSON and GraphML."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from pandas.api.types import is_numeric_dtype

from drframework.text import made_unique
from drgenomics import get
from drgenomics._anndata._differences import PROGRAM_DIFFERENCES
from drgenomics._anndata._programs import GENE_SETS, PROGRAMS
from drgenomics._anndata._stored import Kind, Stored

JSON_FORMAT_VERSION = 1

_MAIN_TABLES: dict[Kind, Callable[..., pd.DataFrame]] = {
    "drug_genes": get.drug_genes,
    "direct_genes": get.direct_genes,
    "markov_network": get.edges,
    "compare_networks": get.edge_differences,
    "programs": get.programs,
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Where a spreadsheet would begin a formula. In many countries it also parts cells at ";".
_FORMULA = re.compile(r"(?:^|(?<=[;\r]))(?=\s*(?:[=@]|[-+](?![\d.]*(?:;|$))))")


def result_tables(adata: AnnData, key: str) -> dict[str, pd.DataFrame]:
    """All the `get` tables of a result, by their names in JSON."""
    tables = {"tests": _tests(adata, key), "left_out": get.left_out(adata, key=key)}
    if (stored := Stored.load(adata, key)).kind == "programs":
        del tables["tests"]
    if stored.kind == "drug_genes":
        tables["drugs"] = get.drugs(adata, key=key)
    if "score" in stored.run:
        tables["score_performance"] = get.score_performance(adata, key=key)
    if "pools" in stored.run:
        tables["pool_members"] = get.pool_members(adata, key=key)
    if stored.run.get("earlier_replications"):
        tables["replications"] = get.replications(adata, key=key)
    if PROGRAMS in stored.entry:
        if stored.kind == "drug_genes":
            tables["drug_programs"] = get.drug_programs(adata, key=key)
            tables["drug_paths"] = get.drug_paths(adata, key=key)
        if stored.kind == "direct_genes":
            tables["outcome_programs"] = get.outcome_programs(adata, key=key)
        tables["programs"] = get.programs(adata, key=key)
        tables["program_genes"] = get.program_genes(adata, key=key)
        tables["program_drivers"] = get.program_drivers(adata, key=key)
    if stored.kind == "programs":
        scores = get.program_scores(adata, key=key)
        tables["program_scores"] = scores.rename_axis("sample").reset_index()
    if PROGRAM_DIFFERENCES in stored.entry:
        tables["program_differences"] = get.program_differences(adata, key=key)
        tables["coverage"] = get.comparison_coverage(adata, key=key)
    if GENE_SETS in stored.entry:
        tables["drug_gene_sets"] = get.drug_gene_sets(adata, key=key)
    return tables


def flat(value: Any) -> Any:
    """A tuple of names as one text; any other value as it is."""
    return ";".join(value) if isinstance(value, tuple) else value


def _tests(adata: AnnData, key: str) -> pd.DataFrame:
    return _MAIN_TABLES[Stored.load(adata, key).kind](adata, key=key)


def _as_plain_text(value: Any) -> Any:
    """An apostrophe tells a spreadsheet that "=1+1" is text."""
    text = flat(value)
    return _FORMULA.sub("'", text) if isinstance(text, str) else text


def write_text_table(table: pd.DataFrame, path: Path) -> None:
    """Write csv or tsv, by the extension, so that no name or heading can pass for a formula."""
    columns = [
        values if is_numeric_dtype(values) else values.astype(object).map(_as_plain_text)
        for _, values in table.items()
    ]
    safe = pd.concat(columns, axis=1).rename(columns=_as_plain_text)
    separator = "\t" if path.name.lower().endswith((".tsv", ".tsv.gz")) else ","
    safe.to_csv(path, sep=separator, index=False, lineterminator="\n")


def write_tests(adata: AnnData, key: str, path: Path) -> None:
    """The result's table of tests, as csv or tsv."""
    write_text_table(_tests(adata, key), path)


def write_json(adata: AnnData, key: str, path: Path) -> None:
    """The run and its tables as strict JSON, in which a number that is not finite is null."""
    document = {"format_version": JSON_FORMAT_VERSION, "run": get.run_info(adata, key=key)}
    for name, table in result_tables(adata, key).items():
        known = table.notna()
        for column in table.select_dtypes(float):
            known[column] = np.isfinite(table[column])
        document[name] = table.astype(object).where(known, None).to_dict("records")
    with path.open("w", encoding="utf-8") as file:
        json.dump(document, file, ensure_ascii=False, allow_nan=False, indent=1)
        file.write("\n")


def write_graphml(adata: AnnData, key: str, path: Path, *, weighted: bool = False) -> None:
    """The graph of the findings, or of all weighted pairs, for Cytoscape and Gephi."""
    import networkx as nx  # Slow to import, and most commands write no graph.

    found = get.graph(adata, key=key, weighted=weighted)
    ids = dict(zip(found, made_unique([_for_xml(gene) for gene in found]), strict=True))
    network = nx.Graph()
    network.add_nodes_from(
        (name, {"name": name, **found.nodes[gene]}) for gene, name in ids.items()
    )
    for source, target, columns in found.edges(data=True):
        network.add_edge(ids[source], ids[target], **{k: _for_xml(v) for k, v in columns.items()})
    nx.write_graphml(network, path, named_key_ids=True)


def _for_xml(value: Any) -> Any:
    """XML has no way to hold a control character, so it is spelt out, as "\\x1b"."""
    if not isinstance(value, str):
        return value
    return _NOT_IN_XML.sub(lambda found: found[0].encode("unicode_escape").decode(), value)
