"""Pairs of samples that differ in one feature."""

import numpy as np

from drplugins.models.matched_pairs import MatchedPairs


def test_each_carrier_gets_the_nearest_sample_of_its_group_and_tested_ones_come_first():
    feature, groups = np.array([1.0, 0, 0, 1, 0, 0]), np.array([0.0, 0, 0, 1, 1, 1])
    expected = np.array([0.0, 5, 0.1, 5, 0, 4])
    response = np.where(np.arange(6) == 0, np.nan, expected + feature)
    assert MatchedPairs(n_pairs=3).fit(feature, response, expected, groups).tolist() == [3, 5, 0, 2]


def test_pairs_are_spread_over_groups_that_serve_about_equally():
    feature, groups = np.tile([1.0, 0], 8), np.repeat([0.0, 1], 8)
    expected = np.repeat(np.arange(8.0), 2) + 0.1 * groups * feature
    response = expected + feature + np.tile([0.1, -0.1, -0.1, 0.1], 4)
    lines = MatchedPairs(n_pairs=4).fit(feature, response, expected, groups)
    assert sorted(groups[lines[::2]]) == [0, 0, 1, 1]
