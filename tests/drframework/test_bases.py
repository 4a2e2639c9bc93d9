from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import stats

import drframework as drf


def functions_of(column):
    return drf.Bases(drf.Data(column[:, None].astype(float))).everything()[:, 0]


def standardised(values):
    return stats.zscore(values) / np.sqrt(len(values))


def test_the_functions_are_centred_and_orthonormal_and_start_with_the_column():
    column = np.random.default_rng(0).normal(1e6, 1, 200)
    functions = functions_of(column)
    np.testing.assert_allclose(functions @ functions.T, np.eye(8), atol=1e-5)
    np.testing.assert_allclose(functions.sum(axis=1), 0, atol=1e-5)
    np.testing.assert_allclose(functions[0], standardised(column), atol=1e-6)


def test_a_skewed_column_starts_with_its_normal_scores_and_keeps_its_raw_values():
    column = np.random.default_rng(0).lognormal(size=200).round(1)
    functions = functions_of(column)
    scores = stats.norm.ppf((stats.rankdata(column) - 0.5) / 200)
    np.testing.assert_allclose(functions[0], standardised(scores), atol=1e-6)
    np.testing.assert_allclose(np.linalg.norm(functions[:3] @ standardised(column)), 1, atol=1e-5)


def test_few_values_or_few_samples_beside_the_zeros_get_few_functions():
    assert functions_of(np.arange(200) % 3).any(axis=1).sum() == 2
    assert functions_of(np.maximum(np.arange(200) - 193, 0)).any(axis=1).sum() == 1


def test_threads_that_share_the_filling_each_get_whole_functions():
    values = np.random.default_rng(0).lognormal(size=(4000, 100))
    alone, shared = drf.Bases(drf.Data(values)).everything(), drf.Bases(drf.Data(values))
    with ThreadPoolExecutor(4) as threads:
        for seen in threads.map(lambda _: shared.everything().copy(), range(4)):
            np.testing.assert_array_equal(seen, alone)


def test_mapped_bases_span_the_mapped_functions():
    rng = np.random.default_rng(0)
    values = np.c_[rng.normal(size=80), rng.lognormal(sigma=1.5, size=80)]
    mixing = np.eye(80) + 0.1 * rng.normal(size=(80, 80))
    source, data = drf.Bases(drf.Data(values), 4), drf.Data(mixing.T @ values)
    drf.Bases.map_onto(data, source, lambda rows: rows @ mixing)
    for column in 0, 1:
        expected = np.linalg.qr(np.c_[np.ones(80), (source.curves([column], 4)[0] @ mixing).T])[0]
        overlaps = drf.Bases.of(data).curves([column], 4)[0] @ expected[:, 1:]
        np.testing.assert_allclose(np.abs(overlaps), np.eye(4), atol=1e-4)
    assert [drf.Bases.of(data).is_heavy_tailed(column) for column in (0, 1)] == [False, True]
