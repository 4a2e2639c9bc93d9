"""Read a second cohort as the first was read, and keep only its own samples."""

from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Indices, InputError
from drframework.text import counted, listed
from drgenomics._anndata._columns import labelled_feature
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._names import abridged
from drgenomics._anndata._outcomes import Endpoint
from drgenomics._anndata._stored import Stored
from drgenomics.tl._outcomes._cohort import Cohort, Request
from drgenomics.tl._outcomes._donors import FEWEST_SAMPLES
from drplugins.models import relatives

# Outcomes that correlate so well in so many samples are the same ones, perhaps in other units.
_IDENTICAL, _FEWEST_COMPARED = 0.99, 10


def second_request(
    stored: Stored,
    other: AnnData,
    columns: Mapping[str, str | None],
    layer: str | None,
    warnings: list[str],
) -> Request:
    """The first cohort's, without what the second lacks."""
    request, like = Request(**stored.run["request"]), Expression.like(stored.run, other, layer)
    for role, column in columns.items():
        if column is not None and getattr(request, role) is None:
            raise InputError(f"The result was found without the argument {role}. Leave it out.")

    def is_there(name: str) -> bool:
        return name in other.obs or name in like.genes or labelled_feature(other, name) is not None

    wanted = [*request.covariates, *filter(None, [request.donors])]
    if absent := [name for name in wanted if not is_there(name)]:
        warnings.append(f"The second cohort lacks {listed(absent)}, so its tests go without.")
    if layer is None and request.layer in other.layers:
        layer = request.layer
    is_column = request.depth not in ("auto", None)
    return attrs.evolve(
        request,
        **{role: column for role, column in columns.items() if column is not None},
        donors=None if request.donors in absent else request.donors,
        covariates=[name for name in request.covariates if name not in absent],
        features=[key for key in request.features if key in other.obsm],
        layer=layer,
        use_raw=layer is None and request.use_raw and other.raw is not None,
        depth="auto" if is_column and request.depth not in other.obs else request.depth,
    )


def aligned(first: Endpoint, second: Cohort, warnings: list[str]) -> Cohort:
    """The second cohort, with its classes and arms in the order of the first's."""
    own, outcome = second.endpoint, second.outcome
    if own.effect_column != first.effect_column:
        raise InputError(
            f"The outcome {first.name!r} of the result is of the kind '{first.kind}', and "
            f"{own.name!r} in the second cohort of the kind '{own.kind}'. Name a like one."
        )
    for what, part in ("classes", "values"), ("arms", "arms"):
        ours, theirs = ([c.casefold() for c in getattr(e, what)] for e in (first, own))
        shared = [theirs.index(label) for label in ours if label in theirs]
        if len(shared) > 1:
            is_reversed = shared[0] > shared[-1]
        elif not ours:
            continue
        elif len(ours) == len(theirs) == 2 and shared:
            is_reversed = ours[shared[0]] != theirs[shared[0]]
        elif first.is_oriented[what] and own.is_oriented[what]:
            is_reversed = first.better * own.better < 0 and what == "classes"
        else:
            raise InputError(
                f"The {what} of the result ({listed(getattr(first, what))}) cannot be matched to "
                f"those of the second cohort ({listed(getattr(own, what))}). Spell them alike."
            )
        if is_reversed:
            outcome = attrs.evolve(outcome, **{part: len(theirs) - 1 - getattr(outcome, part)})
        if len(shared) < 2:
            highest = getattr(own, what)[0 if is_reversed else -1]
            warnings.append(f"The second cohort's {highest} stands for {getattr(first, what)[-1]}.")
    return attrs.evolve(second, outcome=outcome)


def without_shared(first: Cohort, second: Cohort, places: Indices, warnings: list[str]) -> Cohort:
    """Leave out the samples that went into the result. `places` has its genes' columns here.

    They are known by their expression, since they may have been renamed. A name counts only where
    the outcomes bear it out, since any two studies may have a "patient 1".
    """
    by_genes, by_name = _copies(first, second, places), _namesakes(first, second)
    is_shared = (by_genes >= 0) | ((by_name >= 0) & _same_outcomes(first, second, by_name))
    if not (count := int(np.sum(is_shared := is_shared & second.outcome.is_used))):
        return second
    shared = f"{counted(count, second.noun)} of the second cohort also went into the result"
    if np.sum(second.outcome.is_used & ~is_shared) >= FEWEST_SAMPLES:
        names = abridged(second.adata.obs_names[is_shared], 3)
        warnings.append(f"{shared}. They were left out: {names}.")
        return attrs.evolve(second, outcome=second.outcome.among(~is_shared))
    if any(_same_outcomes(first, second, rows) for rows in (by_genes, by_name)):
        raise InputError(f"{shared}, and too few others are left. Give independent samples.")
    warnings.append(
        f"{shared}, with another outcome. This tests that outcome in the same samples, and is no "
        "independent replication."
    )
    return second


def _copies(first: Cohort, second: Cohort, places: Indices) -> Indices:
    """For each sample of the second, a used sample of the first with its expression, or -1."""
    genes, n_first = np.flatnonzero(places >= 0), first.adata.n_obs
    if not len(genes) or n_first + second.adata.n_obs > relatives.MOST_SAMPLES or first.are_cells:
        return np.full(second.adata.n_obs, -1)
    both = np.hstack([first.standardized(genes), second.standardized(places[genes])])
    return _rows_with(first, *np.split(relatives.unit_labels(both), [n_first]))


def _namesakes(first: Cohort, second: Cohort) -> Indices:
    return _rows_with(first, first.adata.obs_names, second.adata.obs_names)


def _rows_with(first: Cohort, labels: np.ndarray, wanted: np.ndarray) -> Indices:
    rows = pd.Series(np.arange(len(labels)), labels)[first.outcome.is_used]
    return rows[~rows.index.duplicated()].reindex(wanted, fill_value=-1).to_numpy()


def _same_outcomes(first: Cohort, second: Cohort, rows: Indices) -> bool:
    compared = (rows >= 0) & second.outcome.is_used
    pair = np.array([first.outcome.values[rows[compared]], second.outcome.values[compared]])
    if compared.sum() < _FEWEST_COMPARED or not np.ptp(pair, axis=1).all():
        return False
    return bool(np.corrcoef(pair)[0, 1] > _IDENTICAL)
