"""The selection methods on GDSC2, by the three yardsticks of real_screen.py."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import drframework as drf

from .selection import OURS, PEERS, without_shared_work
from .store import stored

SEED = 3000
# The slow peers get only every fourth drug of the halves, and every fourth shuffle.
STRIDES = {"glimix": 1, "susie_inf": 4, "susie_inf_likelihood": 4}
HEADING = (
    "Method",
    "Known biomarkers",
    "Findings of one half that hold in the other",
    "Shuffles with a finding",
)


def findings(folder, r, method, genes, responses, plain=None):
    """For each drug, each finding's gene, the sign of its trend, and its set.

    The peers give no signs, so these are the `plain` mixed model's on the same lines.
    """
    found, values = {}, genes.to_numpy(float)
    for place, (drug, response) in enumerate(responses.items()):
        x = drf.standardized(values[response.notna()])
        y = stats.zscore(drf.normal_scores(response.dropna().to_numpy()))
        compute = partial(without_shared_work, method, r, x, y)
        _, sets = stored(folder, method, f"gdsc2-{place}", np.r_[y, y @ x], compute)
        names = [list(genes.columns[members]) for members in sets]
        found[drug] = [(own[0], plain and np.sign(plain[drug][0][own[0]]), own) for own in names]
    return found


def compare(folder, r, data, most):
    from real_screen import Screen

    screen = Screen(data / "drugs", SEED)
    rows = []
    for method, stride in STRIDES.items():
        find = partial(findings, folder, r, method)
        some = slice(None, most, stride)
        known = find(screen.genes, screen.responses[screen.known.index[:most]])
        halves = [
            find(screen.genes.iloc[half], screen.large.iloc[half, some], plain)
            for half, plain in zip(screen.halves, screen.plain_halves, strict=True)
        ]
        shuffled = find(screen.genes, screen.shuffled.iloc[:, some])
        rows.append((PEERS[method], *screen.figures(known, halves, shuffled)))
    ours = (OURS, *screen.of_ours(n_jobs=1))
    plain = ("Plain mixed model", *screen.of_the_plain_model())
    return pd.DataFrame([ours, plain, *rows], columns=HEADING)
