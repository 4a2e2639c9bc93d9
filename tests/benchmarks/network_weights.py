"""Print how well the weights rank the pairs of known networks, beside three linear peers.

DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/network_weights.py [STUDY]...
"""

from functools import partial

import anndata
import numpy as np
import pandas as pd
from accuracy_networks import as_matrix
from background_networks import FIRST_SEED, FOLDER, run_studies
from sklearn.covariance import LedoitWolf
from sklearn.metrics import average_precision_score

import drframework as drf
import drgenomics as dr
from drframework import simulate


def partial_correlation(precision):
    return precision / np.sqrt(np.outer(*[np.diag(precision)] * 2))


def precisions(table, truth, regulators=None, more_rankings=None):
    """Average precision over the unordered pairs, or over those with a regulator."""
    adata = anndata.AnnData(table.astype(float).rename(index=str))
    dr.tl.markov_network(adata, n_jobs=1, progress=False)
    scores = drf.normal_scores(table.to_numpy(float))
    correlation = np.corrcoef(scores.T)
    rankings = {
        "weights": adata.varp["markov_weights"].toarray(),
        "p-values": adata.varp["markov_scores"].toarray(),
        "correlation": correlation,
        "ridge": partial_correlation(np.linalg.inv(correlation + np.eye(adata.n_vars))),
        "Ledoit-Wolf": partial_correlation(LedoitWolf().fit(scores).precision_),
        **(more_rankings(scores) if more_rankings else {}),
    }
    counts = table.columns.isin(table.columns if regulators is None else regulators)
    pairs = np.triu(counts[:, None] | counts, 1)
    is_true = as_matrix(table, truth, 1)[pairs] > 0
    return {
        name: average_precision_score(is_true, np.abs(one[pairs])) for name, one in rankings.items()
    }


def published(name, _seed=None, folder=FOLDER, more_rankings=None):
    truth = pd.read_csv(folder / f"networks/{name}.edges.csv").iloc[:, :2]
    truth = truth.set_axis(["source", "target"], axis=1)
    regulators = truth["source"] if name == "bsubtilis" else None
    table = pd.read_csv(folder / f"networks/{name}.csv.gz")
    return precisions(table, truth, regulators, more_rankings)


def simulated(make, seed):
    network = make(random_state=seed)
    return precisions(network.data, network.edges)


def with_factors(random_state=FIRST_SEED):
    chain = simulate.example2(400, 300, random_state=random_state)
    return simulate.with_hidden_factors(chain, random_state=random_state)


NAMES = ("igg_glycans", "light_tunnel", "sachs", "sachs_full", "bsubtilis", "sergio_ds6")
STUDIES = {name: (partial(published, name), 1) for name in NAMES} | {
    "example1": (partial(simulated, simulate.example1), 10),
    "example2": (partial(simulated, partial(simulate.example2, 400, 300)), 3),
    "factors": (partial(simulated, with_factors), 3),
    "counts": (partial(simulated, simulate.noisy_counts), 3),
}

if __name__ == "__main__":
    run_studies(STUDIES)
