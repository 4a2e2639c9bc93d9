"""What each awkward value gets on its way to the prepared matrix."""

import logging
import pickle
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from drframework import InputError, ResourceError
from drframework._input import check_response, check_table, prepare, prepare_question

N = 60
RAMP = np.arange(N)


@pytest.fixture
def frame():
    values = np.random.default_rng(0).normal(size=(N, 4))
    return pd.DataFrame(values, [f"s{i}" for i in range(N)], list("abcd"))


@pytest.fixture
def y():
    return np.random.default_rng(1).normal(size=N)


def prepared(X, y=None, **options):
    table = check_table(X, **options)
    return prepare(table, response=None if y is None else check_response(y, table), seed=0)


def reasons(result):
    return dict(result.left_out.itertuples(index=False))


def column(result, name):
    return result.data.column(result.data.names.index(name))


def test_the_layout_is_features_response_covariates(frame, y):
    result = prepared(frame, pd.Series(y, name="drug"), covariates="b")
    assert result.data.names[3:] == ("drug", "b")
    assert (result.n_features, result.response, result.covariates) == (3, 3, (4,))
    assert [("a", "c", "d")[k] for k in result.positions] == list(result.data.names[:3])
    assert result.notes == ()
    assert result.left_out.empty


def test_the_input_is_neither_copied_nor_changed(frame, y):
    X = np.asfortranarray(frame.to_numpy(np.float32) + 1e4)
    before = X.copy()
    assert np.shares_memory(check_table(X).values, X)
    assert prepared(X, y).data.values.dtype == np.float32
    np.testing.assert_array_equal(X, before)


def test_the_fingerprint_follows_the_content(frame):
    same = [frame, frame.copy(), pickle.loads(pickle.dumps(frame))]
    assert len({check_table(X).fingerprint() for X in same}) == 1
    different = [
        check_table(frame),
        check_table(frame.mask(frame == frame.iloc[-1, -1])),
        check_table(frame.rename(columns={"a": "z"})),
        check_table(frame, covariates=RAMP),
        check_table(frame, covariates=RAMP % 3),
        check_table(frame, covariates=pd.Categorical(RAMP % 3)),
        check_table(frame, missing="error"),
    ]
    copies = pickle.loads(pickle.dumps(different))
    assert len({table.fingerprint() for table in different + copies}) == len(different)


class TestConstantsAndCopies:
    def test_constants_get_one_note(self, frame, y):
        y[:10] = np.nan
        frame = frame.assign(flat=3, untested=RAMP < 10, jitter=np.where(RAMP % 2, 0.3, 0.1 + 0.2))
        result = prepared(frame, y)
        assert reasons(result) == dict.fromkeys(["flat", "untested", "jitter"], "constant")
        assert sum("constant" in note for note in result.notes) == 1

    def test_idle_columns_leave_the_rest_as_it_was(self, frame, y):
        plain = prepared(frame, y, covariates={"age": RAMP})
        padded = prepared(
            frame.assign(flat=0, twice=2 * frame["a"]),
            y,
            covariates={"age": RAMP, "months": 12 * RAMP, "site": ["x"] * N, "dose": np.ones(N)},
        )
        np.testing.assert_array_equal(plain.data.values, padded.data.values)

    @pytest.mark.parametrize("dtype", [np.float32, np.float64])
    def test_shifted_and_scaled_copies_are_named(self, frame, y, dtype):
        x = frame["b"]
        frame = frame.assign(half=0.5 * x, mirror=3 - 0.8 * x, near=x + 1e-3 * y, curved=x**3)
        result = prepared(frame.astype(dtype).iloc[:, ::-1])
        assert reasons(result) == {"mirror": "copy of 'b'", "half": "copy of 'b'"}
        assert result.copies == {result.data.names.index("b"): ("half", "mirror")}

    def test_copies_agree_with_a_comparison_of_all_pairs(self):
        X = (np.random.default_rng(0).random((25, 600)) < 0.06).astype(float)
        X = X[:, X.any(axis=0)]
        X[:, ::2] = 1 - X[:, ::2]
        first = np.argmax(np.abs(np.corrcoef(X.T)) > 1 - 1e-9, axis=1)
        expected = {j: f"copy of {i}" for j, i in enumerate(first.tolist()) if i != j}
        assert len(expected) > 100
        assert reasons(prepared(X)) == expected

    def test_a_shared_outlier_does_not_make_copies(self, frame):
        frame.iloc[0] = 1e12
        assert prepared(frame).left_out.empty

    def test_the_same_groups_under_other_labels_are_a_copy(self, frame):
        frame = frame.assign(g=np.take(list("xyz"), RAMP % 3), h=np.take(list("qpr"), RAMP % 3))
        assert reasons(prepared(frame.assign(codes=RAMP % 3))) == {"h": "copy of 'g'"}

    def test_a_copy_of_a_covariate_is_left_out(self, frame):
        result = prepared(frame, covariates=-frame["a"].rename("z"))
        assert reasons(result) == {"a": "copy of the covariate 'z'"}
        assert result.copies == {}

    def test_a_one_hot_block_and_a_copy_of_the_response_stay(self, frame):
        block = pd.get_dummies(RAMP % 3).set_index(frame.index)
        assert prepared(frame.join(block), frame["a"]).n_features == 7

    def test_a_response_with_nothing_to_explain_is_refused(self, frame, y):
        with pytest.raises(InputError, match="constant in its 60"):
            prepared(frame, np.ones(N))
        with pytest.raises(InputError, match="copy of the covariate 'z'"):
            prepared(frame, y, covariates={"z": 2 * y})

    def test_a_network_needs_two_variables(self, frame):
        with pytest.raises(InputError, match=r"1 usable.*constant variable: 'flat'"):
            prepared(frame[["a"]].assign(flat=0))


