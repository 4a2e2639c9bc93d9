"""The selection methods on CCLE's drugs, judged by known genes and by two other screens."""

import re

import numpy as np
import pandas as pd

from drgenomics.literature import drug_key, drug_targets

from ..planted import score
from .selection import ALPHA, OURS, OURS_GIVEN_TISSUE, default, run_peers
from .short_forms import correlations_within, one_at_a_time
from .store import timed

# Expression markers that are not targets. Model-labelled.
MARKERS = {
    "17-AAG": ("NQO1",),
    "AZD6244": ("SPRY2", "ETV4", "DUSP6"),
    "PD-0325901": ("SPRY2", "ETV4", "DUSP6"),
    "Irinotecan": ("SLFN11",),
    "Topotecan": ("SLFN11",),
    "Paclitaxel": ("ABCB1",),
}


def _plain(name):
    return re.sub(r"[\W_]", "", name).upper()


def second_screens(data, lines):
    """Lines x drugs, by CCLE's names and with high as sensitive. gCSI has more lines than CTRP."""
    responses = {}
    for name in ("ctrp_auc", "gcsi_auc"):
        table = pd.read_csv(data / "drugs" / f"{name}.csv.gz", index_col=0)
        table = table.groupby(_plain).mean().reindex([line.split("_")[0] for line in lines])
        for drug, areas in table.items():
            responses[drug_key(drug.replace("_", " "))] = -areas.to_numpy()
    return responses


def replicating(x, tissue, first, second):
    """Whether each column goes with `second` given tissue, in the direction it has for `first`."""
    one, other = ([part[~np.isnan(y)] for part in (x, y, tissue)] for y in (first, second))
    agrees = correlations_within(*one) * correlations_within(*other) > 0
    return agrees & (one_at_a_time(*other) <= ALPHA)


def compare(screen, r, data, drugs):
    rows, tissue = [], screen.tissue.cat.codes.to_numpy()
    default(screen.x, screen.x[:, :2].sum(axis=1))  # Compiles, which is not to be timed.
    retests = second_screens(data, screen.responses.index)
    for drug in drugs:
        response = screen.responses[drug].to_numpy(float)
        known = np.flatnonzero(screen.genes.isin([*drug_targets(drug), *MARKERS.get(drug, ())]))
        second = retests.get(drug_key(drug))
        holds = None if second is None else replicating(screen.x, tissue, response, second)
        runs = [
            (OURS, *timed(default, screen.x, response)),
            (OURS_GIVEN_TISSUE, *timed(default, screen.x, response, screen.tissue.to_numpy())),
            *run_peers(screen, r, drug, response),
        ]
        for name, seconds, findings in runs:
            leads = [members[0] for members in findings]
            rows.append(
                {
                    "drug": drug,
                    "method": name,
                    "seconds": seconds,
                    "findings": len(findings),
                    "has_known": score(findings, known)[0] > 0,
                    "retested": 0 if holds is None else len(leads),
                    "replicated": 0 if holds is None else holds[leads].sum(),
                    "genes": " ".join(screen.genes[leads]),
                }
            )
    return pd.DataFrame(rows)
