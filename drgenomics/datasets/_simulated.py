"""A made-up drug screen whose truth is known."""

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError, standardized
from drframework.simulate import planted_panel
from drgenomics._anndata._features import EXPRESSION

_N_LINES = 300
_N_SHARED = 120
_FEWEST_GENES = 30
_N_MUTATED = 25
_UNSEQUENCED_SHARE = 0.05
_UNTESTED_SHARE = 0.1


def simulated_screen(
    *, n_genes: int = 1000, second: bool = False, random_state: int = 0
) -> AnnData:
    """The demo's 300 made-up cell lines and seven drugs.

    Simdrug-1 to 3 each depend on three genes: one linear, one saturating and one V-shaped.
    Simdrug-4 depends on a mutation, which another gene's expression follows. Simdrug-5 depends on
    one gene and on a cell state, which a fifth of the genes follow. Simdrug-6 is noise, and
    Simdrug-7 depends on the cell state alone.

    Args:
        n_genes: The number of genes, from 30.
        second: Give a second screen instead. It measures AUC, shares 120 of the lines, and has its
            own expression.
        random_state: The seed. The two screens of one seed have the same truth.

    Returns:
        Lines x genes, with `obs["tissue"]`, `obsm["mutations"]`, `obsm["activity_area"]` or
        `obsm["auc"]`, and the truth in `uns["planted"]`.

    Examples:
        >>> simulated_screen(n_genes=50).obsm["activity_area"].shape
        (300, 7)
    """
    if not isinstance(n_genes, int | np.integer) or n_genes < _FEWEST_GENES:
        raise InputError(f"n_genes must be a whole number from {_FEWEST_GENES}, not {n_genes!r}.")
    n_lines = 2 * _N_LINES - _N_SHARED
    panel = planted_panel(n_lines, n_genes, 4, random_state=random_state)
    rng = np.random.default_rng([random_state, 1])
    genes = panel.features.rename(columns=_made_up, index=_made_up)
    planted = panel.planted.map(_made_up).set_axis(["drug", "gene", "shape"], axis=1)
    driver, follower, cause, *others = genes.columns.difference(planted["gene"])

    mutated = [driver, *others[: _N_MUTATED - 1]]
    rates = np.r_[0.15, rng.uniform(0.05, 0.2, len(mutated) - 1)]
    calls = 1.0 * (rng.random((n_lines, len(mutated))) < rates)
    genes[follower] += 2.5 * calls[:, 0]
    state = rng.normal(size=n_lines)
    followers = others[-(n_genes // 5) :]
    genes[followers] += np.outer(state, rng.uniform(0.4, 1.2, len(followers)))

    noise = rng.normal(size=(4, n_lines))
    effects = {
        "Simdrug-4": 2.2 * calls[:, 0] + noise[0],
        "Simdrug-5": state - 0.7 * standardized(genes[cause].to_numpy()) + noise[1],
        "Simdrug-6": noise[2],
        "Simdrug-7": state + noise[3],
    }
    added = pd.DataFrame(effects, genes.index).mask(rng.random(noise.T.shape) < _UNTESTED_SHARE)
    responses = panel.responses.iloc[:, :3].rename(columns=_made_up, index=_made_up).join(added)
    calls[rng.random(n_lines) < _UNSEQUENCED_SHARE] = np.nan

    adata = AnnData(genes, obs=pd.DataFrame({"tissue": panel.groups.array}, genes.index))
    adata.obsm["mutations"] = pd.DataFrame(calls, genes.index, mutated)
    adata.uns["import"] = {"version": 1, "features": ["mutations"]}
    more = [
        ("Simdrug-4", driver, "mutation", "mutations"),
        ("Simdrug-5", cause, "linear, beside a cell state", EXPRESSION),
    ]
    planted["feature_type"] = EXPRESSION
    adata.uns["planted"] = pd.concat(
        [planted, pd.DataFrame(more, columns=planted.columns)], ignore_index=True
    ).rename(index=str)
    if not second:
        adata.obsm["activity_area"] = responses
        return adata[:_N_LINES].copy()
    assayed_again = responses + rng.normal(size=responses.shape)
    adata.obsm["auc"] = 1 / (1 + np.exp(assayed_again / 2 - 1))
    return adata[-_N_LINES:].copy()


def _made_up(name: str) -> str:
    for old, new in ("feature_", "SIMGENE"), ("response_", "Simdrug-"), ("sample_", "SIMLINE"):
        name = name.replace(old, new)
    return name


def simulated_wells(responses: pd.DataFrame, random_state: int) -> pd.DataFrame:
    """A plate reader's viabilities at eight doses. The higher a response, the lower its IC50."""
    wells = (
        responses.rename_axis(index="cell line").melt(var_name="drug", ignore_index=False).dropna()
    )
    wells = wells.reset_index().merge(
        pd.Series(np.geomspace(0.003, 10, 8), name="dose (uM)"), "cross"
    )
    half_dose = 10 ** (-0.75 - 0.2 * wells.pop("value"))
    noise = np.random.default_rng([random_state, 2]).normal(scale=2, size=len(wells))
    return wells.assign(**{"viability (%)": 100 / (1 + wells["dose (uM)"] / half_dose) + noise})
