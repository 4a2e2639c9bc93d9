"""Search a cohort for the genes and programmes of its outcome, and measure their effects."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtr

import drframework as drf
from drframework import Floats
from drgenomics._anndata._expression import Matrix
from drgenomics._anndata._outcomes import UNORDERED
from drgenomics.tl._correction import holm
from drgenomics.tl._outcomes._cohort import Cohort
from drgenomics.tl._predictors import Predictors, is_binary
from drplugins.models.mixed import CLEAR
from drplugins.models.outcomes import Effects, OutcomeModel
from drplugins.models.trends import TrendModel

Samples = NDArray[np.bool_]


class Found(NamedTuple):
    """The tests of one response.

    Attributes:
        genes: The mixed model's.
        programs: `z`, `pval`, `pval_adj`, `significant` and `sign`, indexed by the programmes.
    """

    genes: drf.FeatureSelection
    programs: pd.DataFrame

    @property
    def features(self) -> list[str]:
        """The genes and other features that are findings."""
        return self.genes.features.query("significant")["feature"].tolist()

    @property
    def states(self) -> list[str]:
        """The programmes that are findings."""
        return self.programs.index[self.programs["significant"]].tolist()


@attrs.frozen(eq=False, slots=False)
class Search:
    """A cohort with all that is tested in it.

    Attributes:
        scores: Samples x programmes.
        in_prior: For each of the predictors, if there is a prior.
    """

    cohort: Cohort
    predictors: Predictors
    scores: pd.DataFrame
    options: drf.Options
    in_prior: NDArray[np.bool_] | None

    def of_outcome(self, subsets: Sequence[Samples | None] = (None,)) -> list[Found]:
        """The genes and programmes that act on the outcome, in each subset of the samples."""
        cohort, models = self.cohort, list(map(self.cohort.model, subsets))
        if cohort.endpoint.kind == UNORDERED:
            codes = np.nan_to_num(cohort.outcome.values, nan=-1).astype(int)
            return self._tests([pd.Categorical.from_codes(codes, cohort.endpoint.classes)])
        if cohort.endpoint.kind == "number" and not cohort.endpoint.arms:
            return self._tests([model.outcome.values for model in models], transform=True)
        return self._tests([model.residuals() for model in models])

    def of_benefit(self, prognostic: Found) -> Found:
        """Those that change the difference between the arms."""
        held = self.values(prognostic.features, prognostic.states)
        return self._tests([self.cohort.model().benefit_residuals(held)])[0]

    def values(self, features: Sequence[str] = (), programs: Sequence[str] = ()) -> Floats:
        """Samples x these, in the units of their effects."""
        block = self._matrix[:, self._labels.get_indexer(features)]
        block = block if isinstance(block, np.ndarray) else block.toarray()
        values = np.c_[np.asarray(block, float), self.scores[list(programs)]]
        return in_effect_units(values, self.cohort.outcome.is_used)

    def effects(self, tested: Floats, is_finding: Samples, prognostic: Found | None) -> Effects:
        """The effect of each column of `tested`, given the others that are findings."""
        held = None if prognostic is None else self.values(prognostic.features, prognostic.states)
        return effects_given(self.cohort.model(), tested, is_finding, held)

    @property
    def _share(self) -> float:
        """The genes and any programmes divide alpha equally, so it bounds any false finding."""
        return 0.5 if self.scores.size else 1.0

    @cached_property
    def _matrix(self) -> Matrix:
        matrix = self.predictors.matrix()
        return sparse.csc_array(matrix) if sparse.issparse(matrix) else matrix

    @cached_property
    def _labels(self) -> pd.Index:
        return pd.Index(list(self.predictors.origins), dtype=object)

    def _tests(
        self, responses: Sequence[Floats | pd.Categorical], *, transform: bool = False
    ) -> list[Found]:
        # Cells are never copies of each other, though shallow ones can look alike.
        own = {"transform": transform} | ({"closeness": 0} if self.cohort.are_cells else {})
        procedure = drf.get_strategy("procedure", "mixed-model", **own)
        outcomes = pd.DataFrame(dict(enumerate(responses)), self.cohort.adata.obs_names)
        options = attrs.evolve(
            self.options, procedure=procedure, alpha=self.options.alpha * self._share
        )
        panel = drf.select_features_panel(
            self._matrix,
            outcomes,
            names=self._labels,
            covariates=self.predictors.covariates,
            feature_inputs=self.predictors.feature_inputs(self.in_prior),
            **options.as_keywords(),
        )
        for reason in panel.skipped.values():
            raise drf.InputError(f"The outcome cannot be analysed. {reason}")
        for table in (selection.features for selection in panel.selections.values()):
            adjusted = table.filter(like="pval_adj")
            table[list(adjusted)] = np.minimum(adjusted / self._share, 1)
        found = []
        for selection, response in zip(panel.selections.values(), responses, strict=True):
            found.append(Found(selection, self._of_programs(response, transform)))
            if found[-1].states and not isinstance(response, pd.Categorical):
                self._demote_markers(found[-1], self.cohort.trends(response, transform=transform))
        return found

    def _demote_markers(self, found: Found, trends: TrendModel) -> None:
        """The second regression: a gene that adds nothing to the programmes found only marks them.

        The background holds a small programme fixed only in part, so its best gene could pass.
        """
        table = found.genes.features
        rows = table.index[table["significant"] & (table["sign"] != 0)]
        given = trends.holding(self.scores[found.states].to_numpy())
        z = given.separately(self.values(table["feature"][rows].tolist())).z
        rows = rows[~(2 * ndtr(-np.abs(z)) <= CLEAR)]
        table.loc[rows, list(table.filter(["significant", "resolved", "rests_on_prior"]))] = False
        table.loc[rows, "evidence"] = "marker"
        table.loc[rows, "caution"] = "It adds nothing to the programmes that are findings."

    def _of_programs(self, response: Floats | pd.Categorical, transform: bool) -> pd.DataFrame:
        """Each is tested given the others. Unordered classes are tested one against the rest."""
        sides, scores = [response], self.scores.to_numpy()
        if is_unordered := isinstance(response, pd.Categorical):
            codes = np.where(pd.isna(response), np.nan, pd.factorize(response)[0])
            sides = [np.minimum(np.abs(codes - k), 1) for k in range(int(np.nanmax(codes)) + 1)]
        models = (self.cohort.trends(side, transform=transform) for side in sides)
        trends = np.array([model.jointly(scores).z for model in models])
        z = np.fmax.reduce(np.abs(trends)) if is_unordered else trends[0]
        pvalues = np.minimum(2 * ndtr(-np.abs(z)) * len(sides), 1)
        adjusted = np.minimum(holm(pvalues) / self._share, 1)
        table = pd.DataFrame({"z": z, "pval": pvalues, "pval_adj": adjusted}, list(self.scores))
        return table.assign(
            significant=table["pval_adj"] <= self.options.alpha,
            sign=np.sign(np.nan_to_num(z)).astype(int) * (not is_unordered),
        )


def in_effect_units(values: Floats, used: Samples) -> Floats:
    """Standard deviations of the samples in use, but 0 and 1 for an event. A gap gets the mean."""
    table = pd.DataFrame(np.where(np.isfinite(values), values, np.nan))
    scales = table[used].std().mask(np.array([is_binary(c) for c in values[used].T], bool), 1)
    return ((table - table[used].mean()) / scales.where(scales > 0)).fillna(0).to_numpy()


def effects_given(
    model: OutcomeModel, tested: Floats, is_finding: Samples, prognostic: Floats | None
) -> Effects:
    """Each column's effect, given the others that are findings. With arms, that on the benefit."""
    figures = np.empty((3, tested.shape[1]))
    for column in range(tested.shape[1]):
        others = is_finding & (np.arange(len(is_finding)) != column)
        features = np.c_[tested[:, column], tested[:, others]]
        if prognostic is None:
            effects = model.effects(features)
        else:  # A feature may be prognostic too, and needs only one term for that.
            is_new = ~np.isclose(prognostic[:, :, None], features[:, None]).all(axis=0).any(axis=1)
            effects = model.benefit_effects(features, prognostic[:, is_new])
        figures[:, column] = np.array(effects)[:, 0]
    return Effects(*figures)
