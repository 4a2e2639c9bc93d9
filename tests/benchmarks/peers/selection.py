"""Every selection method on one response. A finding is a list of columns, the best first."""

import warnings
from functools import cached_property, partial

import anndata
import numpy as np
from scipy import stats

import drframework as drf

from . import glimix, lasso, short_forms, susie_inf
from .store import stored, timed

ALPHA = 0.05
OURS = "drgenomics"
OURS_GIVEN_TISSUE = "drgenomics given tissue"
PEERS = {
    "glimix": "glimix-core",
    "susie_inf": "SuSiE-inf",
    "susie_inf_likelihood": "SuSiE-inf, by likelihood",
    "susie": "SuSiE",
    "elastic_net": "Elastic net",
    "one_at_a_time": "One gene given tissue",
    "desparsified_lasso": "Desparsified lasso",
    "ridge_projection": "Ridge projection",
    "multi_split": "Multi-split",
    "pc_simple": "PC-simple",
    "markov_neighbourhood": "Markov neighbourhood",
}
IN_R = ("susie", "elastic_net")


class Screen:
    """CCLE's expression, and the work on it that responses share."""

    def __init__(self, data, folder):
        adata = anndata.read_h5ad(data / "drugs" / "ccle.h5ad")
        self.folder, self.genes = folder, adata.var_names
        self.responses, self.tissue = adata.obsm["activity_area"], adata.obs["tissue"]
        self.x = np.asfortranarray(stats.zscore(adata.X.astype(float)))
        self._ridge = None, None

    @cached_property
    def nodewise(self):
        """The CPU seconds, and the residuals of each gene's lasso on all the others."""

        def fit():
            return lasso.nodewise(self.x, lasso.nodewise_penalty(self.x)).tolist()

        seconds, residuals = stored(self.folder, "nodewise", "ccle", self.x, partial(timed, fit))
        return seconds, np.array(residuals)

    def ridge(self, measured, x):
        """The CPU seconds and the ridge projection, kept while the lines stay the same."""
        if self._ridge[0] != measured.tobytes():
            self._ridge = measured.tobytes(), timed(short_forms.RidgeProjection, x)
        return self._ridge[1]


def holm(pvalues):
    order = np.argsort(pvalues, kind="stable")
    passes = pvalues[order] * np.arange(len(order), 0, -1) <= ALPHA
    return order[np.logical_and.accumulate(passes)]


def short_form(method, screen, measured, x, y):
    """The CPU seconds, with the shared work charged in full, and the findings."""
    shared = 0
    if method == "desparsified_lasso":
        shared, residuals = screen.nodewise
    elif method == "ridge_projection":
        shared, ridge = screen.ridge(measured, x)

    def columns():
        match method:
            case "one_at_a_time":
                return holm(short_forms.one_at_a_time(x, y, screen.tissue.cat.codes[measured]))
            case "desparsified_lasso":
                scores = residuals[measured] - residuals[measured].mean(axis=0)
                return holm(short_forms.desparsified_lasso(x, y, scores, *lasso.scaled_lasso(x, y)))
            case "ridge_projection":
                return holm(ridge.pvalues(y, *lasso.scaled_lasso(x, y)))
            case "multi_split":
                return np.flatnonzero(short_forms.multi_split(x, y) <= ALPHA)
            case "pc_simple":
                return short_forms.pc_simple(x, y)
            case "markov_neighbourhood":
                selected = short_forms.screened_lasso(x, y)
                return selected[holm(short_forms.markov_neighbourhood(x, y, selected))]

    seconds, found = timed(columns)
    return shared + seconds, found[:, None].tolist()


def default(x, y, tissue=None):
    with warnings.catch_warnings(action="ignore"):
        table = drf.select_features(x, y, covariates=tissue, n_jobs=1).features
    found = table[table["significant"]]
    return [list(members) for members in found["credible_set"]]


def without_shared_work(method, r, x, y):
    """The CPU seconds and the findings of a peer that needs nothing but `x` and `y`, or None."""
    if method in IN_R:
        return r.ask(method, np.column_stack([x, y]))
    find = {
        "glimix": partial(glimix.findings, alpha=ALPHA),
        "susie_inf": susie_inf.credible_sets,
        "susie_inf_likelihood": partial(susie_inf.credible_sets, estimate=susie_inf.by_likelihood),
    }.get(method)
    return find and timed(find, x, y)


def run_peers(screen, r, case, response):
    """Yields each peer's name, CPU seconds and findings."""
    measured = ~np.isnan(response)
    x, y = np.asfortranarray(stats.zscore(screen.x[measured])), stats.zscore(response[measured])
    both = np.column_stack([x, y])

    def compute(method):
        return without_shared_work(method, r, x, y) or short_form(method, screen, measured, x, y)

    for method, name in PEERS.items():
        yield name, *stored(screen.folder, method, case, both, partial(compute, method))
