"""The principal components of standardised genes, in all samples and in halves of them.

Both come from a Gram matrix of the shorter side, so memory does not grow with the longer one.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from drframework import Floats, Indices
from drplugins._numerics.rows import project_out, span

# The samples are dealt into eight folds. The rows of a Hadamard matrix join these into halves that
# overlap no more than random ones do.
N_FOLDS = 8
MOST_SPLITS = N_FOLDS - 1
_SPLITS = linalg.hadamard(N_FOLDS)[1:] > 0
# Directions carried beyond those wanted, and the powers of a half's Gram matrix that are searched.
_OVERSAMPLING, _KRYLOV_BLOCKS = 8, 4

Blocks = Iterable[tuple[slice, Floats]]


class Components:
    """The correlations of some genes, in each fold of the samples.

    Args:
        blocks: The standardised values, by runs of rows.
        folds: Each sample's fold.
        n_genes: The number of columns.
    """

    def __init__(self, blocks: Blocks, folds: Indices, n_genes: int) -> None:
        self._folds, self._values = folds, None
        if len(folds) <= n_genes:
            self._values = np.vstack([values for _, values in blocks])
            self._gram = self._values @ self._values.T
            return
        self._by_fold = np.zeros((N_FOLDS, n_genes, n_genes), np.float32)
        self._sums = np.zeros((N_FOLDS, n_genes), np.float32)
        for fold, values in _by_fold(blocks, folds, n_genes // 2):
            blas.ssyrk(1, values.T, 1, self._by_fold[fold].T, overwrite_c=True)
            self._sums[fold] += values.sum(axis=0)
        for gram in self._by_fold:
            _mirror(gram)
        self._gram = self._by_fold.sum(axis=0)

    def leading(self, count: int) -> tuple[Floats, Floats]:
        """The largest eigenvalues of the correlation matrix, and genes x their loadings."""
        size = len(self._gram)
        eigenvalues, vectors = linalg.eigh(self._gram, subset_by_index=[size - count, size - 1])
        eigenvalues, vectors = np.maximum(eigenvalues[::-1], 0), vectors[:, ::-1]
        loadings = vectors * eigenvalues**0.5 if self._values is None else self._values.T @ vectors
        return eigenvalues / len(self._folds), loadings / len(self._folds) ** 0.5

    def correlations(self, genes: Indices) -> Floats:
        """Those among a few genes."""
        if self._values is None:
            return self._gram[np.ix_(genes, genes)] / len(self._folds)
        return self._values[:, genes].T @ self._values[:, genes] / len(self._folds)

    def halves(self, split: int, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        """The loadings of the leading components in each half, which is centred anew."""
        for in_half in (_SPLITS[split], ~_SPLITS[split]):
            rows = np.flatnonzero(in_half[self._folds])
            if self._values is None:
                sums = self._sums[in_half].sum(axis=0)
                first, *others = (self._by_fold[fold] for fold in np.flatnonzero(in_half))
                gram = blas.sger(-1 / len(rows), sums, sums, a=first.T).T
                for other in others:
                    gram += other
                eigenvalues, vectors = _leading_pairs(gram, count, rng)
                yield vectors * (np.maximum(eigenvalues, 0) / len(rows)) ** 0.5
            else:
                gram = self._gram[rows][:, rows]
                gram -= gram.mean(axis=0)
                gram -= gram.mean(axis=1, keepdims=True)
                vectors = _leading_pairs(gram, count, rng)[1]
                yield self._values[rows].T @ (vectors - vectors.mean(axis=0)) / len(rows) ** 0.5


def _by_fold(blocks: Blocks, folds: Indices, batch: int) -> Iterator[tuple[int, Floats]]:
    """Regroup the rows by fold, in batches that are large enough for a fast matrix product."""
    waiting: list[list[Floats]] = [[] for _ in range(N_FOLDS)]
    for rows, values in blocks:
        for fold, parts in enumerate(waiting):
            parts.append(values[folds[rows] == fold])
            if sum(map(len, parts)) >= batch or rows.stop == len(folds):
                yield fold, np.vstack(parts)
                parts.clear()


def _mirror(matrix: Floats, step: int = 128) -> None:
    """Copy the lower triangle over the upper, which is 0, in strips that fit the cache."""
    for start in range(0, len(matrix), step):
        stop = start + step
        matrix[start:stop, start:stop] += np.tril(matrix[start:stop, start:stop], -1).T
        matrix[start:stop, stop:] = matrix[stop:, start:stop].T


def _leading_pairs(gram: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Eigenvalues and eigenvectors by block Krylov iteration (Musco and Musco 2015)."""
    width = count + _OVERSAMPLING
    if (_KRYLOV_BLOCKS + 1) * width >= len(gram):
        eigenvalues, vectors = np.linalg.eigh(gram)
        return eigenvalues[-count:], vectors[:, -count:]
    basis = images = np.empty((0, len(gram)), np.float32)
    block = rng.standard_normal((width, len(gram)), np.float32) @ gram
    for _ in range(_KRYLOV_BLOCKS):
        for _ in range(2):  # Once leaves too much rounding error in single precision.
            block = span(project_out(block, basis)).astype(np.float32)
        basis, images = np.vstack([basis, block]), np.vstack([images, block := block @ gram])
    eigenvalues, axes = np.linalg.eigh(basis @ images.T)
    return eigenvalues[-count:], basis.T @ axes[:, -count:]
