"""A drug result in the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics.cli._messages import printable
from drgenomics.cli._terminal._layout import (
    Row,
    dim,
    method,
    paragraph,
    section,
    table,
    twins_remark,
    warnings,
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
    """The findings, then the drugs that have none, those that were skipped, and the links."""
    run, drugs, tests = (
        get.run_info(adata, key="drug_genes"),
        get.drugs(adata),
        get.drug_genes(adata),
    )
    findings = tests[tests["significant"]]
    candidates = tests[~tests["drug"].isin(findings["drug"])].drop_duplicates("drug")
    skipped = drugs[drugs["skipped"] != ""]

    meaning = f" (higher is more {run['direction']})" if run["direction"] else ""
    yield from paragraph(
        f"{counted(len(drugs), 'drug')}, {counted(run['n_genes'], 'gene')}, "
        f"{counted(run['n_samples'], 'cell line')}. Response: {run['response']}{meaning}."
    )
    yield from method(run)
    yield from warnings(run)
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
    if not run.get("simulated"):  # Made-up names have no literature.
        yield from _links("PubMed searches for the findings", findings)
        yield from _links("PubMed searches for the candidates (not significant)", candidates)
    yield ""
    yield from paragraph(_legend(run, findings))
    if "tissue" in adata.obs and not run["covariates"] and adata.obs["tissue"].nunique() > 1:
        yield from paragraph(
            "These lines come from several tissues, whose differences can pass for a gene's "
            "effect. To allow for them, add --covariate tissue."
        )


def _finding(test: Mapping[str, Any]) -> Row:
    cells = [test[name] for name in ("drug", "n_samples", "gene", "effect")]
    cells += [f"{test['effect_size']:.2f}", format_pvalue(test["pval_adj"])]
    return Row(cells, [*twins_remark(test["twins"]), *_articles(test)])


def _candidate(test: Mapping[str, Any]) -> Row:
    cells = [test["drug"], test["n_samples"], f"{test['gene']} (not significant)"]
    return Row([*cells, format_pvalue(test["pval"]), format_pvalue(test["pval_adj"])])


def _links(title: str, tests: pd.DataFrame) -> Iterator[str]:
    """Apart from the tables, which links wider than the terminal would break up."""
    linked = tests[tests["pubmed_url"] != ""]
    if len(linked):
        yield from section(title)
        for test in linked.itertuples():
            yield f"{printable(test.drug)} and {printable(test.gene)}: {dim(test.pubmed_url)}"


def _articles(test: Mapping[str, Any]) -> list[str]:
    if "pubmed_count" not in test:
        return []
    if pd.isna(test["pubmed_count"]):
        return ["Articles: unknown"]
    return [f"Articles: {test['pubmed_count']:,} {test['pubmed_mark']}"]


def _legend(run: Mapping[str, Any], findings: pd.DataFrame) -> str:
    legend = run["description"]["adjustment"]
    if findings.empty:
        return legend
    legend += (
        " Effect size is a partial correlation, from 0 to 1."
        " A finding is a direct association, not proof of cause."
    )
    if source := run["pubmed"]:
        legend += (
            f" Articles that name both drug and gene ({source['db']}, {source['date']}): "
            "* 1-9, † 10-99, ‡ 100 or more."
        )
    return legend
