"""A share of runs, in words."""

import numpy as np
from scipy import stats


def rate(happened):
    """With its 95% Wilson interval."""
    if not len(happened):
        return "no runs"
    count = int(np.sum(happened))
    low, high = stats.binomtest(count, len(happened)).proportion_ci(method="wilson")
    return f"{count / len(happened):.1%} of {len(happened):,} ({low:.1%} to {high:.1%})"
