"""The pairs to test when only some genes, the regulators, are of interest.

A regulator can have more targets than its own neighbourhood may hold. So its partners are its
neighbours and runners-up, each gene with which it has a marginal relation, and any that the
candidate rule pairs it with. Only regulators and partners are screened, each against all genes.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import chdtri

from drframework import Candidate, Engine, Floats, Neighbors, Regression
from drplugins._numerics.adjusted import Adjusted
from drplugins._numerics.background import basis_of, blocks
from drplugins._numerics.rows import project_out, unit_rows

# Each gene's linear and quadratic terms are enough to detect a V-shaped link from either end.
_WIDTH = 2


def screen_regulators(engine: Engine) -> tuple[list[Candidate], list[Neighbors]]:
    """Return the pairs to test and each feature's neighbours, which are empty if it is in none."""
    found, screened = [Neighbors(())] * engine.n_features, set[int]()

    def screen(stage: str, wanted: Iterable[int]) -> None:
        features = sorted(set(wanted) - screened)
        answers = engine.screen(stage, list(map(Regression, features)))
        for feature, neighbors in zip(features, answers, strict=True):
            found[feature] = neighbors
            screened.add(feature)

    regulators = list(engine.include)
    screen("Screening regulators", regulators)
    pairs = _marginal_pairs(engine, regulators)
    pairs |= {
        (k, other) for k in regulators for other in (*found[k].selected, *found[k].runners_up)
    }
    screen("Screening their partners", (other for _, other in pairs))
    pairs |= {
        (k, other) for other, own in enumerate(found) for k in own.selected if k in regulators
    }
    named = set(regulators)
    pairs |= {(x, y) for x, y, _ in engine.candidates(found) if x in named or y in named}
    screen("Screening further partners", (end for pair in pairs for end in pair))
    ordered = {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}
    return [Candidate(x, y) for x, y in sorted(ordered)], found


def _marginal_pairs(engine: Engine, regulators: list[int]) -> set[tuple[int, int]]:
    """Find marginal relations, at a level that gives about one false partner for each regulator."""
    data, basis = engine.data, basis_of(engine.data, engine.covariates)
    bases = Adjusted.for_effects(data).bases

    def functions(features: list[int]) -> Floats:
        return unit_rows(project_out(bases.take(features, _WIDTH), basis))

    own, pairs = functions(regulators), set()
    threshold = chdtri(1, 1 / (_WIDTH**2 * engine.n_features)) / max(data.n_samples - len(basis), 1)
    for block in blocks(engine.n_features, data.n_samples):
        squares = np.max((own[:, None] @ functions(list(block)).mT) ** 2, axis=(0, 1))
        pairs |= {(regulators[k], block[j]) for k, j in np.argwhere(squares > threshold).tolist()}
    return pairs
