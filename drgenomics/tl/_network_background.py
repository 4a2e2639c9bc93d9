"""What the network model gets beside the values: depth, counts, and further genes."""

import logging
from typing import Any, NamedTuple

import numpy as np
from anndata import AnnData
from scipy import sparse

import drframework as drf
from drframework.text import counted
from drgenomics._anndata._expression import Expression, Matrix
from drgenomics._anndata._names import abridged, unique_names
from drgenomics.tl._counts import find_counts, find_depth, log_normalized, named_counts
from drgenomics.tl._inputs import Inputs, logger
from drgenomics.tl._programs._learning import Learnt
from drplugins.models.network import NetworkModel

# Beyond this many genes that are not analysed, more cost time and tell little of the factors.
_MOST_OTHER_GENES = 1000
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
    """The values to analyse, the sample inputs, where those came from, and notes on that.

    `others` has further genes that inform the hidden factors, as counts if there are any.
    """

    matrix: Matrix
    sample_inputs: dict[str, Any]
    sources: dict[str, str]
    notes: list[str]
    others: Matrix | None = None


def with_other_genes(
    adata: AnnData,
    expression: Expression,
    inputs: Inputs,
    programs: Learnt,
    depth: str | None,
    counts_layer: str | None,
) -> Background:
    """The background of the analysed genes, with those that carry the programmes beside them."""
    taken = [*inputs.genes, *(() if inputs.covariates is None else inputs.covariates)]
    # A gene that only `raw` has is in no layer of counts.
    is_free = expression.genes.isin(unique_names(adata.var_names)) & ~expression.genes.isin(taken)
    others = programs.informative_genes(_MOST_OTHER_GENES, among=is_free)
    if not len(others):
        return _find_background(adata, expression, inputs.matrix, inputs.genes, depth, counts_layer)
    genes, split = [*inputs.genes, *expression.genes[others]], len(inputs.genes)
    matrix = expression.read(expression.genes.get_indexer(genes))
    found = _find_background(adata, expression, matrix, genes, depth, counts_layer)
    source = found.sample_inputs.get("counts", found.matrix)
    if "counts" in found.sample_inputs:
        found.sample_inputs["counts"] = source[:, :split]
    return found._replace(matrix=found.matrix[:, :split], others=source[:, split:])


def _find_background(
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
        found = named_counts(adata, expression, columns, matrix, str(counts_layer))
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
        notes.append(f"Allowed for counting noise, with counts from {found.source}.")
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
    """The values, with NaN wherever the original is not finite."""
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


def too_sparse_genes(
    counts: sparse.csc_array | None, genes: list[str], regulators: list[str] | None
) -> dict[str, str]:
    """Each gene whose counts cannot carry an edge, with the reason. A regulator always stays."""
    if counts is None:
        return {}
    fewest = NetworkModel().fewest_detections(*counts.shape)
    detections, named = np.diff(counts.indptr), set(regulators or ())
    reason = f"detected in fewer than {counted(fewest, 'sample')}, too few to carry an edge"
    # The core has its own words for a gene that is never detected.
    rare = [genes[k] for k in np.flatnonzero((detections > 0) & (detections < fewest))]
    found = {gene: reason for gene in rare if gene not in named}
    if found and np.count_nonzero(detections) - len(found) < 2:
        raise drf.InputError(
            f"Nearly all of the {len(genes):,} genes are {reason}. Choose genes that are detected "
            "more often, or use more cells."
        )
    if found:
        logger.info(f"Left out {counted(len(found), 'gene')}: {reason}.")
    return found
