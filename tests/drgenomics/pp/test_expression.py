"""Normalising counts, and choosing the most variable genes."""

import numpy as np
import pytest
from anndata import AnnData
from scipy import sparse

from drgenomics.pp._expression import add_normalized_layer, chosen_genes

COUNTS = np.random.default_rng(0).poisson(4, (6, 5)).astype(float)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_genes_seen_in_a_few_samples_come_after_the_rest(form):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.uniform(2, 50, 60), (100, 60)).astype(float)
    counts[3:, :20] = 0
    assert not chosen_genes(AnnData(form(counts)), None, None, 40)[:20].any()


def test_genes_with_equal_dispersion_come_before_those_never_seen():
    counts = np.hstack([np.zeros((30, 5)), np.eye(30)[:, :4]])
    assert list(np.flatnonzero(chosen_genes(AnnData(counts), None, None, 4))) == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("values", "is_logged"), [(COUNTS, False), (COUNTS * 37.1, False), (np.log1p(COUNTS), True)]
)
def test_normalizing_logged_values_is_warned_of(caplog, values, is_logged):
    add_normalized_layer(AnnData(values), None)
    assert ("logged twice" in caplog.text) == is_logged


@pytest.mark.parametrize("form", ["counts", "per million", "logged"])
def test_nearly_empty_genes_lose_to_those_that_vary(form):
    rng = np.random.default_rng(0)
    means = np.repeat([0.01, 1, 1], [200, 30, 170])
    shapes = np.repeat([0.02, 1, 1000], [200, 30, 170])  # Of the gamma; a small one is bursty.
    depth = rng.lognormal(0, 0.3, (5000, 1))
    values = 1.0 * rng.poisson(depth * means * rng.gamma(shapes, 1 / shapes, (5000, 400)))
    if form != "counts":
        values /= values.sum(axis=1, keepdims=True)
        values = np.log1p(200 * values) if form == "logged" else 1e6 * values
    chosen = chosen_genes(AnnData(sparse.csr_matrix(values)), None, None, 30)
    assert list(np.flatnonzero(chosen)) == list(range(200, 230))
