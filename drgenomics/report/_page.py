"""Fill a template with what every report says about its run, and write it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import jinja2
import pandas as pd
from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics._anndata._names import abridged
from drgenomics._display._left_out import unchosen_genes
from drgenomics._display._words import COLUMN_TITLES, strategy
from drgenomics._files import StrPath, atomic_output

_STRATEGIES = {
    "procedure": "Procedure",
    "screener": "Screener",
    "cit": "Test",
    "correction": "Correction",
    "candidates": "Candidates",
}


def write_page(template: str, adata: AnnData, key: str, path: StrPath, **content: Any) -> None:
    """The template sees `content` and all of `get.run_info`; its script sees `content["data"]`."""
    info = get.run_info(adata, key=key)
    page = _environment().get_template(template)
    left_out = _left_out_by_reason(get.left_out(adata, key=key), content.get("drugs", ()))
    for gene, reason in unchosen_genes(adata, key).items():
        left_out.setdefault(reason, []).append(gene)
    text = page.render(
        {"simulated": False, "direction_assumed": False, **info},
        version=version("drgenomics"),
        left_out=left_out,
        is_subset=info["n_genes"] < adata.n_vars,
        titles=COLUMN_TITLES,
        provenance=_provenance(info),
        **content,
    )
    with atomic_output(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")


def evidence(table: pd.DataFrame, own_columns: Sequence[str]) -> pd.DataFrame:
    """The columns that both tables show. `rank` orders the p-values that round to the same text."""
    order = table.sort_values(["pval_adj", "log10_pval"]).index
    return pd.DataFrame(
        {
            "pval_adj": table["pval_adj"].map(format_pvalue),
            "rank": order.get_indexer(table.index),
            "effect_size": table["effect_size"],
            "twins": table["twins"],
            "own": pd.Series(
                table[list(own_columns)].map(_plain).values.tolist(), table.index, object
            ),
        }
    )


def _plain(value: Any) -> Any:
    """A value of a procedure's own column, for JSON, which has no infinity and no NaN."""
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    return value


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("drgenomics.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["counted"] = counted
    return environment


def _left_out_by_reason(table: pd.DataFrame, drugs: Any) -> dict[str, list[str]]:
    n_analysed = sum(not drug["skipped"] for drug in drugs)
    genes = defaultdict(list)
    for row in table.to_dict("records"):
        some_drugs = row.get("drugs", ())
        remark = f" ({abridged(some_drugs)})" if len(some_drugs) < n_analysed else ""
        # Copy number has thousands of copies, which must not get a heading each.
        original = row["reason"].removeprefix("copy of ")
        if original != row["reason"]:
            genes["copy of another"].append(f"{row['gene']} = {original}{remark}")
        else:
            genes[row["reason"]].append(row["gene"] + remark)
    return genes


def _provenance(info: Mapping[str, Any]) -> dict[str, Any]:
    settings = info["settings"]
    matrix = "raw.X" if info["use_raw"] else f"layer {info['layer']}" if info["layer"] else "X"
    # A comparison records a screener, a test and candidates, and uses its own.
    unused = ("screener", "cit", "candidates") if info["kind"] == "compare_networks" else ()
    return {
        "Data": f"{info['n_samples']:,} samples and {info['n_genes']:,} genes, from {matrix}",
        "Preset": settings["preset"],
        **{
            title: strategy(settings[kind])
            for kind, title in _STRATEGIES.items()
            if settings.get(kind) and kind not in unused
        },
        "Most neighbours": settings["n_neighbors"] or "set by each drug's number of samples",
        "Alpha": settings["alpha"],
        "Covariates": ", ".join(settings["covariates"]) or "none",
        "Missing values": settings["missing"],
        "Seed": settings["random_state"],
        "Versions": ", ".join(f"{name} {number}" for name, number in info["versions"].items()),
    }
