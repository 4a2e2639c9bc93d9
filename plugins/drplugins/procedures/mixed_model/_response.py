"""The response, as the rows that the mixed model is fitted to."""

import numpy as np

from drframework import Data, Floats, normal_scores, standardized

# About that of Student's t with 5 degrees of freedom. Beyond it, a few samples would decide the
# variances, and whitening would spread them over all the others.
_MOST_KURTOSIS = 10.0
_STEPS = 10
_MOST_CLASSES = 8


def outcome_rows(data: Data, response: int) -> Floats:
    """Standardised rows: the response itself, or an indicator for each of its largest classes.

    A response with very heavy tails is mixed with as little of its normal scores as tames them.
    """
    values = data.column(response)
    if data.categorical[response]:
        levels, counts = np.unique(values, return_counts=True)
        largest = levels[np.argsort(-counts, kind="stable")[:_MOST_CLASSES]]
        return standardized(values == largest[:, None], axis=1)
    raw, scores = standardized(values), standardized(normal_scores(values))
    for weight in np.linspace(0, 1, _STEPS + 1):
        mixed = standardized((1 - weight) * raw + weight * scores)
        if np.mean(mixed**4) <= _MOST_KURTOSIS:
            break
    return mixed[None]
