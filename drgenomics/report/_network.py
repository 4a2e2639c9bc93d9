"""The report of a network."""

from base64 import b64encode
from collections import defaultdict
from io import BytesIO
from typing import Any

import pandas as pd
from anndata import AnnData
from matplotlib.figure import Figure

from drframework import InputError
from drframework.text import format_pvalue
from drgenomics import get, pl
from drgenomics._anndata._stored import Stored, result_keys
from drgenomics._display._left_out import unchosen_genes
from drgenomics._display._programs import Programs
from drgenomics._files import StrPath
from drgenomics.get._network import memberships
from drgenomics.pl._network import figure_size
from drgenomics.pl._style import SIGNS
from drgenomics.report._differences import comparison_tables
from drgenomics.report._methods import Methods, comparison_methods, network_methods
from drgenomics.report._page import evidence, write_page

# A weaker loading says little about a gene.
_LEAST_LOADING = 0.2
_MOST_LOADINGS = 3
_MEMBERS_SHOWN = 10


def write_network_report(
    adata: AnnData,
    path: StrPath,
    *,
    key: str = "markov",
    differences_key: str | None = "markov_differences",
) -> None:
    """Write the significant edges, the programmes, the modules, and a view of any gene.

    Args:
        adata: Holds the result of `dr.tl.markov_network`, of `dr.tl.compare_networks`, or both.
        path: The HTML file, which is written whole or not at all.
        key: The `key_added` of the analysis. That of a comparison gives its differences alone.
        differences_key: The `key_added` of a comparison to show with the network, or None.
            The default is passed over if there is no such result.
    """
    comparisons = result_keys(adata, ["compare_networks"])
    if differences_key == "markov_differences" and differences_key not in comparisons:
        differences_key = None
    if key == "markov" and key not in adata.uns and differences_key is not None:
        key = differences_key
    if key in comparisons:
        _write_comparison(adata, path, key)
    else:
        _write_network(adata, path, key, differences_key)


def _write_comparison(adata: AnnData, path: StrPath, key: str) -> None:
    run, absent = get.run_info(adata, key=key), _absent(adata, key)
    unused = {gene for _, genes in absent for gene in genes}
    present = Stored.load(adata, key).present_names(adata)
    data = {
        "genes": [gene for gene in present if gene not in unused],
        "absent": absent,
        "own_columns": [],
        "differences": _differences(adata, key),
    }
    content = {"methods": comparison_methods(run), "tables": comparison_tables(adata, key)}
    write_page("comparison.html", adata, key, path, data=data, comparison=run, **content)


def _write_network(adata: AnnData, path: StrPath, key: str, differences_key: str | None) -> None:
    direct, shared = get.edges(adata, key=key, findings_only=True), get.shared_edges(adata, key=key)
    edges = pd.concat([direct, shared], ignore_index=True) if len(shared) else direct
    names: dict[str, int] = {}  # Conditioning sets are most of the file, so they hold positions.
    given = [
        [names.setdefault(name, len(names)) for name in members]
        for members in edges["conditioning_set"]
    ]
    run = get.run_info(adata, key=key)
    own_columns, modules = run["columns"], _modules(adata, key)
    methods, comparison = network_methods(run, has_modules=bool(modules)), None
    if differences_key is not None:
        comparison = get.run_info(adata, key=differences_key)
    shown = (
        edges[["source", "target", "sign", "significant"]]
        .join(evidence(edges, own_columns))
        .assign(given=given)
    )
    members = memberships(adata, key)
    programs = _programs(adata, key, members)
    data = {
        "genes": list(get.graph(adata, key=key)),
        "edges": shown.to_dict("records"),
        "names": list(names),
        "own_columns": own_columns,
        "signs": {sign: style._asdict() for sign, style in SIGNS.items()},
        "absent": _absent(adata, key),
        "loadings": [] if programs else _loadings(adata, key),
        "programs": [program["name"] for program in programs],
        "memberships": _memberships(members, [program["name"] for program in programs]),
        "modules": modules,
        "differences": differences_key and _differences(adata, differences_key),
    }
    if comparison is not None:
        methods = Methods.of([methods.text, comparison_methods(comparison).text])
    n_connected = len({*direct["source"], *direct["target"]})
    n_drawn = n_connected + sum(len(program["genes"]) for program in programs)
    overview = _overview(adata, key, n_drawn) if n_drawn else None
    write_page(
        "network.html",
        adata,
        key,
        path,
        data=data,
        n_connected=n_connected,
        n_direct=len(direct),
        n_shared=len(shared),
        factors=list(get.factors(adata, key=key).groupby("factor", sort=False)),
        programs=programs,
        overview=overview,
        comparison=comparison,
        tables=differences_key and comparison_tables(adata, differences_key),
        methods=methods,
    )


