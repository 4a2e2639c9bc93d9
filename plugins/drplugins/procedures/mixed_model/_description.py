"""The mixed model in words, for the reader of a result."""

from drframework import Description, Method
from drplugins.procedures.mixed_model._multiplicity import TARGET_SHARE
from drplugins.procedures.mixed_model._second_regression import LEVEL
from drplugins.procedures.mixed_model._signals import COVERAGE, LARGEST_RESOLVED

_PARAGRAPHS = (
    "A mixed model holds the background fixed: states that many variables share, such as a cell "
    "type, and the sum of many small effects. Its size is estimated for each response.",
    "A direct variable stays significant given the background and the other findings, and passes "
    f"a check (p ≤ {LEVEL}) given its own neighbours. A marker is significant only without "
    "those, and is not a finding. The background can also absorb a true cause that acts together "
    "with many others, which then shows as a marker.",
    f"A finding's credible set holds the variable behind its signal with {COVERAGE:.0%} "
    f"probability, if that was measured. With more than {LARGEST_RESOLVED} members, the signal "
    "is unresolved.",
    f"Known targets, where there are any, share {TARGET_SHARE:.0%} of alpha. That is fixed "
    "before the response is seen.",
)
_COLUMNS = {
    "evidence": "'direct' for a finding; 'marker' if significant only without the background",
    "pip": "The posterior probability that this variable carries one of the signals found",
    "credible_set": f"The variables, likeliest first, that hold the signal with {COVERAGE:.0%} "
    "probability",
    "resolved": f"Whether this is a finding whose credible set has at most {LARGEST_RESOLVED} "
    "members",
    "effect_low": "The lower end of a 95% interval for the effect size",
    "effect_high": "The upper end of that interval",
    "variance_share": "The share of the response's variance that a finding explains",
    "marginal_pval_adj": "The adjusted p-value given the findings, without the background",
    "alpha_share": "The share of alpha that a known target has; 0 for other variables",
    "qval": "The false discovery rate over all responses and variables of the run",
}


def describe(method: Method) -> Description:
    """The description of a run with these strategies."""
    return Description(
        adjustment="Adjusted p allows for every variable, for each response on its own.",
        counts_all=True,
        paragraphs=_PARAGRAPHS,
        columns=_COLUMNS,
    )
