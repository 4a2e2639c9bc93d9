import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from drplugins.corrections.bh import BenjaminiHochberg
from drplugins.corrections.by import BenjaminiYekutieli
from drplugins.corrections.holm import Holm

ORACLE_NAMES = {Holm(): "holm", BenjaminiHochberg(): "fdr_bh", BenjaminiYekutieli(): "fdr_by"}
pytestmark = pytest.mark.parametrize("correction", ORACLE_NAMES, ids=ORACLE_NAMES.get)


@pytest.mark.parametrize(("tested", "untested"), [(1, 0), (60, 0), (60, 1), (1, 99), (60, 5000)])
def test_agrees_with_statsmodels_when_untested_hypotheses_count_as_one(
    correction, tested, untested
):
    rng = np.random.default_rng(tested + untested)
    pvalues = rng.choice(np.r_[rng.random(40) ** 8, 1.0], tested)  # with ties
    padded = np.r_[pvalues, np.ones(untested)]
    expected = multipletests(padded, method=ORACLE_NAMES[correction])[1][:tested]
    adjusted = correction.adjust(np.log10(pvalues), len(padded))
    np.testing.assert_allclose(10**adjusted, expected, rtol=1e-10)


def test_pvalues_below_the_smallest_float_stay_distinct(correction):
    moderate = np.array([-40.0, -20.0, -30.0])
    expected = np.log10(multipletests(10**moderate, method=ORACLE_NAMES[correction])[1]) - 5000
    np.testing.assert_allclose(correction.adjust(moderate - 5000, 3), expected, rtol=1e-14)


@pytest.mark.parametrize("n_hypotheses", [0, 10])
def test_no_tests_give_no_values(correction, n_hypotheses):
    assert correction.adjust(np.empty(0), n_hypotheses).shape == (0,)


def test_a_genome_of_pairs_needs_no_array_of_that_size(correction):
    (adjusted,) = correction.adjust(np.array([-30.0]), 10**12)
    assert -18 <= adjusted < -16.5
