"""Every network method on the paper's examples, scored against the moral graph."""

from functools import partial

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

import drframework as drf
from drframework import simulate

from .selection import OURS
from .store import stored, timed

# The generator, its variables, and the number of data sets.
EXAMPLES = {
    "Example 1": (simulate.example1, 30, 3),
    "Example 2, cut": (simulate.example2, 30, 3),
    "Example 2": (simulate.example2, 1000, 1),
}
DIRECTED = {"notears": "NOTEARS, linear", "notears_mlp": "NOTEARS, MLP", "dag_gnn": "DAG-GNN"}
UNDIRECTED = {"scad": "Graphical SCAD", "grnboost2": "GRNBoost2"}
MOST_DIRECTED_VARIABLES = 30


def moralised(weights):
    """For each pair, the highest threshold on a DAG's weights at which its moral graph has it."""
    sizes = np.abs(weights) * (1 - np.eye(len(weights)))
    as_spouses = np.minimum(sizes[:, None], sizes[None]).max(axis=2)
    return np.maximum.reduce([sizes, sizes.T, as_spouses])


def as_matrix(names, pairs, values):
    matrix = np.zeros((len(names),) * 2)
    matrix[names.get_indexer(pairs["source"]), names.get_indexer(pairs["target"])] = values
    return matrix + matrix.T


def default(data):
    edges = drf.learn_network(data, n_jobs=1).edges
    return as_matrix(data.columns, edges, 1 - edges["log10_pval"])


def run_all(folder, python, r, case, data):
    """Yields each method's name, CPU seconds and a score for each pair."""
    yield OURS, *timed(default, data)
    values = data.to_numpy()
    is_small = values.shape[1] <= MOST_DIRECTED_VARIABLES
    for method, name in (UNDIRECTED | DIRECTED if is_small else UNDIRECTED).items():
        compute = partial((r if method == "scad" else python).ask, method, values)
        seconds, weights = stored(folder, method, case, values, compute)
        sizes = np.abs(weights)
        yield name, seconds, moralised(sizes) if method in DIRECTED else sizes + sizes.T


def compare(folder, python, r, seeds):
    default(simulate.example1().data)  # Compiles, which is not to be timed.
    rows = []
    for example, (make, n_variables, n_sets) in EXAMPLES.items():
        for seed in seeds(n_sets):
            network = make(n_variables=n_variables, random_state=seed)
            pairs = np.triu_indices(n_variables, 1)
            truth = as_matrix(network.data.columns, network.edges, 1)[pairs]
            case = f"{make.__name__}-{n_variables}-{seed}"
            rows += [
                (example, seed, name, seconds, average_precision_score(truth, scores[pairs]))
                for name, seconds, scores in run_all(folder, python, r, case, network.data)
            ]
    return pd.DataFrame(rows, columns=["example", "seed", "method", "seconds", "precision"])
