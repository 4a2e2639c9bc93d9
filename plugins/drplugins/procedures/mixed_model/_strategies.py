"""The user's screener, test and correction, asked about the model's whitened rows."""

from collections.abc import Sequence

from drframework import Engine, Floats, Neighbors, Question, Regression
from drplugins.models.mixed import MOST_LISTED, Matrix, MatrixStrategies
from drplugins.procedures.mixed_model._multiplicity import Families


class EngineStrategies(MatrixStrategies):
    """Each call runs on an engine of its own, which is derived from the job's."""

    def __init__(self, engine: Engine, families: Families) -> None:
        self._engine, self.adjusted = engine.inline(), families.adjusted
        super().__init__(engine.data, engine.covariates)

    def neighbors(self, matrix: Matrix, outcomes: Sequence[int]) -> list[Neighbors]:
        engine = self._derived(matrix)
        regressions = [Regression(y, keep=engine.include, n_spare=MOST_LISTED) for y in outcomes]
        return engine.screen("Screening", regressions)

    def answers(self, matrix: Matrix, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        answers = self._derived(matrix).test("Testing", questions)
        return answers.statistics, answers.log10_pvalues

    def _derived(self, matrix: Matrix) -> Engine:
        return self._engine.derive(
            matrix.data, covariates=matrix.covariates, features=matrix.features, rows=matrix.samples
        )
