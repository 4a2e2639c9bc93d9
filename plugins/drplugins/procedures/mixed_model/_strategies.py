"""The user's screener, test and correction, asked about the model's whitened rows."""

from collections.abc import Sequence

import numpy as np

from drframework import Bases, Data, Engine, Floats, Indices, Regression
from drplugins._numerics.rows import CURVE_WIDTH, NOTHING_LEFT
from drplugins.models import mixed
from drplugins.procedures.mixed_model._multiplicity import Families


class EngineStrategies:
    """Each call builds a small matrix: the features, any findings, the outcomes, the covariates."""

    def __init__(self, engine: Engine, families: Families) -> None:
        self._engine, self.adjusted = engine.inline(), families.adjusted

    def screen(
        self, samples: Indices, features: Sequence[int], curves: Floats, outcomes: Floats
    ) -> tuple[list[int], list[int]]:
        """The features that the screener selects for any of the outcomes, and its runners-up."""
        usable = _varying(curves)
        features = [features[place] for place in usable]
        if not features:
            return [], []
        engine = self._derived(samples, features, curves[usable], outcomes)
        regressions = [
            Regression(len(features) + y, keep=engine.include, n_spare=mixed.MOST_LISTED)
            for y in range(len(outcomes))
        ]
        found = engine.screen("Screening", regressions)
        selected = dict.fromkeys(features[k] for one in found for k in one.selected)
        runners_up = dict.fromkeys(features[k] for one in found for k in one.runners_up)
        return list(selected), [k for k in runners_up if k not in selected]

    def test(
        self, samples: Indices, features: Sequence[int], rows: mixed.Regression
    ) -> tuple[Floats, Floats]:
        """A feature of which the findings and the covariates leave nothing has p = 1."""
        figures, usable = np.zeros((2, len(features))), _varying(rows.curves)
        if not len(usable):
            return figures[0], figures[1]
        held = _varying(rows.given[:, None])
        asked = [*(features[place] for place in usable), *(rows.sources[place] for place in held)]
        plain = np.vstack([rows.given[held], rows.outcomes])
        engine = self._derived(samples, asked, rows.curves[usable], plain)
        questions = [
            engine.question(x, len(asked) + y, range(len(usable), len(asked)))
            for y in range(len(rows.outcomes))
            for x in range(len(usable))
        ]
        answers, shape = engine.test("Testing", questions), (len(rows.outcomes), len(usable))
        figures[:, usable] = mixed.best_of_classes(
            answers.statistics.reshape(shape), answers.log10_pvalues.reshape(shape)
        )
        return figures[0], figures[1]

    def _derived(
        self, samples: Indices, features: Sequence[int], curves: Floats, plain: Floats
    ) -> Engine:
        """An engine on the first row of each curve, then the `plain` rows and the covariates.

        A curve of a whitened column is not the whitened curve, so the functions are handed over.
        """
        whole, count = self._engine.data, len(curves) + len(plain)
        given = {k: whole.values[samples, k] for k in self._engine.covariates}
        covariates = [k for k, row in given.items() if np.ptp(row)]
        values = np.vstack([curves[:, 0], plain, *(given[k] for k in covariates)], dtype=np.float64)
        categorical = np.append(np.zeros(count, bool), whole.categorical[covariates])
        levels = {}
        for place, feature in enumerate(features[: len(curves)]):
            if whole.categorical[feature]:
                values[place], categorical[place] = whole.values[samples, feature], True
                levels[place] = curves[place][curves[place].any(axis=1)]
        for place in np.flatnonzero(categorical).tolist():
            values[place] = np.unique(values[place], return_inverse=True)[1]
        names = [whole.names[k] for k in features] + ["response"] * (count - len(features))
        names += [whole.names[k] for k in covariates]
        data = Data(values.T, tuple(names), categorical, whole.seed)
        functions = np.zeros((count, CURVE_WIDTH, len(samples)), np.float32)
        functions[: len(curves)], functions[len(curves) :, 0] = curves[:, :CURVE_WIDTH], plain
        # An outcome's second function is its size, for a test that looks at the variance.
        functions[len(features) :, 1] = np.abs(functions[len(features) :, 0])
        Bases.assign(data, functions, levels)
        return self._engine.derive(
            data, covariates=range(count, len(values)), features=features, rows=samples
        )


def _varying(curves: Floats) -> Indices:
    """The places of the features whose first row is more than rounding error."""
    return np.flatnonzero(np.vecdot(curves[:, 0], curves[:, 0]) > 10 * NOTHING_LEFT)
