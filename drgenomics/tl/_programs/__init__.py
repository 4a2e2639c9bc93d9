"""The gene programmes of an AnnData."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import threadpool_limits

from drframework import InputError
from drgenomics import io
from drgenomics._anndata._destination import check_destination, destination
from drgenomics._anndata._expression import Expression, gene_mask
from drgenomics._anndata._names import as_names, unique_names
from drgenomics._anndata._programs import PROGRAMS, score_column, score_columns
from drgenomics._anndata._stored import FORMAT_VERSION, Encoder, result_keys
from drgenomics.io._gene_sets import GeneSets
from drgenomics.tl._inputs import PACKAGES, logger
from drgenomics.tl._programs._learning import Learnt
from drgenomics.tl._programs._sets import Sets
from drgenomics.tl._programs._values import FORMS, depth_words
from drplugins.models.programs import FEWEST_GENES, FEWEST_SAMPLES, ProgramModel


def programs(
    adata: AnnData,
    *,
    n_programs: int | None = None,
    gene_sets: GeneSets | None = None,
    features: str | Iterable[str] | None = None,
    layer: str | None = None,
    use_raw: bool = False,
    mask_var: str | ArrayLike | None = None,
    depth: str | None = "auto",
    random_state: int = 0,
    n_jobs: int | None = None,
    key_added: str = "programs",
    copy: bool = False,
) -> AnnData | None:
    """Find the programmes: groups of genes that rise and fall together, such as a cell type's.

    Only those that are found again in halves of the samples are reported, and there may be none.
    Each is named by its leading genes, as in "ISG15+IFIT3+ISG20".

    Args:
        adata: Samples x genes, as counts or normalised values. It may be sparse or backed.
        n_programs: The most to report, the largest first. By default, all that are stable.
        gene_sets: Sets with which to label them: a GMT file, a dict of lists of genes, or
            decoupler's net.
        features: DataFrames in `obsm`, such as mutations, among which to look for each programme's
            drivers. By default, all the tables of features that were imported.
        layer: The layer to use in place of `X`.
        use_raw: Use the genes and values of `adata.raw`.
        mask_var: The genes that may take part: a boolean column of `var`, or a boolean array. The
            model chooses among them.
        depth: The column of `obs` with the sequencing depth, which is held fixed. "auto" finds it.
            With None, it comes from the counts, and other values have none.
        random_state: The seed of the halves.
        n_jobs: The cores to use; by default, all. It changes no result.
        key_added: The name under which the result is stored.
        copy: Return a copy that holds the result, and leave `adata` as it is.

    Returns:
        None, or the copy. After success, and only then, these are set:

        - `obsm["programs"]`: a DataFrame of samples x programmes, each with a variance of 1.
        - `obs[NAME]` for each programme: the same scores, for scanpy's plots. Under another
            `key_added`, the column is "KEY: NAME".
        - `varm["programs"]`: a DataFrame of each gene's correlation with each score. A gene that
            took no part has 0.
        - `uns["programs"]`: the rest, for `drgenomics.get.programs`, `program_genes` and
            `program_drivers`, and for `drgenomics.tl.score_programs`.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata, n_programs=1)
        >>> adata.obsm["programs"].shape
        (300, 1)
    """
    expression = Expression.of(adata, layer=layer, use_raw=use_raw)
    check_destination(adata, key_added, copy=copy)
    _check_arguments(adata, key_added, n_programs, depth, random_state, n_jobs)
    mask = gene_mask(expression.var, mask_var)
    features = io.feature_tables(adata) if features is None else as_names(features, "features")
    sets = None if gene_sets is None else Sets.read(gene_sets, adata, expression.genes, ())
    model = ProgramModel(n_programs=n_programs and int(n_programs), seed=int(random_state))
    with threadpool_limits(1, "blas"):  # So that no rounding depends on the number of cores.
        learnt = Learnt.of(adata, expression, mask, model, depth, n_jobs)
        group = learnt.group(sets, features)
    entry = _entry(learnt, mask, layer=layer, use_raw=bool(use_raw)) | {PROGRAMS: group}

    result = destination(adata, copy=copy)
    earlier = score_columns(result, key_added)
    result.uns[key_added] = entry
    scores = pd.DataFrame(learnt.fit.scores.astype(np.float32), result.obs_names, learnt.names)
    loadings = pd.DataFrame(learnt.fit.loadings.astype(np.float32), learnt.genes, learnt.names)
    loadings = loadings.reindex(unique_names(result.var_names)).fillna(0)
    result.obsm[key_added], result.varm[key_added] = scores, loadings.set_axis(result.var_names)
    columns = {score_column(key_added, name): scores[name].to_numpy() for name in scores}
    kept = result.obs.drop(columns=[*earlier, *columns], errors="ignore")
    result.obs = pd.concat([kept, pd.DataFrame(columns, kept.index)], axis=1)
    return result if copy else None


def _check_arguments(
    adata: AnnData, key: str, n_programs: Any, depth: Any, random_state: Any, n_jobs: Any
) -> None:
    is_taken = key in adata.obsm or key in adata.varm or key in adata.uns
    if is_taken and key not in result_keys(adata, [PROGRAMS]):
        if key != PROGRAMS or key in adata.uns:  # `anndata.concat` keeps obsm and drops uns.
            raise InputError(f"The data already hold {key!r}. Give another key_added.")
        logger.warning("Replacing obsm[%r], whose record in uns is gone.", key)
    if not (adata.n_obs and adata.n_vars):
        raise InputError(f"The data are empty: {adata.n_obs} samples x {adata.n_vars} genes.")
    if n_programs is not None and not (isinstance(n_programs, int | np.integer) and n_programs > 0):
        raise InputError(f"n_programs must be None or a whole number from 1, not {n_programs!r}.")
    if not (isinstance(random_state, int | np.integer) and random_state >= 0):
        raise InputError(f"random_state must be a whole number from 0, not {random_state!r}.")
    if not isinstance(n_jobs, int | None) or n_jobs == 0:
        raise InputError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}.")
    if not isinstance(depth, str | None):
        raise InputError(f"depth must be 'auto', None or a name, not {depth!r}.")


def _entry(learnt: Learnt, mask: NDArray[np.bool_], **facts: Any) -> dict[str, Any]:
    """The value for `uns`, but for the programmes themselves. Logs the run's notes."""
    fit, source = learnt.fit, learnt.values.depth_source
    notes = [f"The values are {FORMS[learnt.values.form]}."]
    notes += [f"Held sequencing depth fixed, taken from {depth_words(source)}."] if source else []
    for note in notes:
        logger.info(note)
    if not len(fit.eigenvalues):
        notes.append(
            f"Programmes need {FEWEST_SAMPLES} samples and {FEWEST_GENES} genes that vary. These "
            f"data have {learnt.adata.n_obs:,} and {len(fit.scaling.genes):,}."
        )
        logger.warning(notes[-1])
    run = {
        "settings": attrs.asdict(learnt.model),
        "description": {"adjustment": "", "paragraphs": [], "warnings": [], "columns": {}},
        "n_samples": learnt.adata.n_obs,
        "n_genes": int(mask.sum()),
        **facts,
        "notes": notes,
        "versions": {package: version(package) for package in PACKAGES},
        "command": None,
    }
    unused = learnt.genes[np.setdiff1d(np.flatnonzero(mask), fit.scaling.genes)]
    reason = f"constant, or detected in fewer than {learnt.model.min_detected} samples"
    encoder = Encoder([reason])
    left_out = encoder.columns(pd.DataFrame({"gene": unused, "reason": reason}), ["gene", "reason"])
    return {
        "kind": PROGRAMS,
        "format_version": FORMAT_VERSION,
        "run": json.dumps(run),
        "names": encoder.names(),
        "left_out": left_out,
    }
