"""The eigendecomposition of the kernel K = Z Z' / p, with the covariates projected out."""

import attrs
import numpy as np
from scipy import linalg

from drframework import Data, Floats
from drplugins._numerics.rows import project_out, span
from drplugins.procedures.mixed_model._sketch import N_FUNCTIONS, bases_of

# Up to here the whole decomposition takes seconds. Beyond, only leading components are kept,
# so that time and memory grow in line with the samples.
_MOST_SAMPLES_FOR_ALL = 3000
_LEADING_COMPONENTS = 128
# Enough for components that stand out, and the others need not be exact (Halko et al. 2011).
_POWER_ITERATIONS = 2
_VALUES_A_BLOCK = 2**17
_ROUNDING = 1e-5  # of float32, relative to the largest eigenvalue


@attrs.frozen(eq=False)
class Spectrum:
    """Three orthogonal parts of the sample space: covariates, components, and the rest.

    Attributes:
        covariates: Orthonormal rows that span the intercept and the covariates.
        components: The kernel's eigenvectors as rows, the largest first.
        eigenvalues: Theirs, scaled to a mean of 1 over all directions but the covariates'.
        n_rest: The number of other directions.
        rest_eigenvalue: Their mean eigenvalue; 0 if every component is kept.
        n_pervasive: The number of components that stand out from those of unrelated features.
        n_features: The number of features in the kernel.
    """

    covariates: Floats
    components: Floats
    eigenvalues: Floats
    n_rest: int
    rest_eigenvalue: float
    n_pervasive: int
    n_features: int

    @property
    def df(self) -> int:
        """The degrees of freedom that the covariates leave."""
        return len(self.eigenvalues) + self.n_rest

    @property
    def leverages(self) -> Floats:
        """Of each sample, in the fit on the covariates."""
        return np.sum(self.covariates**2, axis=0)

    def without_covariates(self, rows: Floats) -> Floats:
        """The residuals of vectors x samples."""
        return project_out(rows, self.covariates.astype(rows.dtype, copy=False))


def decompose(predictors: Data, features: Floats) -> Spectrum:
    """The spectrum of features x samples, which it overwrites. The later columns are covariates."""
    n_features, n_samples = features.shape
    given = range(n_features, predictors.n_variables)
    design = bases_of(predictors, given).design(range(len(given)), N_FUNCTIONS)
    design = np.vstack([np.full(n_samples, n_samples**-0.5), design])
    covariates = span(design)
    step = max(1, _VALUES_A_BLOCK // n_samples)
    for block in np.split(features, range(step, n_features, step)):
        block[:] = project_out(block, covariates.astype(np.float32))

    df = n_samples - len(covariates)
    eigenvalues, components = _eigenpairs(features, predictors.rng("kernel"))
    kept = np.flatnonzero(eigenvalues > _ROUNDING * eigenvalues[0])[:df]
    mean = max(float(np.vecdot(features, features).sum(dtype=np.float64)) / max(df, 1), 1e-30)
    eigenvalues, n_rest = eigenvalues[kept] / mean, df - len(kept)
    # The upper edge of the Marchenko-Pastur law, in these units.
    edge = (1 + np.sqrt(df / n_features)) ** 2
    return Spectrum(
        covariates=covariates,
        components=np.ascontiguousarray(components[kept], np.float32),
        eigenvalues=eigenvalues,
        n_rest=n_rest,
        rest_eigenvalue=max(df - eigenvalues.sum(), 0.0) / max(n_rest, 1),
        n_pervasive=int(np.sum(eigenvalues > edge)),
        n_features=n_features,
    )


def _eigenpairs(features: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Of features' features, the largest first, with the eigenvectors as rows."""
    n_features, n_samples = features.shape
    if n_samples <= min(n_features, _MOST_SAMPLES_FOR_ALL):
        eigenvalues, vectors = linalg.eigh(features.T @ features, driver="evd")
        return eigenvalues[::-1].astype(np.float64), vectors.T[::-1]
    if n_samples <= _MOST_SAMPLES_FOR_ALL or n_features <= _LEADING_COMPONENTS:
        subspace = linalg.qr(features.T, mode="economic")[0]
    else:
        subspace = rng.standard_normal((n_samples, _LEADING_COMPONENTS), np.float32)
        for _ in range(1 + _POWER_ITERATIONS):
            subspace = linalg.qr(features.T @ (features @ subspace), mode="economic")[0]
    within = (features @ subspace).astype(np.float64)
    eigenvalues, vectors = linalg.eigh(within.T @ within, driver="evd")
    return eigenvalues[::-1], vectors.T[::-1].astype(np.float32) @ subspace.T