class TestMissing:
    @pytest.fixture
    def gappy(self, frame):
        frame.iloc[0] = np.nan
        frame.iloc[1, 0], frame.iloc[2, 1] = np.nan, -np.inf
        return frame.assign(empty=np.nan)

    @pytest.mark.parametrize("store", [np.asarray, sparse.csr_array, np.ma.masked_invalid])
    def test_empty_rows_go_before_variables_do(self, gappy, store):
        result = prepared(store(gappy.to_numpy()), names=gappy.columns)
        assert reasons(result) == dict.fromkeys(["a", "b", "empty"], "missing or infinite values")
        assert result.data.n_samples == N - 1
        assert "'a', 'b', 'empty'" in result.notes[1]

    def test_samples_can_go_instead(self, gappy):
        result = prepared(gappy, missing="drop-samples")
        assert list(reasons(result)) == ["empty"]
        assert sorted(column(result, "a")) == sorted(gappy["a"].iloc[3:])
        assert "2 samples with missing or infinite values in 'a', 'b'" in result.notes[2]

    def test_or_the_run_can_stop(self, frame):
        frame.iloc[5, 2] = np.inf
        with pytest.raises(InputError, match="1 variable: 'c'"):
            prepared(frame, missing="error")

    @pytest.mark.parametrize("missing", ["drop-variables", "drop-samples", "error"])
    def test_gaps_in_untested_rows_cost_nothing(self, frame, y, missing):
        frame.iloc[:5, 0], y[:5], y[5] = np.nan, np.nan, np.inf
        result = prepared(frame, y, missing=missing)
        assert (result.n_features, result.data.n_samples) == (4, N - 6)
        assert result.notes == ("Dropped 6 samples with no value for the response.",)

    def test_rows_without_a_covariate_go(self, frame):
        result = prepared(
            frame, covariates={"tissue": [None, " ", "skin", *["lung", "NA"] * 28, "eye"]}
        )
        assert result.notes == ("Dropped 2 samples with no value for the covariate 'tissue'.",)
        assert sorted(np.bincount(column(result, "tissue").astype(int))) == [1, 1, 28, 28]

    def test_nothing_left_says_why_and_what_to_do(self, frame, y):
        scattered = frame.mask(RAMP[:, None] % 4 == np.arange(4))
        with pytest.raises(InputError, match=r"0 usable.*4 variables with missing.*drop-samples"):
            prepared(scattered)
        with pytest.raises(InputError, match=r"0 usable.*60 samples with missing.*drop-variables"):
            prepared(scattered, missing="drop-samples")
        with pytest.raises(InputError, match=r"19 usable, and at least 20.*Dropped 41"):
            prepared(frame, np.where(RAMP < 19, y, np.nan))


