"""The generalised covariance measure of Shah and Peters, as a drframework plugin."""

import attrs
import numpy as np
from scipy.stats import chi2, rankdata

from drframework import BoundTest, CIResult, Data, Question, hookimpl

PLUGIN_API = 1

_ROUNDING = 1e-9


@attrs.frozen
class GCM:
    """Generalised covariance measure: do the residuals of x and y, given z, covary?

    Attributes:
        degree: Of the polynomials in the ranks of each z that x and y are regressed on.
    """

    degree: int = attrs.field(default=5, validator=attrs.validators.ge(1))

    def bind(self, data: Data) -> BoundTest:
        return lambda questions: [self._answer(data, question) for question in questions]

    def _answer(self, data: Data, question: Question) -> CIResult:
        n = data.n_samples
        z = data.matrix(question.given)
        curves = np.polynomial.legendre.legvander(2 * rankdata(z, axis=0) / n - 1, self.degree)
        design = np.column_stack([np.ones(n), z, curves.reshape(n, -1)])
        x, y = (
            block - design @ np.linalg.lstsq(design, block)[0]
            for block in (data.matrix([question.x]), data.matrix([question.y]))
        )
        # One product for each pair of columns, since a categorical variable has several.
        products = (x[:, :, None] * y[:, None, :]).reshape(n, -1)
        directions, sizes, _ = np.linalg.svd(products, full_matrices=False)
        directions = directions[:, sizes > _ROUNDING]
        if not directions.size:  # z determines x or y.
            return CIResult(0.0, 0.0)
        # n mean' M^-1 mean, where M holds the second moments of the products.
        statistic = np.sum(directions.sum(axis=0) ** 2)
        # SciPy's logsf is -inf below about 1e-308.
        log_pvalue = max(chi2.logsf(statistic, directions.shape[1]), np.log(np.finfo(float).tiny))
        return CIResult.from_log(statistic, log_pvalue)


@hookimpl
def drframework_cits() -> dict[str, type[GCM]]:
    return {"gcm": GCM}
