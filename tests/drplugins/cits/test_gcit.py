import numpy as np
import pytest
from scipy import optimize, stats

from drframework import Data, Question
from drplugins.cits.gcit import GCIT
from drplugins.cits.gcit._gan import Generator, Perceptron


class PrecisePerceptron(Perceptron):
    dtype = np.float64


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    network, inputs, slope = (
        PrecisePerceptron(3, 4, 2, rng),
        rng.normal(size=(5, 3)),
        rng.normal(size=(5, 2)),
    )
    point = np.concatenate([rng.normal(size=network.weights.size), inputs.ravel()])

    def loss(point):
        network.weights[:] = point[:-15]
        return np.sum(slope * network(point[-15:].reshape(5, 3)))

    expected = optimize.approx_fprime(point, loss)
    loss(point)
    by_weights, by_inputs = network.gradients(slope)
    np.testing.assert_allclose(np.concatenate([by_weights, by_inputs.ravel()]), expected, atol=1e-5)


def test_training_learns_a_law_that_the_linear_start_misses():
    rng = np.random.default_rng(0)
    z, noise = rng.normal(size=(2, 1000, 1))
    generator = Generator(np.abs(z) + 0.3 * noise, z, 16, rng)

    def distance_from_the_true_law():
        return stats.kstest((generator.draw(z) - np.abs(z)).ravel() / 0.3, "norm").statistic

    before = distance_from_the_true_law()
    generator.train(GCIT().n_steps)
    assert distance_from_the_true_law() < before / 2


def test_a_generator_that_saw_only_zeros_gives_no_false_finding():
    values = np.random.default_rng(0).normal(size=(20, 61))
    values[:, 1:] = np.equal.outer(np.arange(20), np.arange(60) % 20)
    results = GCIT(n_steps=0, n_draws=99).bind(Data(values))([Question(i, 0) for i in range(1, 61)])
    assert min(result.pvalue for result in results) > 1e-4


@pytest.mark.parametrize("n", [12, 300])
def test_nothing_is_found_when_the_conditioning_set_determines_y(n):
    values = np.random.default_rng(0).normal(size=(n, 3))
    values[:, 1] = values[:, 2] = np.arange(n) % 2
    (result,) = GCIT(n_steps=5).bind(Data(values))([Question(0, 1, (2,))])
    assert result.pvalue == 1
