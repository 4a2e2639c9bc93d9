"""The answer for one gene of a network: the genes that go with it, and why."""

import logging
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Floats, InputError, unknown_name
from drgenomics._anndata._network_data import NetworkData
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._stored import Stored
from drplugins.models.partners import (
    PartnerModel,
    beyond_chance,
    partial_correlation,
    scores_without,
)
from drplugins.models.programs import Scorer

logger = logging.getLogger(__name__)

_COLUMNS = {
    "partner": str,
    "correlation": float,
    "pval": float,
    "partial_correlation": float,
    "evidence": str,
    "explained_by": object,
}
# So many more genes than were asked for are tested, as the largest correlations can be chance.
_RUNNERS_UP = 200


def partners(adata: AnnData, gene: str, n: int = 20, *, key: str = "markov") -> pd.DataFrame:
    """The genes that go with a gene most, and whether each relation is direct or what explains it.

    Args:
        adata: Holds the result of `dr.tl.markov_network`, and the expression that it used.
        gene: Any gene of the data, whether or not the network analysed it.
        n: How many partners to give. The gene's direct edges are always among them, even if they
            are more than `n`.
        key: The `key_added` of the analysis.

    Returns:
        A row for each `partner`, by the size of its `correlation`, with those of chance last.
        That and its `pval` are given depth and the run's covariates alone. `explained_by` is a
        tuple of the programmes and genes that account for it, the most important first, and
        `partial_correlation` is what they leave. `evidence` is one of:

        - "direct": a finding of `edges`. Its partial correlation is given all programmes and
            both genes' neighbours.
        - "shared": as in `edges`, counting noise in the neighbours can explain the relation.
        - "explained": `explained_by` accounts for most of the correlation.
        - "unexplained": it does not, but the network's test of the pair gave no finding.
        - "untested": it does not, and the network did not test the pair.
        - "chance": the correlation is no larger than chance gives among so many genes.

    Examples:
        >>> import anndata, numpy as np, drgenomics as dr
        >>> chain = anndata.AnnData(np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=1))
        >>> chain.var_names = ["A", "B", "C"]
        >>> dr.tl.markov_network(chain, progress=False)
        >>> partners(chain, "A")[["partner", "evidence", "explained_by"]]
          partner   evidence explained_by
        0       B     direct           ()
        1       C  explained         (B,)
    """
    if not (isinstance(n, int | np.integer) and n > 0):
        raise InputError(f"n must be a whole number from 1, not {n!r}.")
    stored = Stored.load(adata, key, "markov_network")
    data = NetworkData.of(adata, stored)
    if not isinstance(gene, str) or gene not in data.genes:
        raise unknown_name("gene", gene, data.genes)
    if reason := why_not_analysed(stored, gene):
        logger.warning("%s was not analysed (%s), so none of its pairs is direct.", gene, reason)
    levels, column = data.levels(), data.genes.get_loc(gene)
    model = PartnerModel.fit(
        levels.rows, depth=data.depth(levels), counts=levels.are_counts, covariates=data.covariates
    )
    x = model.residuals(model.standardized(np.array([column])))[0]
    rows = []
    if x.any():
        programs = _Programs.of(adata, stored, data.genes)
        rows = _rows(model, column, x, n, _Pairs.of(stored, data.genes, column), programs, data)
    else:
        logger.warning("%s does not vary given depth and covariates, so it has no partner.", gene)
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def why_not_analysed(stored: Stored, gene: str) -> str:
    """The reason why a gene of the data is not in the network; "" if it is."""
    for reason in stored.texts("left_out", "reason")[stored.texts("left_out", "gene") == gene]:
        return reason
    if gene in stored.names[: stored.run["n_genes"]]:
        return ""
    is_covariate = gene in stored.run["covariates"]
    return "used as a covariate" if is_covariate else "not among the genes chosen"


