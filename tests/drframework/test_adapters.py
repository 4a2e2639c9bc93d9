import numpy as np
import pytest

from drframework import Data, InputError, PluginError, Question
from drframework._contract._adapters import FunctionTest

VALUES = np.column_stack([np.random.default_rng(0).normal(size=(30, 3)), np.arange(30) % 3])
DATA = Data(VALUES.astype(np.float32), categorical=np.array([False, False, False, True]))


def answer(function, given=()):
    (result,) = FunctionTest(function).bind(DATA)([Question(0, 1, given)])
    return result


@pytest.mark.parametrize(("given", "width"), [((), 0), ((2,), 1), ((2, 3), 4)])
def test_the_function_gets_writable_copies_of_the_right_shape(given, width):
    def function(x, y, z):
        np.testing.assert_array_equal(np.column_stack([x, y]), DATA.values[:, :2])
        assert (x.shape, y.shape, z.shape) == ((30,), (30,), (30, width))
        x[:] = y[:] = z[:] = 0
        return 0.01

    assert answer(function, given).pvalue == pytest.approx(0.01)
    assert DATA.values[:, :3].all()


@pytest.mark.parametrize("p", [1, 0.25, np.float32(0.25), np.array(0.25)])
def test_any_kind_of_number_will_do(p):
    assert answer(lambda x, y, z: p).pvalue == pytest.approx(float(p))


def test_zero_is_finite_and_below_every_other_pvalue():
    zero, tiny = answer(lambda x, y, z: 0.0), answer(lambda x, y, z: 1e-320)
    assert -np.inf < zero.log10_pvalue < tiny.log10_pvalue
    assert np.isfinite(zero.statistic)


@pytest.mark.parametrize(
    ("returned", "shown"),
    [
        (np.float64("nan"), "nan"),
        ((2.0, 0.04), r"\(2.0, 0.04\)"),
        (1.3, "1.3"),
        (-0.1, "-0.1"),
        (None, "None"),
        (True, "True"),
        ("0.5", "'0.5'"),
        (np.array([0.1, 0.2]), "array"),
    ],
)
def test_an_impossible_answer_is_shown(returned, shown):
    with pytest.raises(PluginError, match=f"returned {shown}"):
        answer(lambda x, y, z: returned)


def test_an_exception_keeps_its_cause():
    with pytest.raises(PluginError, match="raised ZeroDivisionError") as caught:
        answer(lambda x, y, z: 1 / 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_only_a_function_can_be_wrapped():
    with pytest.raises(InputError, match="not 'rcot'"):
        FunctionTest("rcot")
