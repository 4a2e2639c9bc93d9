"""P-values from draws of a null distribution."""

import math

import numpy as np

from drframework import CIResult, Floats

# With fewer draws, the ten that anchor the fitted tail would be over a tenth of them.
FEWEST_DRAWS = 99
# A count of ten has a relative standard error of a third; smaller counts give way to the fit.
_FEWEST_COUNTED = 10


def resampled_result(statistic: float, draws: Floats) -> CIResult:
    """(b + 1)/(B + 1) if b >= 10 of the B draws reach the statistic; else a fitted tail.

    The tail is exponential, as that of a sum of chi-squares. Its scale is the mean excess of the
    top tenth of the draws plus two standard errors, so that it errs towards large p-values.
    """
    falling = np.sort(draws).astype(np.float64)[::-1]
    # A draw that equals the statistic but for rounding has reached it.
    rounding = 1e-5 * abs(statistic)
    reached = int(np.sum(falling >= statistic - rounding))
    top = max(len(draws) // 10, _FEWEST_COUNTED)
    scale = (falling[:top].mean() - falling[top]) * (1 + 2 / math.sqrt(top))
    if reached >= _FEWEST_COUNTED or scale <= rounding:
        return CIResult.from_log(statistic, math.log((reached + 1) / (len(draws) + 1)))
    log_anchor = math.log((_FEWEST_COUNTED + 1) / (len(draws) + 1))
    excess = statistic - falling[_FEWEST_COUNTED - 1]
    return CIResult.from_log(statistic, log_anchor - excess / scale)