def _absent(adata: AnnData, key: str) -> list[tuple[str, list[str]]]:
    """Each reason why a gene of the data took no part, with its genes."""
    table, genes = get.left_out(adata, key=key), defaultdict(list)
    set_aside = zip(table["gene"], table["reason"], strict=True)
    for gene, reason in (*unchosen_genes(adata, key).items(), *set_aside):
        genes[reason].append(gene)
    return list(genes.items())


def _programs(adata: AnnData, key: str, members: pd.DataFrame) -> list[dict[str, Any]]:
    """Each programme's name, size and leading genes, and what is known of it."""
    if (programs := Programs.of(adata, key)) is None:
        return []
    return [
        {
            "name": name,
            "size": len(own),
            "about": programs.about(name),
            "genes": own.head(_MEMBERS_SHOWN),
        }
        for name, own in members.groupby("source", sort=False)
    ]


def _memberships(
    members: pd.DataFrame, names: list[str]
) -> list[tuple[str, list[tuple[int, float]]]]:
    """Each member with the places of its programmes and its correlations, the largest first."""
    own: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for row in members.sort_values("weight", key=abs, ascending=False).itertuples():
        own[row.target].append((names.index(row.source), round(row.weight, 2)))
    return list(own.items())


def _loadings(adata: AnnData, key: str) -> list[tuple[str, list[tuple[str, float]]]]:
    """Each gene that follows a hidden factor, with its largest loadings."""
    table = get.factors(adata, key=key, n_genes=adata.n_vars)
    table = table[table["loading"].abs() >= _LEAST_LOADING]
    loadings: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for row in table.sort_values("loading", key=abs, ascending=False).itertuples():
        loadings[row.gene].append((row.factor, round(row.loading, 2)))
    return [(gene, own[:_MOST_LOADINGS]) for gene, own in loadings.items()]


def _modules(adata: AnnData, key: str) -> list[tuple[str, list[str]]]:
    """Each module's genes, the most central first; none if the run made no modules."""
    try:
        table = get.modules(adata, key=key)
    except InputError:
        return []
    members = table.groupby("module", observed=True)["gene"]
    return [(str(name), genes.tolist()) for name, genes in members]


def _differences(adata: AnnData, key: str) -> dict[str, Any]:
    """The groups, and every pair that was compared among them."""
    table, groups = get.edge_differences(adata, key=key), get.run_info(adata, key=key)["groups"]
    effects = table[[f"effect_{group}" for group in groups]].round(2)
    pairs = table[["source", "target", "significant"]].assign(
        pval_adj=table["pval_adj"].map(format_pvalue),
        rank=table.sort_values(["pval_adj", "log10_pval"]).index.get_indexer(table.index),
        effects=effects.astype(object).where(effects.notna(), None).values.tolist(),
    )
    return {"groups": groups, "pairs": pairs.to_dict("records")}


def _overview(adata: AnnData, key: str, n_genes: int) -> str:
    """The network as a PNG in base 64, drawn without pyplot so that no window opens."""
    figure = Figure(figsize=figure_size(n_genes), dpi=150, layout="constrained")
    pl.markov_network(adata, key=key, ax=figure.subplots(), show=False)
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi="figure")
    return b64encode(picture.getvalue()).decode()
