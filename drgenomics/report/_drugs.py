"""The report of a drug result."""

from typing import Any

import pandas as pd
from anndata import AnnData

from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._anndata._drug_data import DrugData
from drgenomics._anndata._features import brief_effect
from drgenomics._anndata._stored import Stored
from drgenomics._display import _words as words
from drgenomics._display._left_out import unchosen_genes
from drgenomics._display._pools import LEGEND, pooled_findings
from drgenomics._display._programs import (
    NOT_A_CAUSE,
    Programs,
    leading,
    within_words,
)
from drgenomics._display._replications import side_by_side
from drgenomics._display._result import Drug, DrugResult, Test, level, marker_pvalue, number
from drgenomics._files import StrPath
from drgenomics.literature._drugs import drug_names
from drgenomics.pl._scatter import DEFAULT_COLOR, Groups
from drgenomics.pl._style import MUTED, REPLICATION_RINGS, VARIANCE_PARTS, response_signs
from drgenomics.report._lookup import lineage_column, lineage_tables, lines_to_order
from drgenomics.report._methods import drug_methods
from drgenomics.report._page import evidence, write_page
from drgenomics.report._plot_data import PlotData
from drgenomics.report._scan_data import scan_data

_COPIED = (
    *("drug", "gene", "label", "significant", "sign", "effect", "brief_effect"),
    *("n_samples", "conditioning_set", "pubmed_url", "pubmed_count", "pubmed_mark"),
)
# A procedure's columns that have a place in the page. Any other is added to the table as it is.
_PLACED = (
    *("evidence", "pip", "credible_set", "resolved", "effect_low", "effect_high"),
    *("variance_share", "marginal_pval_adj", "alpha_share", "qval", "n_carriers", "caution"),
    *("in_prior", "weight", "pval_adj_without_prior", "rests_on_prior"),
    *("response_change", "response_change_low", "response_change_high"),
)
# The markers of one cell state all say the same, and each plot adds to the file.
_MARKERS_SHOWN = 3


def write_drug_report(
    adata: AnnData, path: StrPath, *, key: str = "drug_genes", color: str | None = DEFAULT_COLOR
) -> None:
    """Write an overview of drugs by genes, and for each drug its findings, markers and plots.

    The file works offline. It holds the plotted values and the names of up to 2,000 samples.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`, and perhaps of `dr.tl.replicate`.
        path: The HTML file, which is written whole or not at all.
        key: The `key_added` of the analysis.
        color: The `obs` column that colours the points, as in `dr.pl.finding`.

    Returns:
        None.

    Examples:
        >>> import pathlib, tempfile, drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.report.write_drug_report(adata, pathlib.Path(tempfile.mkdtemp(), "report.html"))
    """
    result = DrugResult.of(adata, key)
    run, drugs = result.run, result.strongest_first()
    groups = Groups.of(adata.obs, color, run["covariates"])
    plots = PlotData(DrugData(adata, Stored.load(adata, key)))
    shown = [(drug, test) for drug in drugs for test in _shown(drug)]
    own_columns = [name for name in run["columns"] if name not in _PLACED]
    table = pd.DataFrame([test for _, test in shown], columns=result.columns)
    lineages = lineage_tables(adata, key, result, groups.obs_keys)
    orders = lines_to_order(adata, key, result, groups.obs_keys)
    drawn = {(drug.name, test["label"]): plots.plots(test) for drug, test in _by_need(drugs)}
    rows = [
        figures
        | _row(drug, test, result)
        | drawn[pair := (drug.name, test["label"])]
        | {"lineages": lineages.get(pair), "lines": orders.get(pair)}
        for (drug, test), figures in zip(
            shown, evidence(table, own_columns).to_dict("records"), strict=True
        )
    ]
    lines = adata.obs.iloc[plots.lines]
    own_groups, group_names = pd.factorize(
        lines[groups.obs_keys[0]].astype("string") if groups.obs_keys else pd.Series(dtype=str),
        sort=True,
    )
    data = {
        "alpha": run["settings"]["alpha"],
        "scan": scan_data(Stored.load(adata, key)),
        "suffixes": [kind.label("") for kind in result.types.values() if kind.label("")],
        "absent": _absent(adata, key),
        "lineage_title": lineage_column(adata, groups.obs_keys),
        "response": run["response"],
        "group_title": "".join(groups.obs_keys),
        "drugs": [_drug(drug, run) for drug in drugs],
        "rows": rows,
        "own_columns": own_columns,
        "has_counts": "pubmed_count" in result.columns,
        "has_mutations": any(kind.is_mutation for kind in result.types.values()),
        "samples": {
            "names": lines.index.tolist(),
            "groups": groups.codes(lines).tolist(),
            "own_groups": own_groups.tolist(),
            "group_names": group_names.tolist(),
        },
        "vectors": plots.packed(),
        "groups": list(zip(groups.names, groups.colors, strict=True)),
        "signs": _signs(result),
        "rings": REPLICATION_RINGS,
        "parts": VARIANCE_PARTS,
    }
    is_replicated = "replication" in run
    write_page(
        "drugs.html",
        adata,
        key,
        path,
        data=data,
        methods=drug_methods(run, [drug.facts for drug in drugs]),
        drugs=[drug.facts for drug in result.drugs],
        further=[name.replace("_", " ") for name in result.types][1:],
        replicated=words.replication_summary(run, result.findings) if is_replicated else "",
        screens=side_by_side(adata, key) if run.get("earlier_replications") else None,
        pooled=pooled_findings(adata, key) if "pools" in run else [],
        pooled_legend=LEGEND,
        programs=_program_rows(adata, key),
        programs_legend=f"{NOT_A_CAUSE} Each is tested given the others, and the adjusted p-value "
        "allows for all of a drug's programmes.",
    )


