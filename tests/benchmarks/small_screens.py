"""A prior, similar drugs and the lines that an effect needs, on real screens.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/small_screens.py [PART]...

errors: CCLE's responses are shuffled within tissues, so no gene acts. The prior is GDSC2's real
findings, and the chance findings of GDSC2's shuffled responses. Shared lines move together in both
screens, and keep whatever their two responses have in common.
gains: GDSC2's drugs are dealt into two sets, and its lines too. The findings of one set of drugs
in the larger set of lines are the prior for the other drugs in the few other lines.
"""

import logging
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
from accuracy_rates import rate
from scipy import stats

import drframework as drf
import drgenomics as dr

QUIET = {"programs": False, "progress": False}
# These name no pathway.
UNSPECIFIC = ["Other", "Other, kinases", "Unclassified"]


def findings(adata, **options):
    return dr.get.drug_genes(dr.tl.drug_genes(adata, copy=True, **QUIET, **options)).query(
        "significant"
    )


def shuffled(adata, response, order):
    obsm = {response: adata.obsm[response].iloc[order].set_axis(adata.obs_names)}
    return anndata.AnnData(adata.X, obs=adata.obs, var=adata.var, obsm=obsm)


def errors(folder, public, rng, n_runs=25):
    ours, real = anndata.read_h5ad(folder / "ccle.h5ad"), findings(public)["gene"].tolist()
    places = np.array(
        [rows[0] if len(rows) == 1 else -1 for rows in dr.io.shared_lines(ours, public)]
    )
    ours, places = ours[places >= 0].copy(), places[places >= 0]
    keys = set(map(dr.literature.drug_key, ours.obsm["activity_area"]))
    public.obsm["auc"] = public.obsm["auc"].loc[
        :, lambda t: t.columns.map(dr.literature.drug_key).isin(keys)
    ]
    others, rows = np.setdiff1d(np.arange(public.n_obs), places), []
    for _ in range(n_runs):
        order, theirs = np.arange(ours.n_obs), np.arange(public.n_obs)
        for lines in ours.obs.groupby("tissue", observed=True).indices.values():
            order[lines] = rng.permutation(lines)
        for lines in public.obs.iloc[others].groupby("tissue", observed=True).indices.values():
            theirs[others[lines]] = rng.permutation(others[lines])
        theirs[places] = places[order]
        null, earlier = shuffled(ours, "activity_area", order), shuffled(public, "auc", theirs)
        # A lenient earlier analysis has about as many chance findings as a screen of 300 drugs.
        lenient = {"covariates": "tissue", "alpha": 0.6}
        chance = {
            "other lines": findings(earlier[others].copy(), **lenient),
            "shared lines among others": findings(earlier, **lenient),
            "the same lines": findings(earlier[places].copy(), **lenient),
            "the same responses": findings(null, **lenient),
        }
        priors = {"none": None} | {name: [*real, *found["gene"]] for name, found in chance.items()}
        drugs = ours.obsm["activity_area"].columns
        found = {k: findings(null, covariates="tissue", prior=p)["drug"] for k, p in priors.items()}
        rows.append(pd.DataFrame({name: drugs.isin(own) for name, own in found.items()}))
    for name, column in pd.concat(rows).items():
        print(f"Drugs with a false finding, prior from {name}: {rate(column)}")


def gains(folder, public, rng, n_runs=10):
    known = pd.read_csv(folder / "gdsc2_known.csv")
    pairs = {(row[0], gene) for row in known.to_numpy() for gene in row[1].split(";")}
    drugs = public.obsm["auc"].columns
    for n_lines in 50, 150, 300:
        counts = np.zeros(4)
        for _ in range(n_runs):
            is_ours = rng.permutation(public.n_obs) < n_lines
            own = rng.permutation(known.iloc[:, 0].unique())[::2]
            prior = findings(public[~is_ours].copy(), drugs=drugs.difference(own))
            for place, given in enumerate([None, prior]):
                found = findings(public[is_ours].copy(), drugs=own, prior=given)
                n_known = len(pairs & set(zip(found["drug"], found["gene"], strict=True)))
                counts[[place, 2 + place]] += n_known, len(found)
        print("{} lines: known {:g} to {:g}, all {:g} to {:g}".format(n_lines, *counts))


def similar(folder, public, rng, n_runs=20):
    pathways = pd.read_csv(folder / "gdsc2_targets.csv", index_col="drug")["pathway"].dropna()
    pathways = pathways[
        ~pathways.isin(UNSPECIFIC) & pathways.index.isin(public.obsm["auc"].columns)
    ]
    for n_lines in 50, public.n_obs:
        shares = []
        for _ in range(n_runs if n_lines < public.n_obs else 1):
            table = public.obsm["auc"][pathways.index].iloc[rng.permutation(public.n_obs)[:n_lines]]
            screen = anndata.AnnData(obs=table[[]], obsm={"auc": table})
            drugs = table.columns[table.count() >= 25]
            nearest = [dr.get.similar_drugs(screen, drug)["drug"][0] for drug in drugs]
            shares.append(np.mean(pathways[nearest].to_numpy() == pathways[drugs].to_numpy()))
        print(
            f"{n_lines} lines, {len(drugs)} drugs: the nearest shares the pathway for "
            f"{np.mean(shares):.1%} ({min(shares):.1%} to {max(shares):.1%})"
        )


def power(_folder, public, rng, n_runs=200):
    """A real gene is added to a real, shuffled response, so that they have this correlation."""
    responses = public.obsm["auc"].loc[:, lambda table: table.count() > 900]
    sizes = dr.get.lines_needed([0.3, 0.5], n_genes=public.n_vars)
    for effect, n_lines in sizes[["effect_size", "any_gene"]].itertuples(index=False):
        found, seen = [], []
        for _ in range(n_runs):
            X = public.X[rng.permutation(public.n_obs)[:n_lines]]
            noise = stats.zscore(
                rng.choice(responses.iloc[:, rng.integers(responses.shape[1])].dropna(), n_lines)
            )
            gene = rng.integers(public.n_vars)
            y = effect * stats.zscore(X[:, gene]) + (1 - effect**2) ** 0.5 * noise
            table = drf.select_features(X, y, n_jobs=1).features
            found.append(any(gene in one for one in table.query("significant")["credible_set"]))
            seen += table["effect_size"][table["feature"] == gene].tolist()
        print(f"Effect {effect}, {n_lines} lines: found {rate(found)}, as {np.median(seen):.2f}")


PARTS = {part.__name__: part for part in (errors, gains, similar, power)}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--data", envvar="DRGENOMICS_TEST_DATA", required=True, type=Path)
@click.option("--seed", default=1000, show_default=True)
def main(parts, data, seed):
    logging.getLogger("drgenomics").setLevel(logging.ERROR)
    for name in parts or PARTS:
        public = anndata.read_h5ad(data / "drugs/gdsc2.h5ad")
        PARTS[name](data / "drugs", public, np.random.default_rng(seed))


if __name__ == "__main__":
    main()
