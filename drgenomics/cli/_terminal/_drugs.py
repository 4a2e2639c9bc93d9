"""A drug result in the terminal."""

from collections.abc import Iterator, Sequence

import pandas as pd
from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics._anndata._features import EXPRESSION
from drgenomics._anndata._names import abridged
from drgenomics._display import _words as words
from drgenomics._display._result import Drug, DrugResult, Test, number
from drgenomics.cli._messages import printable
from drgenomics.cli._terminal._drug_programs import drug_program_lines, program_legend
from drgenomics.cli._terminal._genes import gene_lines, target_lines
from drgenomics.cli._terminal._layout import (
    Link,
    Row,
    has_hyperlinks,
    method,
    paragraph,
    section,
    table,
    warnings,
)
from drgenomics.cli._terminal._pools import member_lines
from drgenomics.cli._terminal._screen import screen_lines

_MARKERS_SHOWN = 3
# More drugs than this would fill several screens.
_MOST_DRUGS_LISTED = 30
_TARGET_MARK = " +"


def drug_lines(
    adata: AnnData, genes: Sequence[str] = (), *, each_drug: bool = False
) -> Iterator[str]:
    """Each drug's result, or else a summary of a large screen, and the answers for `genes`."""
    result = DrugResult.of(adata, "drug_genes")
    run = result.run
    yield from paragraph(_inputs(result))
    yield from method(run)
    yield from paragraph(words.prior_summary(run))
    yield from warnings(run)
    if each_drug or len(result.drugs) <= _MOST_DRUGS_LISTED:
        yield from _each_drug(adata, result, genes)
    else:
        yield from screen_lines(adata, result)
        yield from gene_lines(adata, result, genes)
        yield ""
        yield from paragraph(
            " ".join([run["description"]["adjustment"], *program_legend(adata, result)])
        )
        yield from paragraph(
            "This is a summary. For every finding, with its PubMed link, add -o result.xlsx. To "
            "print drugs one by one, add --drug NAME or --each-drug."
        )
    if "tissue" in adata.obs and not run["covariates"] and adata.obs["tissue"].nunique() > 1:
        yield from paragraph(
            "These lines come from several tissues, whose differences can pass for a gene's "
            "effect. To allow for them, add --covariate tissue."
        )


def _each_drug(adata: AnnData, result: DrugResult, genes: Sequence[str]) -> Iterator[str]:
    """The findings and their drugs' markers, the other drugs, the programmes and the targets."""
    run = result.run
    found = [drug for drug in result.drugs if drug.findings]
    empty = [drug for drug in result.strongest_first() if not drug.findings]
    skipped = [drug for drug in result.drugs if drug.facts["skipped"]]

    if found:
        noun = "direct finding" if "evidence" in result.columns else "finding"
        yield from section(
            f"{counted(len(result.findings), noun)} for {counted(len(found), 'drug')}"
        )
        yield from _findings(result, found)
    yield from member_lines(adata, run)
    if marked := [drug for drug in found if drug.markers]:
        yield from section("Their leading markers, which the background explains (not findings)")
        yield from paragraph("; ".join(f"{drug.name}: {_markers(drug)}" for drug in marked))
    if empty:
        what = "Nothing direct" if "evidence" in result.columns else "No significant gene"
        yield from section(f"{what} for {counted(len(empty), 'drug')}")
        yield from _without_findings(result, empty)
    yield from drug_program_lines(adata, result)
    if skipped:
        yield from section(f"Skipped {counted(len(skipped), 'drug')}")
        for drug in skipped:
            yield from paragraph(f"{drug.name}: {drug.facts['skipped']}")
    yield from target_lines(result)
    yield from gene_lines(adata, result, genes)
    if not has_hyperlinks():
        yield from _plain_links(result.findings)
    yield ""
    yield from paragraph(" ".join(filter(None, _legend(result, empty))))
    yield from paragraph(" ".join(program_legend(adata, result)))


def _inputs(result: DrugResult) -> str:
    run = result.run
    further = "".join(
        f", {counted(record['n_features'], result.types[record['key']].noun + ' feature')}"
        for record in run.get("features", ())
    )
    meaning = f" (higher is more {run['direction']})" if run["direction"] else ""
    return (
        f"{counted(len(result.drugs), 'drug')}, {counted(run['n_genes'], 'gene')}{further}, "
        f"{counted(run['n_samples'], 'cell line')}. Response: {run['response']}{meaning}."
    )


