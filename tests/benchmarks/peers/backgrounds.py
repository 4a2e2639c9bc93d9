"""The selection methods on responses that are planted on real expression."""

import pandas as pd

from ..planted import KINDS, plant, score
from .selection import OURS, default, run_peers
from .store import timed

N_RUNS = 100


def compare(screen, r, seeds):
    rows = []
    for seed in seeds(N_RUNS):
        for kind in KINDS:
            response, genes = plant(kind, screen.x, seed)
            ours = OURS, *timed(default, screen.x, response)
            for name, _, findings in (ours, *run_peers(screen, r, f"{kind}-{seed}", response)):
                recalled, false = score(findings, genes)
                recall = recalled / len(genes) if genes else None
                rows.append((kind, seed, name, recall, false, false > 0))
    return pd.DataFrame(rows, columns=["kind", "seed", "method", "recall", "false", "any_false"])
