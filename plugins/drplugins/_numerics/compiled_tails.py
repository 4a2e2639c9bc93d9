"""Chi-square tails for compiled loops, which cannot call SciPy. Elsewhere, use `tails`."""

import math

from drplugins._numerics.jit import compiled


@compiled
def whole_chi2_logsf(x: float, df: int) -> float:
    """Log of P(chi-square > x) for a whole `df`, for which the series is finite.

    With h = x / 2, it is the tail at df = 2 or 1, plus h^k exp(-h) / k! for each k = 1, 2, ... or
    k = 1/2, 3/2, ... below df / 2.
    """
    half = x / 2
    if half <= 0:
        return 0.0
    if df % 2 == 0:
        total, power = -half, 1.0
    elif half < 600:
        total, power = math.log(math.erfc(math.sqrt(half))), 0.5
    else:  # erfc would soon underflow: use its asymptotic form
        total, power = -half - math.log(math.pi * (half + 1)) / 2, 0.5
    while power < df / 2:
        term = power * math.log(half) - half - math.lgamma(power + 1)
        total = max(total, term) + math.log1p(math.exp(-abs(total - term)))
        power += 1
    return min(total, 0.0)


@compiled
def approximate_minus_log_p(deviance: float, df: int) -> float:
    """About -ln P(chi-square > deviance), without a loop; close where the tail is small.

    With h = x / 2, the far tail is about h^(df/2 - 1) exp(-h) / (Gamma(df/2) (1 + (2 - df) / x)).
    Below x = df + 1, where that breaks down, the result falls linearly to 0.
    """
    x = max(deviance, df + 1.0)
    far = x / 2 - (df / 2 - 1) * math.log(x / 2) + math.lgamma(df / 2) + math.log1p((2 - df) / x)
    return far * deviance / x
