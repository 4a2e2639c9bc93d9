"""What pandas writes is read back, and a join does not depend on order or spelling."""

import gzip
import re

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from drframework import InputError
from drgenomics import io
from drgenomics._export._store import write_store
from drgenomics.io._responses._drug_headings import split_heading
from drgenomics.io._samples._lines import drop_rivals, match_lines
from drgenomics.io._tables._cells import tidy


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


# Each measure as people write it, and whether a higher value means more sensitive.
MEASURES = {
    **dict.fromkeys(["AUC", "IC50", "IC50 (uM)", "log10 IC50", "ln(IC50)", "viability"], False),
    **dict.fromkeys(["ActArea", "AAC", "pIC50", "inhibition"], True),
}
TURNED = [
    *("-{}", "1 - {}", "1-{}", "100 - {}", "1/{}", "neg {}", "negative {}", "minus {}", "-1 * {}"),
    *("one minus {}", "max - {}", "8 - {}", "{} x -1", "{} (reversed)", "inv {}", "{} neg"),
    *("upside-down {}", "{}^-1", "Kehrwert {}", "mirror {}", "reciprocal of {}", "0 - {}"),
]
DRUGS = ["Cisplatin", "17-AAG", "PD-0325901", "AZD6244", "Mitomycin C", "Nutlin-3", "Drug 2"]
REWRITERS = [
    str,
    str.lower,
    str.upper,
    lambda heading: heading.replace(" ", "_"),
    lambda heading: heading.replace("-", "\N{EN DASH}"),
    lambda heading: re.sub(r"\W", ".", heading),  # R's make.names
]


@seeded(800)
@given(
    st.sampled_from(DRUGS),
    st.sampled_from(list(MEASURES)),
    st.sampled_from(["{}", *TURNED]),
    st.sampled_from(["{0} {1}", "{0} ({1})", "{0}_{1}", "{0}: {1}", "{0} - {1}", "{1} ({0})"]),
    st.sampled_from(REWRITERS),
)
def test_a_heading_gives_its_true_direction_or_none(drug, measure, turn, layout, rewrite):
    heading = layout.format(drug, turn.format(measure))
    is_sensitive = MEASURES[measure] == (turn == "{}")
    found = split_heading(tidy(rewrite(heading)))
    assert not found or found.direction in (None, "sensitive" if is_sensitive else "resistant")
    if turn == "{}" and rewrite is str and " - l" not in heading:
        assert (found.drug, bool(found.direction)) == (drug, True)


@seeded(40)
@given(
    st.sampled_from(["long", "named in a column", "wide", "transposed"]),
    st.sampled_from(list(MEASURES)),
    st.sampled_from(["{}", "{}", *TURNED]),
    st.sampled_from([None, "dose", "Stufe", "growth medium"]),
    st.integers(0, 99),
)
def test_planted_responses_come_back_with_their_direction_or_none(
    read, layout, measure, turn, condition, seed
):
    rng, label = np.random.default_rng(seed), turn.format(measure)
    levels = [1, 5] if condition and layout != "transposed" else [1]
    index = pd.MultiIndex.from_product([["A549", "MCF7", "HeLa"], DRUGS[:2], levels])
    tests = pd.Series(rng.uniform(size=len(index)), index).sample(frac=1, random_state=seed)
    written = tests.rename_axis(["line", "drug", condition or "batch"]).reset_index(name=label)
    if layout == "named in a column":
        written = written.rename(columns={label: "value"}).assign(metric=label)
    elif layout != "long":
        written["drug"] += f" ({label})"
        written = written.pivot(index=["line", written.columns[2]], columns="drug", values=label)
        written = (written.droplevel(1).T if layout == "transposed" else written).reset_index()
        written = written.drop(columns="batch", errors="ignore")
    adata = read(responses=written.to_csv(index=False))

    name = next(name for name, table in adata.obsm.items() if table.stack().isin(tests).any())
    table = adata.obsm[name]
    assert table.shape == (3, 2 * len(levels))
    for (line, drug, level), value in tests.items():
        suffix = f" ({level})" if levels[1:] else ""
        (column,) = [c for c in table if c.startswith(drug) and c.endswith(suffix)]
        assert table.loc[line, column] == value
    truth = "sensitive" if MEASURES[measure] == (turn == "{}") else "resistant"
    assert io.known_direction(adata, name) in ([truth] if turn == "{}" else [truth, None])


DESCRIPTIONS = {
    "id": lambda rng, n: rng.integers(10**5, 10**7, n),
    "chromosome": lambda rng, n: rng.integers(1, 23, n),
    "per cent": lambda rng, n: rng.uniform(30, 70, n),
    "band": lambda rng, n: [f"{k}q21" for k in rng.integers(1, 23, n)],
    "nothing": lambda rng, n: [None] * n,
}


@seeded(60)
@given(
    st.lists(st.tuples(st.sampled_from(list(DESCRIPTIONS)), st.integers(0, 8)), max_size=3),
    st.lists(st.sampled_from(["model_name", "origin", "COSMIC_ID"]), unique=True),
    st.sampled_from(["s{}", "{}-BR", "Probe {}"]),
    st.integers(0, 99),
)
def test_planted_expression_comes_back_or_the_odd_column_is_named(
    read, described, header_rows, naming, seed
):
    rng = np.random.default_rng(seed)
    genes, samples = [f"ZNF{n}" for n in range(12)], [naming.format(n) for n in range(8)]
    planted = pd.DataFrame(rng.normal(6, 2, (12, 8)), pd.Index(genes, name="gene"), samples)
    written = planted.astype(object)
    further = {
        "model_name": [*"ABCDEF", 697, 5637],
        "origin": ["here", "there"] * 4,
        "COSMIC_ID": range(905000, 905008),
    }
    for (kind, place), heading in zip(described, ["erste", "zweite x", "Dritte"], strict=False):
        place = 0 if kind == "nothing" else place
        written.insert(place, heading, pd.Series(DESCRIPTIONS[kind](rng, 12), genes, object))
    top = pd.DataFrame([list(further[r]) for r in header_rows], header_rows, samples, object)
    text = pd.concat([top.reindex(columns=written.columns).astype(object), written]).to_csv(
        index_label="gene"
    )
    try:
        adata = read(text)
    except InputError as error:
        assert re.search(r"the values of (erste|zweite x|Dritte).* are unlike", str(error))
    else:
        assert_same(adata.to_df(), planted.T)
