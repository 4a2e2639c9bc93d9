"""What pandas writes is read back, and a join does not depend on order or spelling."""

import gzip

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from drframework import InputError
from drgenomics.io._expression._store import write_store
from drgenomics.io._samples._lines import drop_rivals, match_lines


def seeded(n_examples):
    return settings(
        max_examples=n_examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
    )


def names(prefix, alphabet, least=2):
    tails = st.text(alphabet, max_size=4).map(lambda tail: " ".join(tail.split()))
    return st.lists(tails, min_size=least, max_size=5).map(
        lambda tails: [f"{prefix}{number}x{tail}" for number, tail in enumerate(tails)]
    )


AWKWARD = "aB7 ,;\"'#=<-.é中"
VALUES = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9, 900).map(float)
DIALECTS = st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("\t", ","), ("|", ".")])


@st.composite
def tables(draw, rows, columns):
    rows, columns = draw(rows), draw(columns)
    values = draw(arrays(float, (len(rows), len(columns)), elements=VALUES | st.just(np.nan)))
    values[:, 0] = np.nan_to_num(values[:, 0])
    values[0] = 0.5  # A table that never shows its decimal mark may rightly be refused.
    return pd.DataFrame(values, pd.Index(rows, name="cell line"), pd.Index(columns, name="gene"))


@st.composite
def writers(draw):
    delimiter, decimal = draw(DIALECTS)
    options = {
        "sep": delimiter,
        "decimal": decimal,
        "lineterminator": draw(st.sampled_from(["\n", "\r\n"])),
        "na_rep": draw(st.sampled_from(["", "NA", "#N/A"])),
        "quoting": draw(st.sampled_from([0, 1])),
    }
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
    title = draw(st.sampled_from(["", "Table 1\n\n", "# a comment, of sorts\n"]))
    pack = draw(st.sampled_from([bytes, gzip.compress]))
    return lambda frame, **more: pack((title + frame.to_csv(**options, **more)).encode(encoding))


def assert_same(actual, expected, rtol=0):
    assert list(actual.index) == list(expected.index)
    assert sorted(actual.columns) == sorted(expected.columns)
    expected = expected.to_numpy()[:, expected.columns.get_indexer(actual.columns)]
    np.testing.assert_allclose(actual, expected.astype(actual.dtypes.iloc[0]), rtol=rtol)


@seeded(100)
@given(tables(names("L", AWKWARD), names("ZNF", AWKWARD)), writers(), st.booleans())
def test_expression_survives_any_dialect(read, table, write, genes_in_rows):
    assert_same(read(write(table.T if genes_in_rows else table)).to_df(), table)


@seeded(15)
@given(tables(names("L", "aB7 ,=é"), names("ZNF", "aB7 ,=é")))
def test_expression_survives_a_workbook(read, table):
    table = table.clip(-1e300, 1e300)  # Workbooks round to 16 digits, which can overflow.
    rows = [[name, *(None if np.isnan(v) else v for v in row)] for name, row in table.iterrows()]
    assert_same(read({"Sheet1": [["cell line", *table], *rows]}).to_df(), table, rtol=1e-15)


@seeded(40)
@given(
    tables(names("L", "aB7é"), names("Drug", AWKWARD)),
    writers(),
    st.sampled_from(["long", "wide", "transposed"]),
    st.sampled_from([str, str.upper, lambda name: name.replace("L", "L-")]),
    st.randoms(use_true_random=False),
)
def test_responses_reach_their_lines_in_any_layout_order_and_spelling(
    read, table, write, layout, respell, random
):
    written = table.rename(index=respell).rename_axis(columns="drug")
    if layout == "long":
        written = written.reset_index().melt("cell line", value_name="AUC")
    elif layout == "transposed":
        written = written.T
    written = written.iloc[random.sample(range(len(written)), len(written))]
    written = written[random.sample(list(written), written.shape[1])]
    expression = "line,TP53\n" + "".join(f"{name},1\n" for name in table.index)
    adata = read(expression, responses=write(written, index=layout != "long"), measure="AUC")
    assert_same(adata.obsm["auc"], table)


@seeded(4)
@given(tables(names("L", "a/é"), names("Drug", "a/\\ .")))
def test_an_import_survives_h5ad_and_zarr(read, tmp_path, table):
    text = table.to_csv()
    adata = read(text, responses=text, samples=text, genes_in="columns")
    for name, load in (("a.h5ad", anndata.read_h5ad), ("a.zarr", anndata.read_zarr)):
        write_store(adata, tmp_path / name)
        stored = load(tmp_path / name)
        assert_same(stored.to_df(), adata.to_df())
        assert_same(stored.obsm["response"], adata.obsm["response"])
        assert list(stored.uns["import"]["notes"]) == adata.uns["import"]["notes"]


LOOKALIKES = st.lists(
    st.from_regex(r"[aA][-.]?[bB][-.]?1(_LUNG|_SKIN)?", fullmatch=True), max_size=5, unique=True
)


@seeded(150)
@given(LOOKALIKES, LOOKALIKES)
def test_lookalikes_are_joined_alike_in_any_order_and_one_to_one(tested, samples):
    def pairs(tested, samples):
        lines = [(name,) for name in tested]
        matches = match_lines(lines, [(name,) for name in samples])
        drop_rivals(matches, lines)
        return {tested[line]: samples[sample] for line, sample in matches.partner.items()}

    found = pairs(tested, samples)
    assert found == pairs(tested[::-1], samples[::-1])
    assert all(found[name] == name for name in set(tested) & set(samples))
    for sample in set(found.values()):
        assert len({name.lower() for name in found if found[name] == sample}) == 1


CELLS = st.sampled_from(
    [
        *("", "1", "2.5", "1,5", "NA", "A549", "MCF7", "TP53", "gene", "line", "drug", "AUC"),
        *('"', "tissue", "Total", "#1.2", "metric", "unit", "sample", " ", "-"),
    ]
)


@pytest.mark.parametrize("role", ["expression", "responses", "samples"])
@seeded(120)
@given(rows=st.lists(st.lists(CELLS, min_size=1, max_size=5), min_size=2, max_size=5))
def test_a_jumble_of_cells_is_read_or_refused_and_never_crashes(read, role, rows):
    try:
        adata = read(**{role: "\n".join(map("\t".join, rows))})
    except InputError:
        return
    assert adata.obs_names.is_unique
    assert adata.var_names.is_unique
