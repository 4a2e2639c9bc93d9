import attrs
import numpy as np
import pytest
from scipy import stats

from drframework import InputError
from drframework.simulate import example1, example2, planted_panel


def pairs(network):
    return {(int(a[1:]), int(b[1:])) for a, b in network.edges.itertuples(index=False)}


def test_example1_has_nine_arrows_and_three_marriages():
    network = example1()
    arrows = {(1, 2), (1, 3), (2, 3), (3, 4), (4, 6), (2, 5), (5, 6), (3, 7), (5, 7)}
    assert pairs(network) == arrows | {(3, 6), (2, 6), (3, 5)}
    assert network.data.shape == (400, 30)


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        ("X1", stats.uniform(-1, 2)),
        ("X2 - 6 * cos(X1)", stats.uniform(-1, 2)),
        ("X3 - 5 * sin(X1) - X2", stats.norm()),
        ("X4 - 5 * cos(X3 * X6) - 3 * X3 - 3 * X6", stats.norm()),
        ("X5 - 0.05 * (X2 + X6) ** 3", stats.norm()),
        ("X6", stats.uniform(-1, 2)),
        ("X7 - 6 * cos(0.2 * (X3 + log(abs(5 * X5) + 1)))", stats.uniform(-1, 2)),
        ("X30", stats.norm()),
    ],
)
def test_example1_follows_its_equations(noise, law):
    assert stats.kstest(example1(5000).data.eval(noise), law.cdf).pvalue > 1e-3


def test_example2_links_each_variable_to_the_two_before_it():
    network = example2()
    assert len(network.edges) == 1997
    assert pairs(network) == {(i - lag, i) for i in range(1001) for lag in (1, 2) if i > lag}
    assert np.isfinite(network.data.to_numpy()).all()


def test_example2_leaves_one_of_its_two_noises():
    x = example2(3000, 30).data.to_numpy().T
    links = [abs(x) * np.cos(x), np.tanh(x), np.log(abs(x) + 1)]
    spreads = [
        min(np.mean((x[i] - f[i - 2] - g[i - 1]) ** 2) for f in links for g in links)
        for i in range(2, 30)
    ]
    normal, uniform = np.isclose(spreads, 1, rtol=0.1), np.isclose(spreads, 1 / 12, rtol=0.1)
    assert (normal | uniform).all()
    assert normal.any() and uniform.any()


def test_the_planted_effects_explain_all_but_the_noise():
    panel = planted_panel(4000, 40)
    shapes = {"linear": lambda z: z, "saturating": lambda z: np.tanh(2 * z), "V-shaped": abs}
    assert set(panel.responses) - set(panel.planted["response"]) == {"response_4"}
    for name, response in panel.responses.items():
        response = response.dropna()
        assert 0.85 < len(response) / 4000 < 0.95
        scores = panel.features.apply(stats.zscore).loc[response.index]
        own = panel.planted[panel.planted["response"] == name].itertuples()
        effects = [stats.zscore(shapes[row.shape](scores[row.feature])) for row in own]
        design = np.column_stack([np.ones(len(response)), *effects])
        slopes, (squares,), *_ = np.linalg.lstsq(design, response)
        np.testing.assert_allclose(abs(slopes[1:]), 1, atol=0.1)
        assert squares / len(response) == pytest.approx(1, abs=0.1)


def test_panel_features_are_correlated_and_differ_between_groups():
    panel = planted_panel(2000, 40)
    assert panel.features.iloc[:, :10].corr().to_numpy().min() > 0.15
    by_group = [rows for _, rows in panel.features.groupby(panel.groups, observed=True)]
    assert np.median(stats.f_oneway(*by_group).pvalue) < 1e-6


@pytest.mark.parametrize("simulate", [example1, example2, planted_panel])
def test_the_seed_decides_the_data(simulate):
    first, again, other = (
        attrs.astuple(simulate(30, 12, random_state=seed))[0] for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_an_impossible_size_is_refused():
    with pytest.raises(InputError, match=r"n_variables must be .* at least 7, not 5"):
        example1(n_variables=5)
