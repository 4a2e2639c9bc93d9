"""A drug result in the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from drgenomics import get
from drgenomics.cli._terminal._layout import (
    Row,
    counted,
    method,
    paragraph,
    pvalue,
    section,
    table,
    twins_remark,
)

_FINDING_COLUMNS = {
    "Drug": "<",
    "Lines": ">",
    "Gene": "<",
    "Higher expression": "<",
    "Effect size": ">",
    "Adjusted p": ">",
}
_CANDIDATE_COLUMNS = {"Drug": "<", "Lines": ">", "Best candidate": "<", "p": ">", "Adjusted p": ">"}


def drug_lines(adata: AnnData) -> Iterator[str]:
    """The findings, then the drugs that have none, then those that were skipped."""
    run, drugs, tests = (
        get.run_info(adata, key="drug_genes"),
        get.drugs(adata),
        get.drug_genes(adata),
    )
    if run.get("simulated"):
        tests["pubmed_url"] = ""  # Made-up names have no literature.
    findings = tests[tests["significant"]]
    candidates = tests[~tests["drug"].isin(findings["drug"])].drop_duplicates("drug")
    skipped = drugs[drugs["skipped"] != ""]

    meaning = f" (higher is more {run['direction']})" if run["direction"] else ""
    yield from paragraph(
        f"{counted(len(drugs), 'drug')}, {counted(run['n_genes'], 'gene')}, "
        f"{counted(run['n_samples'], 'cell line')}. Response: {run['response']}{meaning}."
    )
    yield from method(run)
    if len(findings):
        n_drugs = findings["drug"].nunique()
        yield from section(f"{counted(len(findings), 'finding')} for {counted(n_drugs, 'drug')}")
        yield from table(_FINDING_COLUMNS, list(map(_finding, findings.to_dict("records"))))
    if len(candidates):
        yield from section(f"No significant gene for {counted(len(candidates), 'drug')}")
        yield from table(_CANDIDATE_COLUMNS, list(map(_candidate, candidates.to_dict("records"))))
    if len(skipped):
        yield from section(f"Skipped {counted(len(skipped), 'drug')}")
        for drug, reason in zip(skipped["drug"], skipped["skipped"], strict=True):
            yield from paragraph(f"{drug}: {reason}")
    if len(findings):
        yield ""
        yield from paragraph(_legend(run))


def _finding(test: Mapping[str, Any]) -> Row:
    cells = [test[name] for name in ("drug", "n_samples", "gene", "effect")]
    cells += [f"{test['effect_size']:.2f}", pvalue(test["pval_adj"])]
    return Row(cells, [*twins_remark(test["twins"]), *_articles(test), test["pubmed_url"]])


def _candidate(test: Mapping[str, Any]) -> Row:
    cells = [test["drug"], test["n_samples"], f"{test['gene']} (not significant)"]
    return Row([*cells, pvalue(test["pval"]), pvalue(test["pval_adj"])], [test["pubmed_url"]])


def _articles(test: Mapping[str, Any]) -> list[str]:
    if "pubmed_count" not in test:
        return []
    if pd.isna(test["pubmed_count"]):
        return ["Articles: unknown"]
    return [f"Articles: {test['pubmed_count']:,} {test['pubmed_mark']}"]


def _legend(run: Mapping[str, Any]) -> str:
    legend = (
        "Effect size is a partial correlation, from 0 to 1. "
        "A finding is a direct association, not proof of cause."
    )
    if source := run["pubmed"]:
        legend += (
            f" Articles that name both drug and gene ({source['db']}, {source['date']}): "
            "* 1-9, † 10-99, ‡ 100 or more."
        )
    return legend
