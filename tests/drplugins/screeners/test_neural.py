"""What both neural screeners must do alike."""

import numpy as np
import pytest

from drframework import Data, Query
from drplugins.screeners.bnn import BNN
from drplugins.screeners.sparse_dnn import SparseDNN

N = 300


@pytest.fixture(params=[BNN(sweeps=300), SparseDNN()], ids=["bnn", "sparse-dnn"])
def select(request):
    def select(y, x, *, given=(), categorical=(), size=5):
        """Positions in `x`; the target is column -1 in `categorical`."""
        p = x.shape[1]
        is_categorical = np.zeros(p + 1, bool)
        is_categorical[list(categorical)] = True
        data = Data(np.c_[x, y], categorical=is_categorical)
        (answer,) = request.param.bind(data)([Query(p, np.setdiff1d(range(p), given), size, given)])
        return answer

    return select


@pytest.fixture
def x():
    return np.random.default_rng(0).normal(size=(N, 12))


@pytest.fixture
def noise():
    return np.random.default_rng(1).normal(size=N)


@pytest.fixture
def groups():
    return np.arange(N) % 4


def test_noise_selects_nothing_but_has_runners_up(select, x, noise):
    answer = select(noise, x)
    assert answer.selected == ()
    assert len(answer.runners_up) == 5


def test_an_interaction_without_main_effects(select, x, noise):
    assert sorted(select(x[:, 2] * x[:, 5] + noise / 2, x).selected) == [2, 5]


def test_what_exceeds_the_size_becomes_a_runner_up(select, x, noise):
    answer = select(x[:, :3].sum(axis=1) + noise, x, size=2)
    assert sorted([*answer.selected, answer.runners_up[0]]) == [0, 1, 2]


def test_a_proxy_of_a_categorical_covariate_is_not_selected(select, x, noise, groups):
    x[:, 0], x[:, 1] = groups, x[:, 1] + 3 * (groups == 2)
    y = 3 * (groups == 2) + x[:, 7] + noise
    assert select(y, x, given=(0,), categorical=[0]).selected == (7,)


def test_a_proxy_of_a_covariates_curve_is_not_selected(select, x, noise):
    x[:, 1] += 2 * np.abs(x[:, 0])
    assert select(2 * np.abs(x[:, 0]) + x[:, 7] + noise, x, given=(0,)).selected == (7,)


def test_a_categorical_column_counts_as_one(select, x, noise, groups):
    x[:, 3] = groups
    assert select(2 * (groups % 2) + noise, x, categorical=[3]).selected == (3,)


def test_a_categorical_target_has_the_causes_of_each_level(select, x, noise):
    y = np.where(x[:, 1] + noise / 2 > 0.5, 1, 2 * (x[:, 8] + noise[::-1] / 2 > 0))
    assert sorted(select(y, x, categorical=[-1]).selected) == [1, 8]


def test_an_exact_function_of_a_column_or_of_the_covariates(select, x):
    assert select(2 * x[:, 4], x).selected == (4,)
    assert select(2 * x[:, 4], x, given=(4,)).selected == ()
