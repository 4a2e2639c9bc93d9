"""The eigendecomposition of the kernel K = Z Z' / p, with the covariates projected out."""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from drframework import Floats
from drplugins._numerics.rows import project_out, span, unit_rows

# Up to here the whole decomposition takes seconds. Beyond, only leading components are kept,
# so that time and memory grow in line with the samples.
MOST_SAMPLES_FOR_ALL = 3000
_LEADING_COMPONENTS = 128
# An amplicon or a gene family has up to some dozens of members, and a cell state hundreds. A
# near-copy shares this much of its block's variance, so little of its own is left to test.
_LARGEST_BLOCK, NEAR_COPY = 50, 0.8


@attrs.frozen(eq=False, slots=False)
class Spectrum:
    """Three orthogonal parts of the sample space: covariates, components, and the rest.

    Attributes:
        covariates: Orthonormal rows that span the intercept and the covariates.
        components: The kernel's eigenvectors as rows, the largest first.
        eigenvalues: Theirs, scaled to a mean of 1 over all directions but the covariates'.
        scale: What they were divided by.
        n_rest: The number of other directions.
        rest_eigenvalue: Their mean eigenvalue; 0 if every component is kept.
        can_be_state: For each component that stands out from those of unrelated features,
            whether it is more than one block of near-copies.
        n_features: The number of features in the kernel.
    """

    covariates: Floats
    components: Floats
    eigenvalues: Floats
    scale: float
    n_rest: int
    rest_eigenvalue: float
    can_be_state: NDArray[np.bool_]
    n_features: int

    @property
    def df(self) -> int:
        """The degrees of freedom that the covariates leave."""
        return len(self.eigenvalues) + self.n_rest

    @property
    def leverages(self) -> Floats:
        """Of each sample, in the fit on the covariates."""
        return np.sum(self.covariates**2, axis=0)

    @cached_property
    def squared_components(self) -> Floats:
        """Each sample's share in each component."""
        return self.components**2

    def without_covariates(self, rows: Floats) -> Floats:
        """The residuals of vectors x samples."""
        return project_out(rows, self.covariates.astype(rows.dtype, copy=False))


def decompose(
    features: Floats, design: Floats, most_states: int, rng: np.random.Generator
) -> Spectrum:
    """The spectrum of features x samples, which it overwrites, given the rows of `design`."""
    n_features, n_samples = features.shape
    covariates = span(np.vstack([np.ones(n_samples), design]))
    for block in np.array_split(features, 1 + features.size // 2**17):  # to stay in the cache
        block[:] = project_out(block, covariates.astype(np.float32))

    df = n_samples - len(covariates)
    eigenvalues, components = _eigenpairs(features, rng)
    kept = np.flatnonzero(eigenvalues > 1e-5 * eigenvalues[0])[:df]  # beyond float32's rounding
    mean = max(float(np.vecdot(features, features).sum(dtype=np.float64)) / max(df, 1), 1e-30)
    eigenvalues, n_rest = eigenvalues[kept] / mean, df - len(kept)
    # The upper edge of the Marchenko-Pastur law, in these units.
    edge = (1 + np.sqrt(df / n_features)) ** 2
    components = np.ascontiguousarray(components[kept], np.float32)
    # A state is told from single effects only if each of its components mixes many features.
    n_leading = min(np.sum(eigenvalues > edge), n_features // 10, most_states)
    loadings = components[:n_leading] @ features.T
    is_block = [
        _is_one_block(features, own, mean * (eigenvalue - edge))
        for own, eigenvalue in zip(loadings, eigenvalues, strict=False)
    ]
    return Spectrum(
        covariates=covariates,
        components=components,
        eigenvalues=eigenvalues,
        scale=mean,
        n_rest=n_rest,
        rest_eigenvalue=max(df - eigenvalues.sum(), 0.0) / max(n_rest, 1) * (n_rest > 0),
        can_be_state=~np.array(is_block, bool),
        n_features=n_features,
    )


def _is_one_block(features: Floats, loadings: Floats, excess: float) -> bool:
    """Whether a few near-copies make the component stand out, by `excess`, from noise.

    Their effect is a signal that cannot be resolved. As a state, it would hide them all.
    """
    count = min(_LARGEST_BLOCK, len(features) // 3)  # a minority, however few there are
    top = np.argpartition(-np.abs(loadings), count - 1)[:count]
    # Cubes leave out the features that load only by chance.
    shared = unit_rows(loadings[top] ** 3 @ features[top])
    closest = np.max((unit_rows(features[top]) @ shared) ** 2)
    return bool(np.sum(loadings[top] ** 2) > excess and closest > NEAR_COPY)


def _eigenpairs(features: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Of features' features, the largest first, with the eigenvectors as rows."""
    n_features, n_samples = features.shape
    if n_samples <= min(n_features, MOST_SAMPLES_FOR_ALL):
        eigenvalues, vectors = linalg.eigh(features.T @ features, driver="evd")
        return eigenvalues[::-1].astype(np.float64), vectors.T[::-1]
    if n_samples <= MOST_SAMPLES_FOR_ALL or n_features <= _LEADING_COMPONENTS:
        subspace = linalg.qr(features.T, mode="economic")[0]
    else:
        subspace = rng.standard_normal((n_samples, _LEADING_COMPONENTS), np.float32)
        # Three passes are enough for the components that stand out (Halko et al. 2011).
        for _ in range(3):
            subspace = linalg.qr(features.T @ (features @ subspace), mode="economic")[0]
    within = (features @ subspace).astype(np.float64)
    eigenvalues, vectors = linalg.eigh(within.T @ within, driver="evd")
    return eigenvalues[::-1], vectors.T[::-1].astype(np.float32) @ subspace.T
