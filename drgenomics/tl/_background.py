"""What a network's procedure gets beside the expression, and what it gives back."""

import logging
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

import drframework as drf
from drgenomics._expression import Expression, Matrix
from drgenomics._names import unique_names
from drgenomics.tl._counts import find_counts, find_depth, log_normalized

logger = logging.getLogger(__name__)

_NO_COUNTS = (
    "No raw counts were used, so direct edges cannot be told from shared ones: in noisy data, two "
    "genes with one regulator can get an edge. Keep any counts in layers['counts']."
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
    """Find depth and counts, each unless it is None, and normalise `matrix` if it is raw."""
    columns = expression.genes.get_indexer(genes)
    found = find_counts(adata, expression, columns)
    is_raw = found is not None and found.is_analysed
    own = found
    if counts_layer not in ("auto", None):
        found = find_counts(adata, expression, columns, str(counts_layer))
    inputs: dict[str, Any] = {}
    sources, notes = {}, []
    measured = None if depth is None else find_depth(adata, depth, matrix, own or found)
    if measured is not None:
        inputs["depth"], sources["depth"] = measured
        notes.append(f"Held sequencing depth fixed, taken from {sources['depth']}.")
    if found is not None and counts_layer is not None:
        inputs["counts"], sources["counts"] = found.counts, found.source
        notes.append(f"Checked edges for counting noise, with counts from {found.source}.")
    else:
        notes.append(_NO_COUNTS)
    values = matrix if isinstance(matrix, np.ndarray) else matrix.data
    if own is not None and is_raw and np.isfinite(values).all():
        matrix = log_normalized(own.counts, inputs.get("depth"))
        done = "logged" if measured is None else "scaled to the median depth and logged"
        notes.append(f"The values are raw counts, so they were {done} for the analysis.")
    for note in notes:  # Now, while the user can still stop a long run.
        logger.info(note)
    return Background(matrix, inputs, sources, notes)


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