def _program_rows(adata: AnnData, key: str) -> list[list[str]]:
    """The cells of each drug's leading programmes."""
    if (programs := Programs.of(adata, key)) is None:
        return []
    about = {name: programs.about(name) for name in programs.table.index}
    return [
        [
            *(row.drug, row.program, row.effect, format_pvalue(row.pval_adj)),
            *(within_words(row.within_tissue), about[row.program]),
        ]
        for row in leading(get.drug_programs(adata, key=key, findings_only=True)).itertuples()
    ]


def _shown(drug: Drug) -> list[Test]:
    """Its findings, what came nearest, its given targets, and a few markers."""
    nearest = [t for t in [drug.nearest] if t and (t["pval_adj"] < 1 or not drug.findings)]
    first = [*drug.findings, *nearest]
    tests = [*first, *filter(words.is_target, drug.tests), *drug.markers[:_MARKERS_SHOWN]]
    return list({test["label"]: test for test in tests}.values())


def _by_need(drugs: list[Drug]) -> list[tuple[Drug, Test]]:
    """The rows in the order in which they get plots: findings, then each drug's next in turn."""
    rows = [
        (0 if test["significant"] else 1 + turn, drug, test)
        for drug in drugs
        for turn, test in enumerate(_shown(drug), -len(drug.findings))
    ]
    return [(drug, test) for _, drug, test in sorted(rows, key=lambda row: row[0])]


def _absent(adata: AnnData, key: str) -> list[tuple[str, str]]:
    """The features that were measured and have no answer, each with the reason."""
    table = get.left_out(adata, key=key)
    reasons = dict(zip(table["gene"], table["reason"], strict=True))
    return list((unchosen_genes(adata, key) | reasons).items())


def _drug(drug: Drug, run: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": drug.name,
        "names": list(dict.fromkeys([drug.name, *drug_names(drug.name)])),
        "has_classes": len(drug.classes) > 2,
        "is_numeric": not drug.classes,
        "n_hypotheses": drug.facts["n_hypotheses"],
        "n_samples": drug.facts["n_samples"],
        "parts": drug.variance_parts(),
        "background": drug.background_share,
        "detectable": number(drug.facts, "detectable_effect"),
        "markers": [test["label"] for test in drug.markers],
        "partner": run.get("replication", {}).get("drugs", {}).get(drug.name),
    }


def _row(drug: Drug, test: Test, result: DrugResult) -> dict[str, Any]:
    is_retested = test["significant"] and "replication" in result.run
    qval = number(test, "qval")
    return {name: test[name] for name in _COPIED if name in test} | {
        "level": level(test),
        "effect_size": number(test, "effect_size") or 0.0,
        "interval": [number(test, f"effect_{end}") for end in ("low", "high")],
        "effect_text": words.effect_size(test),
        "change": words.response_change(test, result.types[test["feature_type"]]),
        "caution": words.caution(test),
        "pval": format_pvalue(test["pval"]),
        "marker_pval": format_pvalue(marker_pvalue(test)) if level(test) == "marker" else "",
        "qval": "" if qval is None else format_pvalue(qval),
        "alpha_share": words.percent(test["alpha_share"]) if words.is_target(test) else "",
        "prior": words.prior_remark(test),
        "members": drug.set_members(test),
        "set_size": len(words.credible_set(test)),
        "unresolved": words.is_unresolved(test),
        "verdict": words.verdict(test) if is_retested else "",
        "replication": words.replication(test) if is_retested else "",
        "replication_effect": number(test, "replication_effect"),
    }


def _signs(result: DrugResult) -> dict[int, dict[str, str]]:
    """Each sign's colour, and its meaning: as the rows word it, if they all agree."""
    signs = {}
    tests = [test for drug in result.drugs for test in _shown(drug)]
    for sign, style in response_signs(result.run["direction"]).items():
        said = {
            test["brief_effect"] for test in tests if test["sign"] == sign and (sign or level(test))
        }
        said = said or {brief_effect(sign, result.run["direction"], ())}
        signs[sign] = {
            "color": style.color if sign else MUTED,
            "shape": style.marker,
            "words": said.pop() if len(said) == 1 else style.label,
        }
    return signs
