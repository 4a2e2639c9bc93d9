"""A whole method as a drframework plugin: a procedure with columns of its own, and a preset."""

import attrs

import drframework as drf

PLUGIN_API = 1


@attrs.frozen
class BesideMarginal:
    """The paper's Algorithm 2, with each feature's marginal p-value beside the conditional one."""

    def select(self, engine: drf.Engine) -> drf.Outcome:
        (found,) = engine.screen("Screening", [drf.Regression(engine.response, n_spare=3)])
        tested = list(dict.fromkeys([*found.selected, *found.runners_up, *engine.include]))
        answers = drf.answer_features(engine, tested, found.selected)
        alone = engine.test("Alone", [engine.question(k, engine.response, ()) for k in tested])
        rivals = {row: [k for k in found.selected if k != own] for row, own in enumerate(tested)}
        return drf.Outcome(
            answers,
            # Counting every feature controls the error rate over the whole search.
            n_hypotheses=engine.n_features,
            columns={"marginal_pval": 10**alone.log10_pvalues, "rivals": drf.VariableSets(rivals)},
        )

    def describe(self, method: drf.Method) -> drf.Description:
        return drf.Description(
            adjustment="Adjusted p allows for every feature.",
            counts_all=True,
            columns={
                "marginal_pval": "The p-value given the covariates alone.",
                "rivals": "The other features that the screener selected.",
            },
        )


@attrs.frozen
class Quick:
    """Correlation screening and the generalised covariance measure, with marginal p-values."""

    def defaults(self, problem: drf.Problem) -> drf.Defaults:
        return drf.Defaults(
            procedure="beside-marginal",
            screener="pearson",
            cit="gcm:degree=2",
            correction="holm",
            n_neighbors=min(3, problem.n_samples // 10),
        )


@drf.hookimpl
def drframework_procedures() -> dict[str, type[BesideMarginal]]:
    return {"beside-marginal": BesideMarginal}


@drf.hookimpl
def drframework_presets() -> dict[str, type[Quick]]:
    return {"quick": Quick}
