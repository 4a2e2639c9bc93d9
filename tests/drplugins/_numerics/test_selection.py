import numpy as np
import pytest

from drplugins._numerics.selection import settled


def by_rule(pvalue):
    def tests(held):
        pvalues = np.array([pvalue(k, held - {k}) for k in range(3)])
        return pvalues, pvalues < 0.05

    return tests


@pytest.mark.parametrize("drop_all", [False, True])
def test_one_of_two_that_mask_each_other_stays_and_a_chance_pick_goes(drop_all):
    def pvalue(k, others):
        return 0.9 if k == 2 else (0.5 if 1 - k in others else 1e-3) * (1 + k / 2)

    assert settled(range(3), [0, 1, 2], by_rule(pvalue), drop_all=drop_all) == [0]


def test_a_cycle_ends_with_members_that_pass():
    def pvalue(k, others):
        return 0.5 if (k + 1) % 3 in others else 0.01

    (found,) = settled(range(3), [], by_rule(pvalue))
    assert pvalue(found, set()) < 0.05
