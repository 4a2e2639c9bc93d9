"""The answers for genes that the user named, as targets or with `--gene`."""

from collections.abc import Iterator, Sequence

import pandas as pd
from anndata import AnnData

from drframework import InputError
from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._anndata._features import brief_effect
from drgenomics._display import _words as words
from drgenomics._display._result import DrugResult
from drgenomics.cli._terminal._layout import Link, Row, paragraph, section, table

# Short of this, the sign of a z-score says little.
_CLEAR_PVALUE = 0.05


def target_lines(result: DrugResult) -> Iterator[str]:
    """Each given target that is no finding, with its answer or the reason why it has none."""
    rows = []
    for drug in result.drugs:
        tests = [test for test in drug.tests if words.is_target(test)]
        for test in (test for test in tests if not test["significant"]):
            is_clear = test["pval"] <= _CLEAR_PVALUE and test["evidence"] != "marker"
            cells = [drug.name, Link(test["label"], test["pubmed_url"])]
            figures = [format_pvalue(test[name]) for name in ("pval", "pval_adj")]
            rows.append(Row([*cells, test["brief_effect"] if is_clear else "", *figures]))
        answered = {name for test in tests for name in (test["gene"], test["label"])}
        twins = {twin: test["label"] for test in tests for twin in test["twins"]}
        for gene in result.run["targets"].get(drug.name, ()):
            if gene not in answered and "alpha_share" in result.columns and drug.tests:
                labels = (kind.label(gene) for kind in result.types.values())
                same = next((twins[label] for label in labels if label in twins), None)
                rows.append(
                    Row([drug.name, gene, f"same as {same}" if same else "not tested", "", ""])
                )
    if rows:
        yield from section("Given targets that are not findings")
        yield from table(
            {"Drug": "<", "Target": "<", "If higher": "<", "p": ">", "Adj. p": ">"}, rows
        )


def gene_lines(adata: AnnData, result: DrugResult, genes: Sequence[str]) -> Iterator[str]:
    """For each gene, its answer for every drug, the clearest first."""
    by_name = {drug.name: drug for drug in result.drugs}
    for gene in genes:
        yield from section(f"{gene}, given the background and each drug's other findings")
        try:
            answers = get.scan(adata, genes=gene).sort_values("pval", kind="stable")
        except InputError as error:  # The findings are still worth printing.
            yield from paragraph(str(error))
            continue
        rows = []
        for answer in answers.itertuples():
            label, drug = result.types[answer.feature_type].label(answer.gene), by_name[answer.drug]
            if pd.isna(answer.z):
                rows.append(Row([drug.name, label, "", "", "", "left out"]))
                continue
            sign = (1 if answer.z > 0 else -1) * (answer.pval <= _CLEAR_PVALUE)
            trend = brief_effect(sign, result.run["direction"], drug.classes) if sign else ""
            status = "not a finding"
            for test in drug.findings:
                if test["label"] == label:
                    trend, status = test["brief_effect"], "direct"
                    break
                if label in words.credible_set(test):
                    status = f"in the set of {test['label']}"
            trend = "" if len(drug.classes) > 2 else trend
            figures = [f"{answer.z:.1f}", format_pvalue(answer.pval)]
            rows.append(Row([drug.name, label, trend, *figures, status]))
        columns = {"Drug": "<", "Feature": "<", "If higher": "<", "z": ">", "p": ">", "Result": "<"}
        yield from table(columns, rows)
