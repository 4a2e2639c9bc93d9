"""gCastle's and arboreto's methods. Runs in the peers' environment; see environments.Worker."""

import json
import logging
import signal
import sys
import time
from contextlib import contextmanager, redirect_stdout

import numpy as np
import torch
from arboreto.core import SGBM_KWARGS, infer_partial_network
from castle.algorithms import DAG_GNN, Notears, NotearsNonlinear

NEURAL_SECONDS = 60


class OutOfTime(Exception):
    pass


@contextmanager
def cpu_limit(seconds):
    def stop(*_):
        raise OutOfTime

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    except OutOfTime:
        pass
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


class KeptNetwork(NotearsNonlinear):
    """Keeps its network, whose weights gCastle gives only after the last iteration."""

    def get_model(self, input_dim):
        self.network = super().get_model(input_dim)
        return self.network


def notears(values):
    learner = Notears()
    learner.learn(values)
    return learner.weight_causal_matrix


def notears_mlp(values):
    torch.manual_seed(0)
    learner = KeptNetwork()
    with cpu_limit(NEURAL_SECONDS):
        learner.learn(values)
    return learner.network.fc1_to_adj()


def dag_gnn(values):
    learner = DAG_GNN()
    with cpu_limit(NEURAL_SECONDS):
        learner.learn(values)
    # gCastle returns only 0 and 1. These are the weights that it thresholds.
    return np.sinh(3 * learner.encoder.adj_A.detach().numpy())


def grnboost2(values):
    """What arboreto's grnboost2 runs for each target, without its dask cluster."""
    names = [str(number) for number in range(values.shape[1])]
    importances = np.zeros((len(names),) * 2)
    for target, name in enumerate(names):
        links = infer_partial_network("GBM", SGBM_KWARGS, values, names, name, values[:, target])
        importances[links["TF"].astype(int), target] = links["importance"]
    return importances


METHODS = {method.__name__: method for method in (notears, notears_mlp, dag_gnn, grnboost2)}

if __name__ == "__main__":
    logging.disable(logging.INFO)
    for request in sys.stdin:
        method, n_rows, n_columns, path = request.split()
        matrix = np.fromfile(path).reshape(int(n_columns), int(n_rows)).T.copy()
        start = time.process_time()
        with redirect_stdout(sys.stderr):
            result = np.asarray(METHODS[method](matrix))
        print(json.dumps([time.process_time() - start, result.tolist()]), flush=True)
