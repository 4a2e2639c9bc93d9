"""The mixed model in words, for the reader of a result."""

from drframework import Description
from drplugins.models.mixed import MOST_LISTED


def describe(coverage: float, target_share: float) -> Description:
    """The description of a run with these options."""
    paragraphs = (
        "A mixed model holds the background fixed: states that many variables share, such as a "
        "cell type, and the sum of many small effects. Its size is estimated for each response.",
        "A direct variable changes the mean response, given the background and the other "
        "findings. A marker is significant only without the background, and is not a finding. "
        "The background can also absorb a true cause that acts together with many others, which "
        "then shows as a marker.",
        f"A finding's credible set holds the variable behind its signal with {coverage:.0%} "
        f"probability, if that was measured. With more than {MOST_LISTED} members, the signal is "
        "unresolved. A finding that adds nothing to its own neighbours gets a caution, since it "
        "may only sum them up.",
        f"Known targets, where there are any, share {target_share:.0%} of alpha. That is fixed "
        "before the response is seen.",
    )
    columns = {
        "evidence": "'direct' for a finding; 'marker' if significant only without the background; "
        "'spread' if significant with no clear effect on the mean",
        "pip": "The posterior probability that this variable carries one of the signals found",
        "credible_set": f"The variables, likeliest first, that hold the signal with {coverage:.0%} "
        "probability",
        "resolved": f"Whether this is a finding whose credible set has at most {MOST_LISTED} "
        "members",
        "effect_low": "The lower end of a 95% interval for the effect size",
        "effect_high": "The upper end of that interval",
        "variance_share": "The share of the response's variance that a finding explains",
        "marginal_pval_adj": "The adjusted p-value given only the covariates"
        ", and so without the background and the findings",
        "alpha_share": "The share of alpha that a known target has; 0 for other variables",
        "qval": "The false discovery rate over all responses and variables of the run",
        "response_change": "The effect in the response's units: the variable's highest tenth of "
        "the samples against its lowest, or carriers against the others",
        "response_change_low": "The lower end of a 95% interval for that change",
        "response_change_high": "The upper end of that interval",
        "n_carriers": "For a variable with two values, the tested samples that have the higher",
        "caution": "What the second regression says against a finding, if anything",
        "in_prior": "Whether the prior, such as an earlier screen's findings, has this variable",
        "weight": "With a prior, the variable's share of alpha as a multiple of an equal share",
        "pval_adj_without_prior": "The same p-value, adjusted as if there were no prior",
        "rests_on_prior": "Whether this is a finding that is significant only with the prior",
    }
    return Description(
        adjustment="Adjusted p allows for every variable, for each response on its own.",
        counts_all=True,
        paragraphs=paragraphs,
        columns=columns,
    )