class TestTypes:
    @pytest.mark.parametrize(
        "convert",
        [
            *(lambda v, t=t: v.astype(t) for t in ["uint8", "Int64", "Float32", object, str]),
            lambda v: v.astype("string"),
            lambda v: v.astype("Sparse[int]"),
            lambda v: v.map(Decimal),
            lambda v: v.map({0: "low", 1: "mid", 2: "high"}).astype(
                pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
            ),
        ],
    )
    def test_numbers_in_any_type_are_numbers(self, frame, convert):
        numbers = pd.Series(RAMP % 3, frame.index)
        result = prepared(frame.assign(v=convert(numbers)))
        np.testing.assert_array_equal(
            result.data.values, prepared(frame.assign(v=numbers)).data.values
        )
        assert not result.data.categorical.any()

    @pytest.mark.parametrize("dtype", [bool, "boolean", object, "category", str])
    def test_two_levels_are_zero_and_one(self, frame, dtype):
        result = prepared(frame.assign(v=(frame["a"] > 0).astype(dtype)))
        np.testing.assert_array_equal(column(result, "v"), column(result, "a") > 0)
        assert not result.data.categorical.any()

    @pytest.mark.parametrize("gap", [None, pd.NA, np.nan, "NA", " n/a", ""])
    def test_a_gap_among_numbers_is_missing(self, frame, gap):
        assert list(reasons(prepared(frame.assign(v=[gap, *RAMP[1:]])))) == ["v"]

    def test_levels_are_counted_among_the_rows_in_use(self, frame, y):
        frame["v"] = np.take(list("xyz"), RAMP % 3)
        assert prepared(frame, y).data.categorical.sum() == 1
        result = prepared(frame, np.where(RAMP % 3 == 1, np.nan, y))
        assert set(column(result, "v")) == {0, 1}
        assert not result.data.categorical.any()

    def test_the_coding_of_a_two_level_response_is_stated(self, frame):
        result = prepared(frame, np.where(frame["a"] > 0, "sensitive", "resistant"))
        assert result.notes == ("The response counts 'resistant' as 0 and 'sensitive' as 1.",)
        np.testing.assert_array_equal(column(result, "response"), column(result, "a") > 0)

    @pytest.mark.parametrize("batches", [["1", "2", "3"], ["1_1", "1_2", "2_1"]])
    def test_a_covariate_of_digits_in_text_names_groups(self, frame, batches):
        assert prepared(frame, covariates=batches * 20).data.categorical[-1]

    @pytest.mark.parametrize(
        ("values", "message"),
        [
            ([">8", *RAMP[1:]], "mixes numbers with text, such as '>8'"),
            ([f"ACH-{i}" for i in RAMP], "has 60 different labels.*identifier"),
            (pd.date_range("2020", periods=N), "holds datetime64"),
            (RAMP * 1j, "holds complex128"),
            ([[i] for i in RAMP], "holds list objects"),
        ],
    )
    def test_an_ambiguous_column_is_refused_by_name(self, frame, values, message):
        with pytest.raises(InputError, match=f"'v' {message}"):
            check_table(frame.assign(v=values))

    @pytest.mark.parametrize(
        ("scale", "shift"), [(1e-200, 0), (1e200, 0), (5e307, 0), (1, 1e9), (1e-9, -1)]
    )
    def test_extreme_scales_can_be_standardised(self, frame, scale, shift):
        extreme = frame["a"] * scale + shift
        as_feature = prepared(frame.assign(a=extreme)).data
        expected = stats.zscore(prepared(frame).data.values)
        np.testing.assert_allclose(as_feature.matrix(range(4)), expected, atol=1e-6)
        as_response = prepared(frame.astype(np.float32), extreme).data
        pair = as_response.matrix([as_response.names.index("a"), 4])
        np.testing.assert_allclose(*pair.T, atol=1e-5)


