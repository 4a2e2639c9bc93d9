"""The second regression: a finding must also hold given its own neighbours.

A feature that only sums up several causes, each too weak to be found, is significant in their
place. Those causes are its neighbours, and given them it explains nothing.
"""

import math

import numpy as np

from drframework import Answers
from drplugins._numerics.rows import orthonormal_curves, unit_rows
from drplugins.procedures.mixed_model._search import Fit, Search

# A feature's neighbours are nearly always among this many of its closest correlates.
_CORRELATES = 16
# A feature whose curve explains this much of a finding has half of its evidence on its own.
_PROXY = 0.5
# The finding has passed the correction already, so this is one test of one hypothesis.
LEVEL = 0.01


def failed_checks(search: Search, fit: Fit) -> dict[int, Answers]:
    """For each finding that its neighbours explain away, the test that showed it.

    A close proxy is no such neighbour: that doubt is for the credible set to show.
    """
    findings, whitening = list(fit.signals), fit.shortlist.whitening
    if not findings:
        return {}
    trends = whitening(search.scan.functions[0, findings])
    correlates = search.scan.leaders(whitening, trends, 1 + _CORRELATES, curved=False).tolist()
    failed = {}
    for finding, trend, near in zip(findings, unit_rows(trends), correlates, strict=True):
        curves = search.scan.functions[:, near].swapaxes(0, 1)
        white = whitening(curves.reshape(-1, len(trend))).reshape(curves.shape)
        shared = np.sum((orthonormal_curves(white) @ trend) ** 2, axis=1)
        pool = set(np.array(near)[shared < _PROXY].tolist())
        pool -= set(fit.signals[finding].credible_set(finding))
        shortlist = search.shortlist(whitening, [*findings, *pool])
        check = shortlist.test([finding], {*findings, *shortlist.neighbors(finding)})
        if check.log10_pvalues[0] > max(math.log10(LEVEL), _log10_threshold(search, finding)):
            failed[finding] = check
    return failed


def _log10_threshold(search: Search, finding: int) -> float:
    """The check is never stricter than the correction, which among few features is lenient."""
    return math.log10(search.engine.alpha * search.families.weights([finding])[0])
