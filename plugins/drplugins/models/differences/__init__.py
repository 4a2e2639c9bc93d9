"""A differential network: a test of equal partial correlations, after Xia, Cai and Cai (2015).

1. In each group, regress every gene on the background, and scale its residuals so that their
   covariance is that of the levels, whatever the means and depths (`_residuals`).
2. Estimate a pair's partial correlation in each group, given the same neighbours, with each cell's
   influence on it (`_partial_correlation`).
3. Test the difference, with cells or donors as the unit of replication (`_contrasts`).
"""

from drplugins.models.differences._model import Difference, DifferenceFit, DifferenceModel

__all__ = ["Difference", "DifferenceFit", "DifferenceModel"]
