"""The scores of stored programmes in new samples."""

import numpy as np
import pandas as pd
from anndata import AnnData
from threadpoolctl import threadpool_limits

from drframework import Floats, InputError
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._names import abridged
from drgenomics._anndata._programs import StoredPrograms
from drgenomics.tl._inputs import logger
from drgenomics.tl._programs._values import values_like, values_of
from drplugins.models.programs import FEWEST_SAMPLES, Scorer

# The shares of the scoring genes that new samples must have, and below which the user is warned.
_FEWEST_SHARED, _FEW_SHARED = 0.3, 0.9
# The genes of a sample like those of the fit have a mean square of about 1, once standardised.
_UNLIKE = 3


def score_programs(
    adata: AnnData,
    new: AnnData | pd.DataFrame,
    *,
    key: str | None = None,
    layer: str | None = None,
    own_scale: bool = False,
) -> pd.DataFrame:
    """Score new samples for the programmes of a result.

    Genes are matched by name, and those that `new` lacks are left out of the fit. A sample's
    scores depend on that sample alone, unless `own_scale` is set.

    Args:
        adata: Holds the result of `programs` or of `drug_genes`.
        new: Samples x genes, measured as `adata` was. Counts may be raw or log-normalised.
        key: The `key_added` of the analysis; by default "programs", or the only one with any.
        layer: The layer of `new` to use. By default the one that the analysis used, or else `X`.
        own_scale: Standardise each gene within `new`, as a cohort from another platform needs.
            Scores then compare its samples with each other, and not with those of `adata`.

    Returns:
        Samples x programmes. A sample without any value has NaN.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata)
        >>> second = dr.datasets.simulated_screen(n_genes=200, second=True)
        >>> list(dr.tl.score_programs(adata, second)) == list(adata.obsm["programs"])
        True
    """
    programs = StoredPrograms.load(adata, key)
    if isinstance(new, pd.DataFrame):
        if len(texts := new.columns.difference(new.select_dtypes(["number", "bool"]).columns)):
            raise InputError(f"The new samples must hold numbers; see {abridged(map(str, texts))}.")
        labels, values = new.index, new.to_numpy(float, na_value=np.nan)
        genes = pd.DataFrame(index=new.columns.map(str))
        scores = score_programs(adata, AnnData(values, var=genes), key=key, own_scale=own_scale)
        return scores.set_axis(labels)
    expression = Expression.like(programs.stored.run, new, layer)
    scores = np.empty((new.n_obs, len(programs.names)))
    if scores.size:
        scores, notes = scores_of(programs, new, expression, own_scale=own_scale)
        for note in notes:
            logger.warning(note)
    return pd.DataFrame(scores, new.obs_names, programs.names)


def scores_of(
    programs: StoredPrograms, new: AnnData, expression: Expression, *, own_scale: bool
) -> tuple[Floats, list[str]]:
    """Samples x programmes, and what the user should check."""
    scorer = Scorer.from_arrays(programs.group["scorer"])
    columns, notes = expression.genes.get_indexer(programs.genes), []
    is_shared = columns[scorer.scaling.genes] >= 0
    lacking = abridged(programs.genes[scorer.scaling.genes[~is_shared]], 3)
    shared = (
        f"The new samples have {is_shared.sum():,} of the {len(is_shared):,} genes that make the "
        f"programmes' scores. They lack {lacking}"
    )
    if is_shared.mean() < _FEWEST_SHARED:
        raise InputError(
            f"{shared}, and have {abridged(expression.genes, 3)}. Give samples x genes, with the "
            "same kind of gene name."
        )
    if is_shared.mean() < _FEW_SHARED:
        notes.append(f"{shared}, so their scores are less exact.")
    with threadpool_limits(1, "blas"):
        if own_scale:
            if new.n_obs < FEWEST_SAMPLES:
                raise InputError(
                    f"own_scale needs {FEWEST_SAMPLES} samples or more; received {new.n_obs}."
                )
            values = values_of(new, expression)
            scored = scorer.score_on_own_scale(
                values.rows, values.depth, columns=columns, counts=values.are_counts
            )
        else:
            values = values_like(programs.record, new, expression)
            scored = scorer.score(values.rows, values.depth, columns=columns)
    spreads = scored.spreads[~np.isnan(scored.spreads)]
    if len(spreads) and not own_scale and np.median(spreads) > _UNLIKE:
        notes.append(
            "The new samples are unlike those that the programmes were learnt from, or on another "
            f"scale: a typical gene is {np.median(spreads) ** 0.5:.1f} standard deviations from "
            "its mean there. For another platform or normalisation, give own_scale=True."
        )
    return scored.scores, notes