def _drug_columns(result: DrugResult) -> dict[str, str]:
    """A row has room for one figure on its drug."""
    return {"Drug": "<", "Backgr." if result.has_background else "Lines": ">"}


def _drug_cells(result: DrugResult, drug: Drug) -> list[object]:
    share = words.percent(drug.background_share)
    return [drug.name, share if result.has_background else drug.facts["n_samples"]]


def _findings(result: DrugResult, drugs: Sequence[Drug]) -> Iterator[str]:
    is_mixed = any(test["feature_type"] != EXPRESSION for test in result.findings)
    columns = _drug_columns(result) | {
        "Gene": "<",
        "If higher" if is_mixed or result.has_background else "Higher expression": "<",
        "Effect (95%)" if "effect_low" in result.columns else "Effect size": ">",
        "Adj. p": ">",
    }
    rows = []
    for drug in drugs:
        for test in drug.findings:
            gene = Link(test["label"] + _TARGET_MARK * words.is_target(test), test["pubmed_url"])
            figures = [words.effect_size(test), format_pvalue(test["pval_adj"])]
            cells = [*_drug_cells(result, drug), gene, test["brief_effect"], *figures]
            rows.append(Row(cells, _remarks(test, result)))
    return table(columns, rows)


def _remarks(test: Test, result: DrugResult) -> list[str]:
    is_sentence = test["effect"] != test["brief_effect"]
    effect = f"{test['effect'][0].upper()}{test['effect'][1:]}." if is_sentence else ""
    change = words.response_change(test, result.types[test["feature_type"]])
    remarks = [f"{effect} {change}".strip(), words.alternatives(test), words.caution(test)]
    remarks.append(words.prior_remark(test))
    if "pubmed_count" in test:
        count, mark = test["pubmed_count"], test["pubmed_mark"]
        remarks.append("Articles: unknown" if pd.isna(count) else f"Articles: {count:,} {mark}")
    return list(filter(None, remarks))


def _markers(drug: Drug) -> str:
    return abridged((test["label"] for test in drug.markers), _MARKERS_SHOWN)


def _without_findings(result: DrugResult, drugs: Sequence[Drug]) -> Iterator[str]:
    has_power = any(number(drug.facts, "detectable_effect") for drug in drugs)
    heading = "Nearest to a finding" if "evidence" in result.columns else "Best candidate"
    columns = _drug_columns(result) | {heading: "<", "Adj. p": ">"}
    rows = []
    for drug in drugs:
        cells = [*_drug_cells(result, drug), "", ""]
        if test := drug.nearest:
            gene = Link(f"{test['label']} (not significant)", test["pubmed_url"])
            cells[2:] = gene, format_pvalue(test["pval_adj"])
        detectable = number(drug.facts, "detectable_effect")
        rows.append(
            Row([*cells, f"{detectable:.2f}" if detectable else ""] if has_power else cells)
        )
    return table(columns | {"Detectable": ">"} if has_power else columns, rows)


def _plain_links(findings: Sequence[Test]) -> Iterator[str]:
    """Apart from the tables, which links wider than the terminal would break up."""
    links = {(test["drug"], test["gene"]): test["pubmed_url"] for test in findings}
    if any(links.values()):
        yield from section("PubMed searches for the findings")
    for (drug, gene), url in links.items():
        if url:
            yield f"{printable(drug)} and {printable(gene)}: {url}"


def _legend(result: DrugResult, empty: Sequence[Drug]) -> Iterator[str]:
    run, findings = result.run, result.findings
    yield run["description"]["adjustment"]
    if findings:
        yield "Effect is a partial correlation, from 0 to 1, and no proof of cause."
    if shares := {test["alpha_share"] for test in findings if words.is_target(test)}:
        span = " to ".join(dict.fromkeys(map(words.percent, (min(shares), max(shares)))))
        yield f"{_TARGET_MARK.strip()} A known target, which had {span} of alpha."
    if result.has_background:
        yield "Backgr.: the share of variance that the expression background explains."
    if any(number(drug.facts, "detectable_effect") for drug in empty):
        yield "Detectable: the smallest effect found with 80% power."
    if findings and (source := run["pubmed"]):
        yield (
            f"Articles that name both drug and gene ({source['db']}, {source['date']}): "
            "* 1-9, † 10-99, ‡ 100 or more."
        )