class _Pairs(NamedTuple):
    """What the network knows, by the genes' columns.

    Attributes:
        verdicts: For each gene that was tested with ours: "direct", "shared" or "unexplained".
        neighbours: The other ends of each gene's direct and shared edges.
    """

    verdicts: dict[int, str]
    neighbours: dict[int, set[int]]

    @classmethod
    def of(cls, stored: Stored, genes: pd.Index, column: int) -> "_Pairs":
        tests, places = stored.entry["tests"], genes.get_indexer(stored.names)
        ends = np.c_[places[tests["source"]], places[tests["target"]]]
        verdicts = np.where(tests["significant"], "direct", "unexplained")
        if "evidence" in stored.run["columns"]:
            evidence = stored.own_column("evidence", np.ones(len(ends), bool))
            verdicts[np.asarray(evidence == "shared")] = "shared"
        is_present = (ends >= 0).all(axis=1)
        neighbours = defaultdict(set)
        for first, second in ends[is_present & (verdicts != "unexplained")].tolist():
            neighbours[first].add(second)
            neighbours[second].add(first)
        own = is_present & (ends == column).any(axis=1)
        others = ends[own].sum(axis=1) - column
        return cls(dict(zip(others.tolist(), verdicts[own].tolist(), strict=True)), neighbours)


class _Programs(NamedTuple):
    """Names, programmes x samples of scores, and columns x programmes of weights in those."""

    names: list[str]
    scores: Floats
    weights: Floats

    @classmethod
    def of(cls, adata: AnnData, stored: Stored, genes: pd.Index) -> "_Programs":
        found = StoredPrograms.of(stored)
        if found is None or not found.names:
            return cls([], np.empty((0, adata.n_obs)), np.empty((len(genes), 0)))
        scorer = Scorer.from_arrays(found.group["scorer"])
        weights = np.linalg.pinv(scorer.loadings)[scorer.programs].T
        by_gene = pd.DataFrame(weights, found.genes[scorer.scaling.genes])
        scores = found.scores(adata).to_numpy().T
        return cls(found.names, scores, by_gene.reindex(genes, fill_value=0).to_numpy())


def _rows(
    model: PartnerModel,
    column: int,
    x: Floats,
    n: int,
    pairs: _Pairs,
    programs: _Programs,
    data: NetworkData,
) -> list[tuple[object, ...]]:
    listed, n_tests = _strongest(model, column, x, n, pairs, data.alpha)
    around = (pairs.neighbours[one] for one in (column, *listed.index))
    needed = pd.Index(sorted({column, *listed.index}.union(*around)))
    standardized = model.standardized(needed.to_numpy())
    residuals = model.residuals(standardized)
    rows: list[tuple[object, ...]] = []
    for other, correlation, pvalue, is_related in listed.itertuples():
        pair, evidence = [column, other], pairs.verdicts.get(other, "untested")
        near = sorted((pairs.neighbours[column] | pairs.neighbours[other]).difference(pair))
        own = standardized[needed.get_indexer(pair)]
        scores = model.residuals(scores_without(programs.scores, programs.weights[pair], own))
        candidates = np.vstack([scores, residuals[needed.get_indexer(near)]])
        names, y = [*programs.names, *data.genes[near]], residuals[needed.get_loc(other)]
        partial, chosen = correlation, list[int]()
        if evidence == "direct":
            partial = partial_correlation(x, y, candidates)
        elif is_related:
            chosen, partial, is_complete = model.explain(x, y, candidates, data.alpha / n_tests)
            evidence = "explained" if is_complete and evidence != "shared" else evidence
        else:
            evidence = "chance"
        explained_by = tuple(names[place] for place in chosen)
        rows.append((data.genes[other], correlation, pvalue, partial, evidence, explained_by))
    return rows


def _strongest(
    model: PartnerModel, column: int, x: Floats, n: int, pairs: _Pairs, alpha: float
) -> tuple[pd.DataFrame, int]:
    """The partners to list, by column, and the number of genes that they were chosen from."""
    sizes = pd.Series(np.abs(model.correlations(x))).drop(column).dropna()
    genes = np.array(
        sorted({*sizes.nlargest(n + _RUNNERS_UP).index, *pairs.neighbours[column]}), int
    )
    others, n_tests = model.residuals(model.standardized(genes)), max(len(sizes), 1)
    table = pd.DataFrame({"correlation": others @ x, "pval": model.pvalues(x, others)}, genes)
    table["is_related"] = beyond_chance(table["pval"].to_numpy(), n_tests, alpha)
    table["is_related"] |= table.index.isin(pairs.neighbours[column])
    table = table.sort_values(["is_related", "correlation"], key=abs, ascending=False)
    is_direct = np.array([pairs.verdicts.get(other) == "direct" for other in table.index], bool)
    return table[is_direct | (np.cumsum(~is_direct) <= n - is_direct.sum())], n_tests
