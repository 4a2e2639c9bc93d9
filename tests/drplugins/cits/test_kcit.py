import numpy as np
import pytest

from drframework import Data, Question
from drplugins.cits.kcit import KCIT


@pytest.mark.parametrize(("n", "width"), [(150, 0), (150, 1), (250, 3), (250, 20)])
def test_agrees_with_causal_learn(n, width):
    kci = pytest.importorskip("causallearn.utils.KCI.KCI")
    rng = np.random.default_rng(0)
    z = rng.normal(size=(n, width))
    x = np.tanh(z.sum(axis=1, keepdims=True)) + rng.normal(size=(n, 1))
    y = 0.2 * x**2 + rng.normal(size=(n, 1))
    # causal-learn standardises with n - 1, so its unit is this much larger.
    unit = np.sqrt(n / (n - 1))
    if width:
        test, oracle = KCIT((1.2 if n < 200 else 0.7) * unit), kci.KCI_CInd()
        pvalue, statistic = oracle.compute_pvalue(x, y, z)
    else:
        test, oracle = KCIT(unit), kci.KCI_UInd(est_width="manual", kwidthx=1, kwidthy=1)
        pvalue, statistic = oracle.compute_pvalue(x, y)
    (result,) = test.bind(Data(np.hstack([x, y, z])))([Question(0, 1, tuple(range(2, 2 + width)))])
    assert result.statistic == pytest.approx(statistic, rel=1e-6)
    # The oracle drops small eigenvalues from its null.
    assert result.pvalue == pytest.approx(pvalue, rel=0.01)


def test_nothing_is_found_when_the_conditioning_set_determines_both():
    level = np.arange(300) % 3
    data = Data(np.column_stack([level > 0, level > 1, level]).astype(float))
    (result,) = KCIT().bind(data)([Question(0, 1, (2,))])
    assert result.pvalue == 1
