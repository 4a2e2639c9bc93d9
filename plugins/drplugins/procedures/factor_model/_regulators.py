"""The pairs to test when only some genes, the regulators, are of interest.

A regulator can have more targets than its own neighbourhood may hold. So its partners are its
neighbours and runners-up, and each gene with which it has a marginal relation. Only regulators
and partners are screened, each against all genes.
"""

import numpy as np
from scipy.special import chdtri

from drframework import Bases, Candidate, Engine, Floats, Neighbors, Regression
from drplugins._numerics.background import appended, basis_of, blocks
from drplugins._numerics.rows import project_out, unit_rows

# Each gene's linear and quadratic terms are enough to detect a V-shaped link from either end.
_WIDTH = 2


def screen_regulators(engine: Engine) -> tuple[list[Candidate], list[Neighbors]]:
    """Return the pairs to test and each feature's neighbours, which are empty if it is in none."""
    found = [Neighbors(())] * engine.n_features

    def screen(stage: str, features: list[int]) -> None:
        answers = engine.screen(stage, list(map(Regression, features)))
        for feature, neighbors in zip(features, answers, strict=True):
            found[feature] = neighbors

    regulators = list(engine.include)
    screen("Screening regulators", regulators)
    pairs = _marginal_pairs(engine, regulators)
    pairs |= {
        (k, other) for k in regulators for other in (*found[k].selected, *found[k].runners_up)
    }
    screen("Screening their partners", sorted({other for _, other in pairs} - set(regulators)))
    pairs |= {
        (k, other) for other, own in enumerate(found) for k in own.selected if k in regulators
    }
    ordered = {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}
    return [Candidate(x, y) for x, y in sorted(ordered)], found


def _marginal_pairs(engine: Engine, regulators: list[int]) -> set[tuple[int, int]]:
    """Find marginal relations, at a level that gives about one false partner for each regulator."""
    data, basis = engine.data, basis_of(engine.data, engine.covariates)

    def functions(features: list[int]) -> Floats:
        rows = Bases(appended(data, features, {})).take(range(len(features)), _WIDTH)
        return unit_rows(project_out(rows, basis))

    own, pairs = functions(regulators), set()
    threshold = chdtri(1, 1 / (_WIDTH**2 * engine.n_features)) / max(data.n_samples - len(basis), 1)
    for block in blocks(engine.n_features, data.n_samples):
        squares = np.max((own[:, None] @ functions(list(block)).mT) ** 2, axis=(0, 1))
        pairs |= {(regulators[k], block[j]) for k, j in np.argwhere(squares > threshold).tolist()}
    return pairs
