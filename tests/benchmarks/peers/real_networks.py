"""How well each method ranks the pairs of published networks."""

import logging
from functools import partial

import numpy as np
import pandas as pd

from .networks import UNDIRECTED
from .selection import OURS
from .store import stored

NETWORKS = {
    "igg_glycans": "IgG glycans",
    "light_tunnel": "Light tunnel",
    "sachs": "Sachs",
    "sachs_full": "Sachs, all conditions",
    "bsubtilis": "*B. subtilis*",
    "sergio_ds6": "SERGIO",
}
LABELS = {
    "weights": f"{OURS}, weights",
    "p-values": f"{OURS}, p-values",
    "correlation": "Correlation",
    "ridge": "Ridge",
}


def compare(folder, python, data):
    from network_weights import published

    def of_installed(case, scores):
        # Graphical SCAD is left out, as it did not end within minutes on B. subtilis.
        compute = partial(python.ask, "grnboost2", scores)
        sizes = np.abs(stored(folder, "grnboost2", case, scores, compute)[1])
        return {UNDIRECTED["grnboost2"]: sizes + sizes.T}

    logging.disable(logging.WARNING)
    columns = {
        label: published(name, folder=data, more_rankings=partial(of_installed, name))
        for name, label in NETWORKS.items()
    }
    return pd.DataFrame(columns).rename(index=LABELS).reset_index(names="method")
