"""The results of `tl.markov_network` and `tl.compare_networks`."""

import logging
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray
from scipy import sparse

from drframework import InputError
from drgenomics._anndata._programs import PROGRAMS
from drgenomics._anndata._stored import Stored
from drgenomics.get._programs import program_genes

if TYPE_CHECKING:
    import networkx as nx

logger = logging.getLogger(__name__)


def edges(adata: AnnData, *, key: str = "markov", findings_only: bool = False) -> pd.DataFrame:
    """One row for each tested pair of genes, smallest p-value first.

    The columns are those of `drframework.Network.edges`, and `conditioning_set`. If genes were
    removed after the run, their pairs are left out, as in `varp`; the p-values remain those of
    the whole run.
    """
    return _pairs(adata, Stored.load(adata, key, "markov_network"), findings_only)


def edge_differences(
    adata: AnnData, *, key: str = "markov_differences", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each pair of genes that was compared among groups, smallest p-value first.

    Args:
        adata: Holds the result of `dr.tl.compare_networks`.
        key: The `key_added` of the comparison.
        findings_only: Give only the significant rows.

    Returns:
        `source`, `target`, `statistic`, `pval`, `log10_pval`, `pval_adj` and `significant`; then
        `difference`, between the two groups that differ most clearly, the later less the earlier;
        `effect_GROUP`, the partial correlation in each group; and `conditioning_set`.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1().data.rename(index=str))
        >>> adata.obs["half"] = ["a", "b"] * 200
        >>> dr.tl.compare_networks(adata, "half")
        >>> list(edge_differences(adata).filter(like="effect"))
        ['effect_a', 'effect_b']
    """
    stored = Stored.load(adata, key, "compare_networks")
    table = _pairs(adata, stored, findings_only)
    table["difference"] = table.pop("sign") * table.pop("effect_size")
    effects = [table.pop(name).to_numpy() for name in stored.run["columns"]]
    for group, effect in zip(stored.run["groups"], effects, strict=True):
        table[f"effect_{group}"] = effect
    table["conditioning_set"] = table.pop("conditioning_set")
    return table.drop(columns="twins")


def _pairs(adata: AnnData, stored: Stored, findings_only: bool) -> pd.DataFrame:
    tests, present = stored.entry["tests"], _still_present(adata, stored)
    if not present.all():
        logger.warning(
            "Only %d of the network's %d genes are still in the data. Pairs with the others are "
            "not shown; p-values are those of the whole run.",
            present.sum(),
            len(present),
        )
    rows = present[tests["source"]] & present[tests["target"]]
    return stored.tests(["source", "target"], rows & (tests["significant"] | (not findings_only)))


def graph(
    adata: AnnData, *, key: str = "markov", weighted: bool = False, programs: bool = False
) -> "nx.Graph":
    """The analysed genes as nodes, and the significant pairs as edges with the table's columns.

    A gene has its `module`, if it is in one. Every edge has a `size`, which is never negative, and
    a `sign`. A column of sets, such as `conditioning_set`, gives a tuple. In the files that
    networkx writes, its names are joined by ";".

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.
        weighted: Make an edge of every pair that has a signed `weight`; `significant` tells the
            findings among them. `size` is then that of the weight, and not the effect size. Give
            `weight="size"` to an algorithm that takes no negative weight, as `networkx.pagerank`.
        programs: Add the programmes as nodes, each joined to all of its members, analysed or not.
            A node's `kind` is then "gene" or "program", and an edge's is "pair" or "member". A
            member's `size` and `sign` are those of its correlation with the programme.

    Returns:
        A networkx graph.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> dr.tl.markov_network(adata, progress=False)
        >>> graph(adata, programs=True).nodes["X1"]["kind"]
        'gene'
    """
    from drgenomics.get._graph import GeneGraph  # networkx is slow to import.

    stored = Stored.load(adata, key, "markov_network")
    unused, present = set(stored.texts("left_out", "gene")), stored.present_names(adata)
    genes = stored.names[np.flatnonzero(_still_present(adata, stored))]
    network = GeneGraph()
    network.add_nodes_from(gene for gene in genes if gene not in unused)
    if f"{key}_module" in adata.var:
        for gene, module in zip(present, adata.var[f"{key}_module"], strict=True):
            if gene in network and not pd.isna(module):
                network.nodes[gene]["module"] = str(module)
    if weighted:
        for source, target, weight in weights(adata, key=key).itertuples(index=False):
            network.add_signed_edge(source, target, weight, weight=weight, significant=False)
    for row in edges(adata, key=key, findings_only=True).to_dict("records"):
        ends = row.pop("source"), row.pop("target")
        size = network.edges[ends]["size"] if network.has_edge(*ends) else row["effect_size"]
        network.add_edge(*ends, **row | {"size": size})
    if programs:
        network.add_programs(memberships(adata, key))
    return network


def memberships(adata: AnnData, key: str) -> pd.DataFrame:
    """A network's `program_genes` that are still in the data; none if it has no programmes."""
    stored = Stored.load(adata, key, "markov_network")
    if PROGRAMS not in stored.entry:
        return pd.DataFrame(columns=["source", "target", "weight", "qval"]).astype(
            {"weight": float}
        )
    members = program_genes(adata, key=key)
    return members[members["target"].isin(stored.present_names(adata))]


