"""Gene programmes, by factor analysis with varimax (Rohe and Zeng 2023).

    Z = S L' + E

Z holds samples x standardised genes, S the samples' uncorrelated scores and L the genes' loadings.

1. `survey` puts the genes on one scale and takes depth out (`_scaling`).
2. `choose_genes` takes those with the most biological variance.
3. `decompose` keeps the principal components that exceed the largest of pure noise.
4. Varimax rotates them, so that each has few strong genes.
5. `split_half_stability` repeats steps 3 and 4 in halves of the samples (`_stability`).
6. `test_members` tests every gene against the samples' scores (`_members`).
7. `select` keeps the components that are stable, have members, and are not made by the depth
   (`_depth`).
"""

from drplugins.models.programs._annotations import Follows, followed_annotations
from drplugins.models.programs._blocks import Rows, row_blocks
from drplugins.models.programs._components import Components
from drplugins.models.programs._depth import CountDepth
from drplugins.models.programs._drivers import Driver, drivers
from drplugins.models.programs._fit import ProgramFit, Scorer
from drplugins.models.programs._model import FEWEST_GENES, FEWEST_SAMPLES, ProgramModel
from drplugins.models.programs._scaling import Scaling, survey

__all__ = [
    "FEWEST_GENES",
    "FEWEST_SAMPLES",
    "Components",
    "CountDepth",
    "Driver",
    "Follows",
    "ProgramFit",
    "ProgramModel",
    "Rows",
    "Scaling",
    "Scorer",
    "drivers",
    "followed_annotations",
    "row_blocks",
    "survey",
]
