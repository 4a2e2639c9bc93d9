"""Wrote the files of this folder. It must be run with release 0.1.1 installed."""

import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

import drframework as drf
import drgenomics as dr


class TopCorrelates:
    """A third party's screener that declares its sets to be blankets."""

    style = "blanket"

    def bind(self, data):
        correlations = np.abs(np.corrcoef(data.values.T))

        def answer(query):
            ranked = query.pool[np.argsort(-correlations[query.target, query.pool])].tolist()
            n_selected = min(query.size, sum(correlations[query.target, ranked] > 0.25))
            return drf.Neighbors(tuple(ranked[:n_selected]), tuple(ranked[n_selected:][:2]))

        return lambda queries: list(map(answer, queries))


def lines():
    rng = np.random.default_rng(11)
    values = rng.normal(size=(120, 10))
    for column in range(1, 6):
        values[:, column] += 0.8 * values[:, column - 1]
    values[:, 9] = values[:, 2] + 0.1 * values[:, 9]
    genes = pd.DataFrame(values).add_prefix("G").rename(index="line{}".format)
    adata = anndata.AnnData(genes, obs=pd.DataFrame({"tissue": ["a", "b"] * 60}, genes.index))
    noise = rng.normal(size=(120, 2))
    responses = {"Up": genes["G2"] + noise[:, 0], "Noise": noise[:, 1]}
    adata.obsm["activity_area"] = pd.DataFrame(responses, genes.index)
    return adata


def tables(counting_preset):
    """The tables of both presets, with their own strategies and with a third party's screener."""
    adata = lines()
    X, y = adata.to_df(), adata.obsm["activity_area"]["Up"]
    parts = {}
    for label, preset in (("counting", counting_preset), ("paper", "paper")):
        for whose, screener in (("own", None), ("third party", TopCorrelates())):
            options = {"preset": preset, "screener": screener, "n_jobs": 1}
            parts[f"{label}, {whose}, network"] = drf.learn_network(X, **options).edges.head(12)
            if screener or label != "paper":  # Whose sampler takes another path on another CPU.
                parts[f"{label}, {whose}, selection"] = drf.select_features(
                    X, y, **options
                ).features
    table = pd.concat(parts, names=["run", "row"]).reset_index()
    return table.assign(twins=table["twins"].map(";".join))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    tables("default").to_csv(folder / "tables.csv", index=False)
    analysed = lines()
    dr.tl.markov_network(analysed)
    dr.tl.drug_genes(analysed, covariates="tissue")
    dr.tl.drug_genes(analysed, drugs="Up", preset="paper", key_added="paper")
    analysed.write_h5ad(folder / "results.h5ad", compression="gzip")
    dr.get.drug_genes(analysed).to_csv(folder / "drug_genes.csv", index=False)
    dr.get.edges(analysed).to_csv(folder / "edges.csv", index=False)
