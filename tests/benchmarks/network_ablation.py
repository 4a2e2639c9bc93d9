"""Switch each rule of the network default off in turn, and print what becomes of its edges.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/network_ablation.py [--runs N] [RULE]...

Each cell has the mean numbers of true edges, false edges and factors. Kang's control cells have no
known network, so all their edges are listed as false.
"""

import logging
from contextlib import nullcontext
from functools import partial
from unittest import mock

import anndata
import background_networks as studies
import click
import many_cells
import numpy as np
import pandas as pd

from drframework import Engine
from drframework._engine._engine import JobEngine
from drplugins._numerics import adjusted
from drplugins.models import factors
from drplugins.models.counting_noise import PoissonNoiseModel
from drplugins.models.network import NetworkModel, _background
from drplugins.procedures import factor_model


def option(**changes):
    changed = partial(factors.LatentFactorModel, **changes)
    return mock.patch.object(factor_model, "LatentFactorModel", changed)


def no_draw(rows, absorbed, _known):
    return np.zeros((absorbed.shape[1], rows.shape[1]))


RULES = {
    "none": nullcontext(),
    "noise-margin": option(noise_margin=1.02),
    "rare-genes": option(min_samples=1),
    "least-loading": option(min_loading=0),
    "strength": option(min_strength=1),
    "sufficiency": option(residual_margin=0),
    "markers": mock.patch.object(factors, "n_markers", lambda *_: 0),
    "hubs": mock.patch.object(factors, "measured_hubs", lambda *_: {}),
    "among-few": mock.patch.object(factors, "_AMONG_FEW", 1),
    "further": mock.patch.multiple(factors, _FURTHER_STRENGTH=1, _FURTHER_SHARE=1),
    "cost-of-a-failure": mock.patch.object(factors, "_COST_OF_A_FAILURE", 1),
    "other-genes": mock.patch.object(JobEngine, "other_variables", Engine.other_variables),
    "draw": mock.patch.object(_background, "_standard_errors", no_draw),
    "sparse-curves": mock.patch.object(adjusted, "_SPARSE", np.inf),
    "selection": mock.patch.object(NetworkModel, "given_selection", lambda _, __, pvalues: pvalues),
    "squares": mock.patch.object(
        factor_model,
        "NetworkModel",
        partial(NetworkModel, noise=PoissonNoiseModel(square_threshold=np.inf)),
    ),
}


def few_genes(seed):
    chain = studies.simulate.example2(400, 60, random_state=seed)
    data = studies.simulate.with_hidden_factors(chain, 2, random_state=seed).data
    return studies.scored(anndata.AnnData(data.rename(index=str)), chain.edges.to_numpy())


def strong_state(seed):
    values = np.random.default_rng(seed).normal(size=(300, 41))
    return studies.scored(anndata.AnnData(values[:, :40] + values[:, 40:] * (np.arange(40) < 20)))


def faint_types(_seed):
    adata, pairs = many_cells.cells(3000, 300)
    return studies.scored(adata, list(pairs))


def control_cells(_seed):
    adata = anndata.read_h5ad(studies.FOLDER / "cells/kang.h5ad")
    adata = adata[adata.obs["condition"] == "ctrl"]
    adata = studies.logged(adata)[:, studies.variable_genes(adata, 500)]
    return studies.scored(adata.copy())


NAMES = ("3000", "V-shaped", "types", "factors", "masked")
SIMULATED = {name: studies.STUDIES[name][0] for name in NAMES}
SIMULATED |= {"hub": studies.hub, "few genes": few_genes, "strong state": strong_state}
SINGLE = {"faint types": faint_types, "Kang": control_cells}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(RULES)))
@click.option("--runs", default=4, help="Of each simulation, on the seeds of development.")
def main(names, runs):
    logging.disable(logging.WARNING)
    print("| Switched off |", " | ".join(SIMULATED | SINGLE), "|")
    print("|---" * (1 + len(SIMULATED | SINGLE)) + "|")
    for name in names or RULES:
        cells = []
        with RULES[name]:
            for study, run in (SIMULATED | SINGLE).items():
                means = pd.DataFrame(map(run, range(1 if study in SINGLE else runs))).mean()
                cells.append("{true:.1f}, {false:.1f}, {factors:.1f}".format(**means))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
