"""The default test: several score tests on residuals, each with a tail fit for the data."""

import attrs

from drframework import Bases, BoundTest, CIResult, Cost, Data, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Calibrated:
    """Looks for trends, curves, changes of spread and interactions; holds its level in the tail.

    It assumes independent samples, and that at least one of the two variables depends on the
    conditioning set smoothly, through few variables at a time.
    """

    def bind(self, data: Data) -> BoundTest:
        from drplugins.cits.calibrated._score_test import ScoreTest  # numba is slow to import

        test = ScoreTest(data)
        return lambda questions: [CIResult.from_log(*test(question)) for question in questions]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The functions of every column, and a few hundred vectors for one question."""
        shared = 4 * Bases.width_for(n_samples, n_variables) * n_samples * n_variables
        return Cost(memory=3e3 * n_samples, seconds=1.5e-6 * n_samples, shared_memory=shared)


@hookimpl
def drframework_cits() -> dict[str, type[Calibrated]]:
    return {"calibrated": Calibrated}
