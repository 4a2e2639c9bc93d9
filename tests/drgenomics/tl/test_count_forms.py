"""Counts as other tools write them give the network of the plain counts."""

import anndata
import numpy as np
import pandas as pd
import pytest

import drframework as drf
import drgenomics as dr


@pytest.fixture(scope="module")
def counts():
    return drf.simulate.noisy_counts(450, 24).data.to_numpy()


class _Stop(Exception):
    pass


@pytest.fixture
def handed_over(monkeypatch):
    """The values, the counts and the depth that the core gets from an AnnData."""

    def stop(X, sample_inputs, **_):
        inputs = {"values": X, **sample_inputs}
        raise _Stop({k: v.toarray() if hasattr(v, "toarray") else v for k, v in inputs.items()})

    monkeypatch.setattr(drf, "learn_network", stop)

    def run(adata, **options):
        with pytest.raises(_Stop) as stopped:
            dr.tl.markov_network(adata, **options)
        return stopped.value.args[0]

    return run


def per_10k(counts):
    return 1e4 * counts / counts.sum(axis=1, keepdims=True)


def some(counts, share):
    return (np.random.default_rng(0).random(counts.shape) < share) & (counts > 0)


def ambient(counts):
    return (counts - np.random.default_rng(0).uniform(0, 0.4, counts.shape)).clip(0)


FORMS = {
    "one fraction": (lambda c: c + 0.25 * (np.arange(c.size).reshape(c.shape) == 9), "raw counts"),
    "halves": (lambda c: c + 0.5 * some(c, 0.04) * (c % 2 == 0), "estimated or corrected"),
    "estimates": (lambda c: c + 0.37 * some(c, 0.2), "estimated or corrected"),
    "ambient": (ambient, "estimated or corrected"),
    "per 10,000": (per_10k, "without a logarithm"),
    "per median": (lambda c: per_10k(c) / 500, "without a logarithm"),
    "logged": (lambda c: np.log1p(per_10k(c)), "log-normalised"),
    "log2 alone": (lambda c: np.log2(1 + c), "log2-normalised"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_becomes_the_same_input_and_is_named(counts, handed_over, caplog, form):
    change, words = FORMS[form]
    with caplog.at_level("INFO", "drgenomics"):
        inputs = handed_over(anndata.AnnData(change(counts)))
    depth = counts.sum(axis=1)
    np.testing.assert_array_equal(inputs["counts"], counts)
    np.testing.assert_array_equal(inputs["depth"], depth)
    expected = np.log1p(counts * np.median(depth) / depth[:, None])
    np.testing.assert_allclose(inputs["values"], expected, rtol=1e-5)
    assert words in caplog.text


def test_logged_corrected_counts_are_traced_to_their_layer(counts, handed_over):
    adata = anndata.AnnData(np.log1p(per_10k(ambient(counts))), layers={"counts": ambient(counts)})
    expected = handed_over(anndata.AnnData(counts))["values"]
    for options in ({}, {"counts_layer": "counts"}):
        inputs = handed_over(adata, **options)
        np.testing.assert_array_equal(inputs["counts"], counts)
        np.testing.assert_allclose(inputs["values"], expected, atol=0.25)


@pytest.mark.parametrize(
    "kind", ["zero-heavy", "logged and corrected", "rounded normal", "sensors"]
)
def test_other_values_are_not_taken_for_counts(counts, handed_over, kind):
    noise = np.random.default_rng(0).normal(size=counts.shape)
    values = {
        "zero-heavy": (4 * noise).clip(0),
        "logged and corrected": np.log1p(ambient(counts)),
        "sensors": np.c_[counts + 5, noise[:, :2]],
        "rounded normal": np.rint(4 * noise),
    }[kind]
    inputs = handed_over(anndata.AnnData(values))
    assert "counts" not in inputs
    np.testing.assert_array_equal(inputs["values"], values)


@pytest.mark.parametrize("change", [per_10k, lambda c: np.log1p(c / c.mean(axis=1)[:, None])])
def test_a_total_from_after_normalising_is_not_the_depth(counts, handed_over, caplog, change):
    adata = anndata.AnnData(counts)
    adata.obs["total_counts"] = change(counts).sum(axis=1)
    np.testing.assert_array_equal(handed_over(adata)["depth"], counts.sum(axis=1))
    assert "'total_counts'] was not used" in caplog.text


def test_a_backed_file_finds_its_counts_in_x(counts, handed_over, tmp_path):
    anndata.AnnData(counts, layers={"scaled": drf.standardized(counts)}).write_h5ad(
        tmp_path / "a.h5ad"
    )
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    np.testing.assert_array_equal(handed_over(backed, layer="scaled")["counts"], counts)


def test_a_gene_that_overflowed_is_named_and_costs_no_other(counts, quick, caplog):
    wrapped = anndata.AnnData(np.c_[counts, 9000 * counts[:, 0]].astype(int).astype(np.int16))
    plain = anndata.AnnData(counts)
    for adata in (wrapped, plain):
        dr.tl.markov_network(adata, **quick)
    assert "negative counts, which were read as missing values: 24." in caplog.text
    pd.testing.assert_frame_equal(dr.get.edges(wrapped), dr.get.edges(plain))