def _still_present(adata: AnnData, stored: Stored) -> NDArray[np.bool_]:
    genes = pd.Index(stored.names[: stored.run["n_genes"]], dtype=object)
    present = genes.isin(stored.present_names(adata))
    if not present.any():
        raise InputError(
            f"None of the genes of uns[{stored.key!r}], such as {genes[0]!r}, is in var_names. "
            "If they were renamed, restore the names or run dr.tl.markov_network again."
        )
    return present


def factors(adata: AnnData, *, key: str = "markov", n_genes: int = 10) -> pd.DataFrame:
    """The genes that load most on each hidden factor that the network held fixed.

    All loadings are in `varm["markov_loadings"]`, and each cell's values
    in `obsm["markov_factors"]`.

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.
        n_genes: How many genes to give for each factor.

    Returns:
        `factor`, `gene` and `loading`, the correlation of the two; no row if there is no factor.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1().data.rename(index=str))
        >>> dr.tl.markov_network(adata, n_factors=1, progress=False)
        >>> factors(adata, n_genes=2)["factor"].tolist()
        ['factor 1', 'factor 1']
    """
    stored = Stored.load(adata, key, "markov_network")
    loadings = adata.varm.get(f"{key}_loadings", pd.DataFrame(index=adata.var_names))
    rows = [
        (factor, gene, float(column[gene]))
        for factor, column in loadings.set_axis(stored.present_names(adata)).items()
        for gene in column.dropna().abs().nlargest(n_genes).index
    ]
    return pd.DataFrame(rows, columns=["factor", "gene", "loading"])


def shared_edges(adata: AnnData, *, key: str = "markov") -> pd.DataFrame:
    """The pairs that are related, but that counting noise in their neighbours can explain.

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.

    Returns:
        The rows of `edges` whose evidence is "shared"; none if the run had no counts.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.noisy_counts(500, 20).data.rename(index=str))
        >>> dr.tl.markov_network(adata, progress=False)
        >>> bool(shared_edges(adata)["significant"].any())
        False
    """
    stored = Stored.load(adata, key, "markov_network")
    tests, present = stored.entry["tests"], _still_present(adata, stored)
    rows = present[tests["source"]] & present[tests["target"]]
    if "evidence" not in stored.run["columns"]:
        return stored.tests(["source", "target"], np.zeros_like(rows))
    is_shared = np.asarray(stored.own_column("evidence", np.ones_like(rows)) == "shared")
    return stored.tests(["source", "target"], rows & is_shared)


def weights(adata: AnnData, *, key: str = "markov", n_partners: int | None = None) -> pd.DataFrame:
    """The signed weights as a table, which decoupler takes as its `net`.

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.
        n_partners: How many of each source's strongest targets to give; by default all stored.

    Returns:
        `source`, `target` and `weight`, strongest first. Every gene is a source, so a pair is
        there in both directions. In a run with regulators, only those are sources.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> dr.tl.markov_network(adata, progress=False)
        >>> weights(adata, n_partners=2).shape
        (16, 3)
    """
    if not (n_partners is None or (isinstance(n_partners, int | np.integer) and n_partners > 0)):
        raise InputError(f"n_partners must be a whole number from 1, or None, not {n_partners!r}.")
    stored, pairs = _load_weights(adata, key)
    genes = stored.present_names(adata)
    table = pd.DataFrame(
        {"source": genes[pairs.row], "target": genes[pairs.col], "weight": pairs.data.astype(float)}
    )
    if regulators := stored.run.get("regulators"):
        table = table[table["source"].isin(regulators)]
    table = table.sort_values("weight", key=abs, ascending=False, kind="stable")
    if n_partners is not None:
        table = table.groupby("source").head(n_partners)
    return table.reset_index(drop=True)


def modules(adata: AnnData, *, key: str = "markov") -> pd.DataFrame:
    """The genes of each module, the most central first. A gene in no module has no row.

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.

    Returns:
        `module`, from "0" for the largest; `gene`; and `centrality`, the root of the sum of the
        gene's squared weights within its module.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> dr.tl.markov_network(adata, progress=False)
        >>> list(modules(adata))
        ['module', 'gene', 'centrality']
    """
    stored, pairs = _load_weights(adata, key)
    labels = pd.Categorical(adata.var.get(f"{key}_module", [None] * adata.n_vars))
    is_within = labels.codes[pairs.row] == labels.codes[pairs.col]
    squares = np.bincount(pairs.row, is_within * pairs.data**2, adata.n_vars)
    table = pd.DataFrame(
        {"module": labels, "gene": stored.present_names(adata), "centrality": np.sqrt(squares)}
    )
    return table.dropna().sort_values(
        ["module", "centrality"], ascending=[True, False], ignore_index=True
    )


def _load_weights(adata: AnnData, key: str) -> tuple[Stored, sparse.coo_array]:
    stored = Stored.load(adata, key, "markov_network")
    if f"{key}_weights" not in adata.varp:
        raise InputError(
            f"The result {key!r} has no weights: it comes from an earlier release, or from another "
            "preset. Run dr.tl.markov_network with the default preset."
        )
    return stored, sparse.coo_array(adata.varp[f"{key}_weights"])
