"""What a network's procedure gets beside the expression, and what it gives back."""

import logging
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

import drframework as drf
from drgenomics._anndata._expression import Expression, Matrix
from drgenomics._anndata._names import abridged, unique_names
from drgenomics.tl._counts import find_counts, find_depth, log_normalized, named_counts

logger = logging.getLogger(__name__)

_NO_COUNTS = (
    "No raw counts were used, so direct edges cannot be told from shared ones: in noisy data, two "
    "genes with one regulator can get an edge. Keep any counts in layers['counts']."
)
_NOT_DEPTH = (
    "obs[{name!r}] was not used as the depth: it has gaps, is constant, or disagrees with the "
    "counts, as a total that was taken after normalising does. Name it as depth to insist."
)
_NEGATIVE = (
    "These genes have negative counts, which were read as missing values: {genes}. Counts above "
    "32,767 turn negative in a 16-bit integer. Export them again in a wider type."
)


class Background(NamedTuple):
    """The values to analyse, the sample inputs, where those came from, and notes on that."""

    matrix: Matrix
    sample_inputs: dict[str, Any]
    sources: dict[str, str]
    notes: list[str]


def configured_procedure(
    options: drf.Options, shape: tuple[int, int], depth: Any, counts_layer: Any, n_factors: Any
) -> Any:
    """The run's procedure, with `n_factors` set. Refuses a choice that it cannot honour."""
    procedure = drf.chosen_procedure("network", shape, options)
    wanted = getattr(procedure, "sample_inputs", ())
    has_factors = attrs.has(type(procedure)) and hasattr(procedure, "n_factors")
    for name, value, is_taken in (
        ("depth", depth, "depth" in wanted),
        ("counts_layer", counts_layer, "counts" in wanted),
        ("n_factors", None if n_factors == 0 else n_factors, has_factors),
    ):
        if name != "n_factors" and not isinstance(value, str | None):
            raise drf.InputError(f"{name} must be 'auto', None or a name, not {value!r}.")
        if value not in ("auto", None) and not is_taken:
            raise drf.InputError(
                f"Received {name}={value!r}, which this preset or procedure does not use. Leave it "
                "out, or use the default preset."
            )
    if has_factors and n_factors != "auto":
        return attrs.evolve(procedure, n_factors=n_factors)
    return procedure


def find_background(
    adata: AnnData,
    expression: Expression,
    matrix: Matrix,
    genes: list[str],
    depth: str | None,
    counts_layer: str | None,
) -> Background:
    """Find depth and counts, each unless it is None, and normalise `matrix` if it is counts."""
    columns = expression.genes.get_indexer(genes)
    own = found = find_counts(adata, expression, columns, matrix)
    if counts_layer not in ("auto", None):
        found = named_counts(adata, expression, columns, str(counts_layer))
    inputs: dict[str, Any] = {}
    sources, notes, warnings = {}, [], []
    if depth is not None:
        measured, refused = find_depth(adata, depth, matrix, own or found)
        warnings += [_NOT_DEPTH.format(name=name) for name in refused]
        if measured is not None:
            inputs["depth"], sources["depth"] = measured
            notes.append(f"Held sequencing depth fixed, taken from {sources['depth']}.")
    if found is not None and counts_layer is not None:
        inputs["counts"], sources["counts"] = found.whole(), found.source
        notes.append(f"Checked edges for counting noise, with counts from {found.source}.")
        if np.any(found.counts.data % 1):
            notes.append("Fractional counts were rounded to whole numbers.")
    else:
        notes.append(_NO_COUNTS)
    # Every form of the same counts becomes the same values, and so gives the same network.
    if own is None or own.form is None:
        notes.append("The values are no form of counts, so they were analysed as they are.")
    elif "depth" in inputs or own.divisors is None:
        counts = inputs["counts"] if own is found and "counts" in inputs else own.whole()
        matrix = _with_gaps(log_normalized(counts, inputs.get("depth")), matrix)
        done = "scaled to the median depth and logged" if "depth" in inputs else "logged"
        notes.append(f"The values are {own.form}. For the analysis, the counts were {done}.")
    else:
        notes.append(f"The values are {own.form}, and were analysed as they are.")
    if found is not None and (negative := found.counts < 0).nnz:
        names = abridged(genes[k] for k in np.flatnonzero(negative.sum(axis=0)))
        warnings.append(_NEGATIVE.format(genes=names))
        matrix = matrix + _gaps_at(negative)
    for level, texts in ((logging.INFO, notes), (logging.WARNING, warnings)):
        for text in texts:  # Now, while the user can still stop a long run.
            logger.log(level, text)
    return Background(matrix, inputs, sources, notes + warnings)


def _with_gaps(values: sparse.csc_array, original: Matrix) -> sparse.csc_array:
    """With NaN wherever the original is not finite."""
    if isinstance(original, np.ndarray):
        is_gap = ~np.isfinite(original)
        return values + _gaps_at(is_gap) if is_gap.any() else values
    if np.isfinite(original.data).all():
        return values
    gaps = sparse.coo_array(original)
    return values + _gaps_at(sparse.coo_array((~np.isfinite(gaps.data), gaps.coords), gaps.shape))


def _gaps_at(is_gap: Matrix) -> sparse.csc_array:
    gaps = sparse.csc_array(is_gap, dtype=np.float32)
    gaps.eliminate_zeros()
    gaps.data[:] = np.nan
    return gaps


def store_vectors(adata: AnnData, key: str, network: drf.Network) -> None:
    """Put the procedure's figures for cells and genes in `obsm` and `varm`; drop earlier ones."""
    by_gene = network.by_variable.reindex(unique_names(adata.var_names))
    for slot, name, table, index in (
        (adata.obsm, f"{key}_factors", network.by_sample, adata.obs_names),
        (adata.varm, f"{key}_loadings", by_gene, adata.var_names),
    ):
        if len(table.columns):
            slot[name] = pd.DataFrame(table.to_numpy(np.float32), index, table.columns)
        elif name in slot:
            del slot[name]
