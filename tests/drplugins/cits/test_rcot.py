import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from drframework import Data, Question
from drplugins.cits._kernels import at_median_scale, draw_waves, sample_pairs
from drplugins.cits.rcot import RCoT
from drplugins.cits.rcot._chi2_sum import chi2_sum_logsf
from drplugins.cits.rcot._cosines import rounded_fourier_features


def plain_rcot(data, given):
    """The published steps in float64, on the same random waves and pairs of rows."""

    def features(columns, rng, count):
        points = at_median_scale(data.matrix(columns), sample_pairs(data))
        waves = draw_waves(rng, count, len(columns)).astype(float)
        return stats.zscore(np.cos(points @ waves[:, :-1].T + waves[:, -1]), ddof=1)

    n, rng = data.n_samples, data.rng("rcot", 0, 1)
    x, y = (features([column], rng, 5) for column in (0, 1))
    if given:
        z = features(given, data.rng("rcot given"), 100)
        penalised = np.cov(z.T) + 1e-10 * np.eye(100)
        x, y = (v - z @ np.linalg.solve(penalised, z.T @ v / (n - 1)) for v in (x, y))
    statistic = n * np.sum((x.T @ y / (n - 1)) ** 2)
    products = np.einsum("ij,ik->ijk", x, y).reshape(n, -1)
    return statistic, chi2_sum_logsf(statistic, products.T @ products / n) / np.log(10)


@pytest.mark.parametrize(
    ("width", "rank"), [(0, 0), (1, 1), (3, 3), (8, 8), (20, 20), (40, 40), (20, 2)]
)
def test_agrees_with_the_plain_form(width, rank):
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 400))
    z = rng.normal(size=(400, rank)) @ rng.normal(size=(rank, width))
    data, given = Data(np.column_stack([x, x + 2 * noise, z])), tuple(range(2, 2 + width))
    (result,) = RCoT().bind(data)([Question(0, 1, given)])
    assert (result.statistic, result.log10_pvalue) == pytest.approx(plain_rcot(data, given), 1e-3)


@pytest.mark.parametrize("zeros", [0.0, 0.9])
def test_bandwidth_is_near_the_median_of_all_nonzero_distances(zeros):
    values = np.random.default_rng(0).normal(size=(500, 1))
    values[: int(500 * zeros)] = 0
    distances = pdist(at_median_scale(values, sample_pairs(Data(values))))
    assert np.mean(distances[distances > 0] < 1) == pytest.approx(0.5, abs=0.1)


def test_agrees_with_r_on_the_sachs_data(real_data):
    table = np.log(pd.read_csv(real_data / "networks/sachs.csv.gz"))
    reference = pd.read_csv(real_data / "networks/sachs.rcot_reference.csv")
    position = table.columns.get_loc
    questions = [
        Question(position(row.x), position(row.y), tuple(map(position, row.given.split())))
        for row in reference.itertuples()
    ]
    tests = (RCoT().bind(Data(table.to_numpy(), seed=seed)) for seed in range(60))
    medians = np.median([[result.pvalue for result in test(questions)] for test in tests], axis=0)
    assert (medians >= reference.p_q25).all()
    assert (medians <= reference.p_q75).all()


def test_few_samples_are_not_interpolated():
    data = Data(np.random.default_rng(0).normal(size=(60, 220)))
    questions = [Question(i, i + 100, tuple(range(200, 220))) for i in range(100)]
    assert np.median([result.pvalue for result in RCoT().bind(data)(questions)]) > 0.1


def test_nothing_is_found_when_the_conditioning_set_determines_both():
    level = np.arange(300) % 4
    data = Data(np.column_stack([level > 0, level > 1, level]).astype(float))
    (result,) = RCoT().bind(data)([Question(0, 1, (2,))])
    assert result.pvalue == 1


def test_the_rounded_features_agree_with_numpys_cosine():
    rng = np.random.default_rng(0)
    points, waves = rng.normal(size=(1001, 3)), draw_waves(rng, 50, 3)
    exact = np.cos(waves[:, :-1] @ points.T + waves[:, -1:])
    exact -= exact.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(rounded_fourier_features(points, waves), exact, atol=1e-5)
