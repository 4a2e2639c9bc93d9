"""Find the edges that ambient RNA or doublets could have made.

Both put a cell type's markers into other cells, in an amount that differs from cell to cell. The
markers are then related in the cells that hardly express them. A true relation shows most where
its genes have the most counts.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from drframework import Data, Floats
from drplugins._numerics.background import basis_of, blocks
from drplugins._numerics.rows import NOTHING_LEFT, projected
from drplugins.models.network._samples import Samples

# A cell whose expected count is below this share of the gene's mean could have it all from others.
_MOST_CONTAMINATION = 1 / 3


def rest_on_stray_counts(
    pairs: Sequence[tuple[int, int]], data: Data, samples: Samples, log_depth: Floats | None
) -> NDArray[np.bool_]:
    """For each pair, whether its relation is clearest in the cells that lack one of its genes."""
    assert data.residuals is not None and samples.read_counts
    # A factor can follow the stray counts themselves, so the covariates also judge alone.
    bases = [basis_of(data, columns) for columns in (data.background, samples.covariates)]
    flags = np.zeros(len(pairs), bool)
    sizes = np.float32(1) if log_depth is None else np.exp(log_depth, dtype=np.float32)
    for block in blocks(len(pairs), data.n_samples):
        ends = np.array([pairs[row] for row in block]).T
        products = data.residuals.T[ends[0]] * data.residuals.T[ends[1]]
        products *= np.sign(products.sum(axis=1, keepdims=True))
        for genes, basis in product(ends, bases):
            rates = projected(samples.read_counts(genes.tolist()) / sizes, basis)
            lacks = rates < _MOST_CONTAMINATION * rates.mean(axis=1, keepdims=True)
            flags[block] |= _score(products * lacks) > _score(products * ~lacks)
    return flags


def _score(products: Floats) -> Floats:
    return products.sum(axis=1) / np.sqrt(np.vecdot(products, products) + NOTHING_LEFT)
