"""A replication in the terminal."""

from collections import defaultdict
from collections.abc import Iterator

from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics._display import _words as words
from drgenomics._display._programs import Programs, leading
from drgenomics._display._replications import side_by_side
from drgenomics._display._result import DrugResult, Test, number
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

_COLUMNS = {"Drug": "<", "Gene": "<", "Lines": ">", "New": ">", "Effect": ">", "Adj. p": ">"}
_VERDICTS = {"Replicated": "<", "On new lines": "<"}
_MOST_PROGRAMS = 30
_BRIEF = {"replicated": "yes", "not replicated": "no", "not tested": "-", "sign unknown": "?"}


def replication_lines(adata: AnnData, key: str = "drug_genes") -> Iterator[str]:
    """The findings that were tested, and then why the others were not."""
    result = DrugResult.of(adata, key)
    summary, findings = result.run["replication"], result.findings
    renamed = {ours: theirs for ours, theirs in summary["drugs"].items() if ours != theirs}
    yield from paragraph(
        f"Second screen: {counted(len(summary['drugs']), 'drug')} in common, on "
        f"{counted(summary['n_lines'], 'cell line')}, of which the first has "
        f"{summary['n_shared']:,}. {summary['alignment']}"
    )
    yield from section(words.replication_summary(result.run, findings))
    tested = [test for test in findings if number(test, "replication_pval") is not None]
    if tested:
        yield from table(_COLUMNS | _VERDICTS, list(map(_row, tested)))
    untested = defaultdict(list)
    for test in findings:
        if number(test, "replication_pval") is None:
            untested[test["replication_note"]].append(f"{test['label']} for {test['drug']}")
    for reason, pairs in untested.items():
        yield ""
        yield from paragraph(f"Not tested, as {reason}: {', '.join(pairs)}.")
    yield from _programs(adata, key)
    if result.run.get("earlier_replications"):
        screens, rows = side_by_side(adata, key)
        yield from section("In each screen so far")
        yield from table(dict.fromkeys(screens, "<"), list(map(Row, rows)))
    yield ""
    for pool, members in summary.get("pools", {}).items():
        yield from paragraph(f"There, {pool} is pooled from {', '.join(members)}.")
    drugs = dict.fromkeys(test["drug"] for test in tested)
    if matched := [f"{drug} = {renamed[drug]}" for drug in drugs if drug in renamed]:
        yield from paragraph(f"Matched {', '.join(matched)}.")
    yield from paragraph(
        "Effect is a partial rank correlation, positive where it agrees with the finding. Adjusted "
        f"p allows for the tested findings (alpha {summary['alpha']:g}). A shared line repeats the "
        "assay and not the sample, so only new lines are independent evidence."
    )


def _programs(adata: AnnData, key: str) -> Iterator[str]:
    """How many programmes replicated, and each drug's leading ones unless they are too many."""
    if Programs.of(adata, key) is None:
        return
    findings = get.drug_programs(adata, key=key, findings_only=True)
    if (tested := findings[findings["replication_pval"].notna()]).empty:
        return
    summary = words.replication_summary(get.run_info(adata, key=key), findings.to_dict("records"))
    yield from section(f"Programmes, with a correction of their own. {summary}")
    shown = leading(tested).head(_MOST_PROGRAMS).assign(label=lambda rows: rows["program"])
    columns = {"Programme" if name == "Gene" else name: side for name, side in _COLUMNS.items()}
    yield from table(columns | _VERDICTS, list(map(_row, shown.to_dict("records"))))
    if len(tested) > len(shown):
        yield f"And {len(tested) - len(shown):,} more, which -o result.xlsx lists."


def _row(test: Test) -> Row:
    effect, n_lines = number(test, "replication_effect"), test["replication_n_samples"]
    cells = [test["drug"], test["label"], n_lines, n_lines - test["replication_n_shared"]]
    cells += [
        "" if effect is None else f"{effect:.2f}",
        format_pvalue(test["replication_pval_adj"]),
    ]
    cells += [_BRIEF[words.verdict(test, lines)] for lines in ("", "_new")]
    return Row(cells, [test["replication_note"]] if test["replication_note"] else [])