class TestNamesAndRows:
    def test_repeated_names_are_told_apart(self, frame):
        frame.columns, frame.index = ["A", "A", "A (2)", "A"], ["s0", *frame.index[:-1]]
        assert check_table(frame).variables == ("A", "A (3)", "A (2)", "A (4)")
        result = prepared(frame)
        assert result.data.values.shape == (N, 4)
        assert [note[-6:] for note in result.notes] == [": 'A'.", " 's0'."]

    def test_pandas_objects_are_matched_by_index(self, frame, y):
        extra = pd.DataFrame({"y": y, "z": RAMP}, frame.index)
        backwards = extra.iloc[::-1]
        np.testing.assert_array_equal(
            prepared(frame, backwards["y"], covariates=backwards[["z"]]).data.values,
            prepared(frame, y, covariates=RAMP).data.values,
        )

    @pytest.mark.parametrize(
        ("change", "message"),
        [
            (lambda y: y.iloc[1:], "Expected 60 rows in the response.*received 59"),
            (lambda y: y.rename({"s3": "other"}), "index lacks 's3'"),
            (lambda y: np.c_[y, y], "one column for the response, and received 2"),
            (lambda y: "a", "received a str"),
        ],
    )
    def test_a_response_that_does_not_fit_is_refused(self, frame, change, message):
        with pytest.raises(InputError, match=message):
            prepared(frame, change(frame["a"]))

    @pytest.mark.parametrize(
        ("X", "options", "message"),
        [
            (np.eye(19), {}, "19 samples of 19 variables, and at least 20"),
            (RAMP, {}, r"samples x variables, and has the shape \(60,\)"),
            ([[1, 2], [3]], {}, "Cannot read X"),
            (np.eye(N) * 1j, {}, "complex128"),
            (np.eye(N), {"names": ["a"]}, "1 name for 60 columns"),
            (np.eye(N), {"missing": "drop_samples"}, "Did you mean 'drop-samples'"),
            (np.eye(N, 2), {"names": ["age", "x"], "covariates": "Age"}, "Did you mean 'age'"),
        ],
    )
    def test_a_table_that_cannot_be_used_is_refused(self, X, options, message):
        with pytest.raises(InputError, match=message):
            check_table(X, **options)


class TestQuestion:
    def test_a_constant_variable_leaves_no_question(self, y):
        assert prepare_question(np.ones(N), y, None, seed=0) is None

    def test_copies_stay_and_constants_go(self, y):
        data, question = prepare_question(y, y, np.c_[y, np.ones(N), 2 * y], seed=0)
        assert (data.n_variables, question.given) == (4, (2, 3))

    @pytest.mark.parametrize("z", [None, RAMP % 2 == 0, np.c_[RAMP % 7, np.sqrt(RAMP)]])
    def test_arrays_are_read_as_lists_are(self, y, z):
        fast, _ = prepare_question(RAMP, y, z, seed=0)
        plain, _ = prepare_question(list(RAMP), y, z, seed=0)
        assert fast.names == plain.names
        np.testing.assert_array_equal(fast.values, plain.values)

    def test_incomplete_rows_are_dropped_aloud(self, y, caplog):
        with caplog.at_level(logging.WARNING):
            data, _ = prepare_question(RAMP, y, np.where(RAMP < 7, np.nan, y**2), seed=0)
        assert data.n_samples == N - 7
        assert "Dropped 7 samples" in caplog.text


@pytest.mark.parametrize("store", [np.asarray, pd.DataFrame, sparse.csc_array])
def test_preparing_takes_one_copy(store):
    X = np.random.default_rng(0).random((1000, 3000), np.float32)
    stored = store(X)
    tracemalloc.start()
    prepared(stored)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.5 * X.nbytes


def test_a_sparse_matrix_too_large_to_densify_is_refused():
    with pytest.raises(ResourceError, match="dense copy of 2,000,000 samples x 500,000"):
        prepared(sparse.csc_array((2_000_000, 500_000)))
