"""The second regression: a finding must also hold given its own neighbours.

A feature that only sums up several causes, each too weak to be found, is significant in their
place. Those causes are its neighbours, and given them it explains nothing.
"""

import math

from drframework import Answers
from drplugins.procedures.mixed_model._search import Fit, Search

# A feature's neighbours are nearly always among this many of its closest correlates.
_CORRELATES = 16
# The finding has passed the correction already, so this is one test of one hypothesis.
LEVEL = 0.01


def failed_checks(search: Search, fit: Fit) -> dict[int, Answers]:
    """For each finding that its neighbours explain away, the test that showed it.

    The members of its credible set are no such neighbours: the set already admits that doubt.
    """
    findings, whitening = list(fit.signals), fit.shortlist.whitening
    if not findings:
        return {}
    trends = whitening(search.scan.functions[0, findings])
    correlates = search.scan.leaders(whitening, trends, 1 + _CORRELATES, curved=False).tolist()
    failed = {}
    for finding, near in zip(findings, correlates, strict=True):
        pool = set(near).difference(fit.signals[finding].credible_set(finding))
        shortlist = search.shortlist(whitening, [*findings, *pool])
        check = shortlist.test([finding], {*findings, *shortlist.neighbors(finding)})
        if check.log10_pvalues[0] > max(math.log10(LEVEL), _log10_threshold(search, finding)):
            failed[finding] = check
    return failed


def _log10_threshold(search: Search, finding: int) -> float:
    """The check is never stricter than the correction, which among few features is lenient."""
    return math.log10(search.engine.alpha * search.families.weights([finding])[0])
