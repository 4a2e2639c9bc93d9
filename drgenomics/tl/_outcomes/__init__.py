"""The genes and programmes directly related to an outcome of patients or cells."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

import drframework as drf
from drgenomics import io
from drgenomics._anndata._columns import resolved_covariates
from drgenomics._anndata._destination import check_destination, record_names, store
from drgenomics._anndata._expression import Expression, gene_mask
from drgenomics._anndata._names import as_names
from drgenomics._anndata._programs import PROGRAMS, scores_key
from drgenomics.io._gene_sets import GeneSets
from drgenomics.tl._inputs import Inputs
from drgenomics.tl._outcomes._cohort import Cohort, Request
from drgenomics.tl._outcomes._entry import entry_of, program_tests
from drgenomics.tl._outcomes._notes import cohort_record, cohort_warnings, description
from drgenomics.tl._outcomes._score import cross_validated, default_horizon, fitted_score
from drgenomics.tl._outcomes._search import Search
from drgenomics.tl._predictors import FEWEST_CARRIERS, Predictors
from drgenomics.tl._prior import Earlier, Prior
from drgenomics.tl._programs._learning import Learnt
from drgenomics.tl._programs._sets import Sets
from drplugins.models.programs import ProgramModel

_FOLDS = 5


def direct_genes(
    adata: AnnData,
    outcome: str,
    *,
    event: str | None = None,
    treatment: str | None = None,
    donors: str | None = None,
    covariates: str | Iterable[str] | None = None,
    features: str | Iterable[str] | None = None,
    prior: Earlier | None = None,
    programs: bool = True,
    gene_sets: GeneSets | None = None,
    n_folds: int | None = None,
    horizon: float | None = None,
    layer: str | None = None,
    use_raw: bool = False,
    mask_var: str | ArrayLike | None = None,
    depth: str | None = "auto",
    alpha: float = 0.05,
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: bool = False,
    key_added: str = "direct_genes",
    copy: bool = False,
) -> AnnData | None:
    """Find the genes and programmes that stay related to an outcome given the other genes.

    The outcome is a number, two classes, ordered classes such as RECIST's, unordered classes, or a
    censored time. `outcome`, `event` and `treatment` each name a column of `obs`. Written as
    "COLUMN=VALUE,VALUE", each sets these values against the rest.

    Args:
        adata: Samples x genes, as counts or normalised values. The samples may be cells.
        outcome: What is to be explained.
        event: For a time, whether it ended in the event or was censored: 1 and 0, True and False,
            or words such as "Dead" and "1:DECEASED".
        treatment: The two arms of a trial. The findings are then the genes and programmes that
            change the benefit of one arm over the other. The arms must have been randomised.
        donors: The column that names each row's donor. A donor's cells or samples are then pooled,
            so that the donor is the unit of the analysis.
        covariates: What every test is conditioned on: columns of `obs`, genes, or other features.
        features: Further DataFrames in `obsm`, such as mutations, as for `drug_genes`.
        prior: An earlier result or a list of genes, which then need less evidence, as for
            `drug_genes`.
        programs: Also find the samples' gene programmes, and test them. Without any, the genes get
            all of alpha.
        gene_sets: Sets that label the programmes: a GMT file, a dict, or decoupler's net.
        n_folds: For two classes or survival, the folds in which the findings are chosen anew and
            judged as a score. With 0, they are not. The default is 5, and 0 for cells, which are no
            independent samples.
        horizon: For survival, the time by which the score's cut-off is to foresee the event. By
            default it is the median of the times.
        layer: The layer to use in place of `X`.
        use_raw: Use the genes and values of `adata.raw`.
        mask_var: The genes to use: a boolean column of `var`, or a boolean array.
        depth: The column of `obs` with the sequencing depth, which is held fixed. "auto" finds it
            for counts and cells. With None, it is not held fixed.
        alpha: The chance of any false finding. The genes and the programmes get half of it each.
        random_state: The seed of the programmes and the folds.
        n_jobs: The cores to use; by default, all. It changes no result.
        progress: Show a progress bar.
        key_added: The name under which the result is stored.
        copy: Return a copy that holds the result, and leave `adata` as it is.

    Returns:
        None, or the copy. After success, and only then, these are set:

        - `uns["direct_genes"]`: the tests and the settings, for `drgenomics.get.direct_genes`,
            `outcome_programs` and `score_performance`.
        - `obsm["direct_genes_programs"]`, if there are programmes: an array of their scores.
        - `var["direct_genes_name"]`, only if gene names repeat: what the result calls each gene.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_cohort(n_genes=100)
        >>> dr.tl.direct_genes(adata, "months", event="status")
        >>> dr.get.direct_genes(adata, findings_only=True)[["gene", "effect"]]
                 gene            effect
        0  SIMGENE001  shorter survival
    """
    options = drf.Options.among(locals())
    check_destination(adata, key_added, copy=copy)
    _check_arguments(programs, n_folds, horizon, depth, event, alpha, random_state)
    given = Expression.of(adata, layer=layer, use_raw=use_raw)
    features = io.feature_tables(adata) if features is None else as_names(features, "features")
    covariates = resolved_covariates(adata, given, as_names(covariates, "covariates"), features)[0]
    request = Request(
        outcome=outcome,
        event=event,
        treatment=treatment,
        donors=donors,
        covariates=covariates,
        features=list(features),
        layer=layer,
        use_raw=bool(use_raw),
        depth=depth,
    )
    mask = gene_mask(given.var, mask_var)
    sets = None if gene_sets is None else Sets.read(gene_sets, adata, given.genes, ())
    earlier = None if prior is None else Prior.read(prior)
    cohort = Cohort.of(adata, request)
    cohort.check_size()
    n_folds = (0 if cohort.are_cells else _FOLDS) if n_folds is None else int(n_folds)
    inputs, predictors = _predictors(cohort, request, mask, random_state)
    in_prior, of_prior, cautions = (
        earlier.marks(cohort.adata, given.var, predictors) if earlier else (None, None, [])
    )
    scores, group = pd.DataFrame(index=range(cohort.adata.n_obs)), {}
    with threadpool_limits(1, "blas"):  # So that no rounding depends on the number of cores.
        if programs:
            model = ProgramModel(seed=int(random_state))
            learnt = Learnt.of(cohort.adata, cohort.measured, mask, model, cohort.depth, n_jobs)
            scores = pd.DataFrame(learnt.fit.scores, columns=learnt.names)
            own = [cohort.endpoint.name, cohort.endpoint.event]
            group = learnt.group(sets, (), not_annotations=own, alpha=alpha)
        search = Search(cohort, predictors, scores, options, in_prior)
        (found,), prognostic, facts = search.of_outcome(), None, dict[str, Any]()
        if treatment is not None:
            found, prognostic = search.of_benefit(found), found
        if cohort.endpoint.has_score:
            horizon = default_horizon(cohort.outcome) if horizon is None else float(horizon)
            facts["score"] = fitted_score(search, found, horizon)[0]
            facts["cross_validation"] = n_folds and cross_validated(search, n_folds, horizon)
        run = inputs.describe_run(
            found.genes,
            [*cautions, *predictors.warnings, *cohort_warnings(search, found, request)],
            request=attrs.asdict(request),
            layer=layer,
            use_raw=bool(use_raw),
            features=predictors.tables,
            prior=of_prior,
            n_folds=n_folds,
            pubmed=None,
            **cohort_record(cohort, found, prognostic),
            **facts,
        )
        run["description"] = description(cohort.endpoint, run["description"])
        run["settings"]["alpha"] = float(alpha)
        run["reading"] = [*cohort.notes, *predictors.notes]
        entry = entry_of(search, found, prognostic, run)
        if programs:
            entry[PROGRAMS] = group | {"tests": program_tests(search, found, prognostic)}

    result = store(adata, key_added, entry, copy=copy)
    result.obsm.pop(scores_key(key_added, "direct_genes"), None)
    if scores.size:  # A pooled sample's cells have its scores.
        of_rows = scores.reindex(cohort.rows).to_numpy(np.float32)
        result.obsm[scores_key(key_added, "direct_genes")] = of_rows
    record_names(result, key_added)
    return result if copy else None


def _check_arguments(
    programs: object,
    n_folds: object,
    horizon: object,
    depth: object,
    event: object,
    alpha: object,
    seed: object,
) -> None:
    if not isinstance(programs, bool | np.bool_):
        raise drf.InputError(f"programs must be True or False, not {programs!r}.")
    if n_folds is not None and not (
        isinstance(n_folds, Integral) and n_folds in (0, *range(2, 21))
    ):
        raise drf.InputError(f"n_folds must be 0, or a whole number from 2 to 20, not {n_folds!r}.")
    is_time = isinstance(horizon, Real) and 0 < float(horizon) < np.inf
    if horizon is not None and not (event and is_time):
        raise drf.InputError(f"horizon takes a time above 0, and needs an event; got {horizon!r}.")
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise drf.InputError(f"alpha must lie between 0 and 1; received {alpha!r}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise drf.InputError(f"random_state must be a whole number from 0, not {seed!r}.")
    if not isinstance(depth, str | None):
        raise drf.InputError(f"depth must be 'auto', None or a name, not {depth!r}.")


def _predictors(
    cohort: Cohort, request: Request, mask: np.ndarray, seed: int
) -> tuple[Inputs, Predictors]:
    """The genes and further features, with the cohort's covariates."""
    expression, used, rare = cohort.expression, cohort.outcome.is_used, []
    if expression.source is not cohort.measured.source or cohort.are_cells:
        is_rare = mask & (np.ravel((expression.source[used] != 0).sum(axis=0)) < FEWEST_CARRIERS)
        mask, rare = mask & ~is_rare, expression.genes[is_rare]
    inputs = Inputs.gather(
        cohort.adata, expression, mask, request.covariates, features=request.features
    )
    inputs = attrs.evolve(inputs, covariates=cohort.covariates if cohort.covariates.size else None)
    predictors = Predictors.of(inputs)
    reason = f"detected in fewer than {FEWEST_CARRIERS} {cohort.noun}s"
    predictors.left_out |= dict.fromkeys(rare, reason)
    for key in request.features:
        predictors.add(cohort.adata, key, used, fill=True, seed=seed)
    return inputs, predictors
