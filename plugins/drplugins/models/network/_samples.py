"""The model's input, and its correlations given depth and the covariates."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from drframework import Data, Floats, normal_scores, standardized
from drplugins._numerics.background import appended, blocks, smooth_basis
from drplugins._numerics.rows import project_out
from drplugins.models.counting_noise import measure
from drplugins.models.factors import Correlation

DEPTH = "log depth"

CountReader = Callable[[Sequence[int]], Floats]


@attrs.frozen(eq=False)
class Samples:
    """What was measured.

    Attributes:
        data: The genes to analyse, and then the covariates.
        n_genes: How many of its columns are genes.
        covariates: Its columns that are always held fixed.
        depth: Each sample's sequencing depth, if it is known.
        read_counts: Gives the counts of some of the genes, as genes x samples, if there are any.
        others: Further genes x samples, which inform the background and are not analysed. They are
            counts if the analysed genes have counts.
    """

    data: Data
    n_genes: int
    covariates: tuple[int, ...] = ()
    depth: Floats | None = None
    read_counts: CountReader | None = None
    others: Floats = attrs.field(
        default=attrs.Factory(lambda self: np.empty((0, self.data.n_samples)), takes_self=True)
    )

    @property
    def n_measured(self) -> int:
        """The number of genes, analysed or not."""
        return self.n_genes + len(self.others)

    def measured(self) -> Iterator[tuple[range, Floats]]:
        """Runs of all genes, the analysed ones first, with their counts or else their values."""
        for block in blocks(self.n_genes, self.data.n_samples):
            yield block, self.read_counts(block) if self.read_counts else self.data.values.T[block]
        for block in blocks(len(self.others), self.data.n_samples):
            places = range(self.n_genes + block.start, self.n_genes + block.stop)
            yield places, self.others[block].astype(np.float32)

    def basis(self, log_depth: Floats | None) -> Floats:
        """Orthonormal rows that span smooth functions of the covariates and of this depth."""
        more = {} if log_depth is None else {DEPTH: log_depth}
        return smooth_basis(appended(self.data, self.covariates, more))

    def correlation(self, log_depth: Floats | None) -> tuple[Correlation, Floats]:
        """Correlate the logged counts, or else the normal scores, given `basis`.

        Second comes the slope of each standardised residual in its level; 0 without counts.
        """
        basis, n_samples = self.basis(log_depth), self.data.n_samples
        rows = np.empty((self.n_measured, n_samples), np.float32)
        noise, slopes = np.zeros((2, self.n_measured))
        for block, values in self.measured():
            if self.read_counts:
                levels = measure(values, basis)
                rows[block], noise[block] = levels.residuals, levels.noise.sum(axis=1)
                slopes[block] = levels.slopes.mean(axis=1)
            else:
                scores = standardized(normal_scores(values, axis=1), axis=1).astype(np.float32)
                rows[block] = project_out(scores, basis)
        rows[np.flatnonzero(self.data.categorical[: self.n_genes])] = 0
        correlation = Correlation.of(rows, max(n_samples - len(basis), 1), noise)
        lengths = np.where(correlation.lengths > 0, correlation.lengths, np.inf)
        return correlation, slopes * n_samples**0.5 / lengths
