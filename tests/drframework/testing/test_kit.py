"""Sound strategies pass, and each check fails on a strategy that has its fault."""

import itertools
import math

import attrs
import numpy as np
import pytest
from scipy import special, stats

from drframework import Candidate, CIResult, InputError, Neighbors
from drframework.testing import ConformanceError, check_strategy, pytest_checks


def powers(z):
    return np.column_stack([z, z**2, abs(z)])


def residual_sum(y, design):
    return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)


def f_test(y, x, z):
    """Do the columns x explain y beyond the columns z?"""
    small = np.column_stack([np.ones(len(y)), z])
    before, after = residual_sum(y, small), residual_sum(y, np.column_stack([small, x]))
    statistic = max(len(y) - small.shape[1] - x.shape[1], 1) * max(before / after - 1, 0)
    return statistic, math.log(max(special.chdtrc(x.shape[1], statistic), 1e-300))


@attrs.frozen
class Sound:
    """A screener and a test by polynomial regression. One fault at a time can be switched on."""

    fault: str = ""
    state: dict = attrs.field(factory=dict, repr=False)

    def __reduce__(self):
        return type(self), ("nonlinear_power" if self.fault == "pickling" else self.fault,)

    def bind(self, data):
        self.state.update(data=data, n_asked=0)
        return lambda requests: self.answer_all(data, requests)

    def answer_all(self, data, requests):
        data = self.state["data"] if self.fault == "separate_bindings" else data
        answers = [self.answer(data, request) for request in requests]
        if self.fault == "untouched_inputs":
            requests.reverse()
        return answers

    def score(self, data, x, y, given):
        self.state["n_asked"] += 1
        z, feature = data.matrix(given), data.matrix([x])
        match self.fault:
            case "power":
                return -x, -0.1
            case "empty_conditioning":
                z.max(axis=1)
            case "constant_conditioning" | "ties":
                # A bandwidth from the spread of the middle half.
                scaled = z if self.fault == "constant_conditioning" else feature
                [1 / float(stats.iqr(column)) for column in scaled.T]
            case "collinear_conditioning":
                assert np.linalg.matrix_rank(z) == z.shape[1], "singular"
            case "categorical":
                feature.reshape(data.n_samples)
            case "level":
                z = z[:, :0]
        statistic, log_pvalue = f_test(
            data.matrix([y])[:, 0],
            feature if self.fault in ("nonlinear_power", "nonlinear_level") else powers(feature),
            z if self.fault == "nonlinear_level" else powers(z),
        )
        match self.fault:
            case "units":
                statistic *= data.column(x).std()
            case "repeatability":
                statistic *= self.state.setdefault("rng", np.random.default_rng(0)).random()
            case "batching":
                statistic *= data.rng("jitter", self.state["n_asked"]).random()
        return statistic, log_pvalue


class Regression(Sound):
    def answer(self, data, question):
        statistic, log_pvalue = self.score(data, *question)
        if self.fault == "far_tail" and log_pvalue < -600:
            log_pvalue = -math.inf
        if self.fault == "range":
            return CIResult(statistic, math.exp(log_pvalue))
        return CIResult.from_log(statistic, log_pvalue)


class Ranking(Sound):
    style = "marginal"

    def answer(self, data, query):
        if self.fault == "more_columns_than_rows":
            assert len(query.pool) < data.n_samples, "singular"
        scores = [self.score(data, x, query.target, query.given)[0] for x in query.pool]
        ranked = tuple(query.pool[np.argsort(scores)[::-1]])
        if self.fault == "small_pool":
            return Neighbors(ranked[: query.size], (ranked[query.size],))
        size = query.size + (self.fault == "range")
        return Neighbors(ranked[:size], ranked[size:])


@attrs.frozen
class Bonferroni:
    fault: str = ""

    def __reduce__(self):
        return Bonferroni, ("level" if self.fault == "pickling" else self.fault,)

    def adjust(self, log10_pvalues, n_hypotheses):
        cost = math.log10(n_hypotheses)
        match self.fault:
            case "range":
                return log10_pvalues + cost
            case "level":
                cost = 0
            case "power":
                cost *= 5
            case "untested_hypotheses" | "empty":
                cost = math.log10(len(log10_pvalues))
            case "order":  # Holm's factors, without the sort.
                cost = np.log10(n_hypotheses - np.arange(len(log10_pvalues)))
            case "repeatability":
                cost += np.random.random()  # noqa: NPY002
            case "untouched_inputs":
                log10_pvalues += cost
                cost = 0
            case "far_tail":
                log10_pvalues = np.log10(np.maximum(10**log10_pvalues, 1e-300))
        return np.minimum(log10_pvalues + cost, 0)


@attrs.frozen
class EveryPair:
    fault: str = ""
    calls: list = attrs.field(factory=list, repr=False)

    def __reduce__(self):
        return EveryPair, ("power" if self.fault == "pickling" else self.fault,)

    def propose(self, neighbors):
        pairs = list(itertools.combinations(range(len(neighbors)), 2))
        match self.fault:
            case "range":
                pairs.append((1, 0))
            case "power":
                pairs.remove((1, 2))
            case "empty":
                max(column for answer in neighbors for column in answer.selected)
            case "repeatability":
                self.calls.append(None)
                pairs = pairs[len(self.calls) :]
            case "untouched_inputs":
                neighbors.reverse()
        return [Candidate(x, y) for x, y in pairs]


STRATEGIES = {
    "cit": Regression,
    "screener": Ranking,
    "correction": Bonferroni,
    "candidates": EveryPair,
}


def checks(kind, strategy, **settings):
    cases = pytest_checks(kind, strategy, **settings)
    return {case.id.rpartition("-")[2]: case.values[0] for case in cases}


@pytest.mark.parametrize("kind", STRATEGIES)
def test_a_sound_strategy_passes(kind):
    check_strategy(kind, STRATEGIES[kind]())


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind, build in STRATEGIES.items() for name in checks(kind, build())],
)
def test_each_check_fails_on_its_fault(kind, name):
    with pytest.raises(ConformanceError):
        checks(kind, STRATEGIES[kind](name))[name]()


@attrs.frozen
class Fixed:
    results: list
    style: str | None = None
    smallest_pvalue: float = 0.01

    def bind(self, data):
        return lambda requests: self.results * len(requests)

    def propose(self, neighbors):
        return self.results

    def n_pairs(self, n_variables):
        return 2


@pytest.mark.parametrize(
    ("kind", "strategy", "expected"),
    [
        ("cit", Fixed([]), "0 answers to 3 questions"),
        ("cit", Fixed([0.5]), "not a CIResult"),
        ("cit", Fixed([CIResult(1.0, math.nan)]), "must be finite"),
        ("cit", Fixed([CIResult(1.0, -3.0)]), "below its smallest_pvalue"),
        ("screener", Fixed([(3,)], "blanket"), "not a Neighbors"),
        ("screener", Fixed([Neighbors((0,))], "blanket"), "columns of the pool"),
        ("screener", Fixed([Neighbors((3,), (3,))], "blanket"), "each once"),
        ("screener", Fixed([Neighbors((3.0,))], "blanket"), "columns of the pool"),
        ("screener", Fixed([Neighbors((3,))], "marginal"), "runner-up"),
        ("candidates", Fixed([(0, 1)]), "not a Candidate"),
        ("candidates", Fixed([Candidate(0, 1, (1,))]), "must all differ"),
        ("candidates", Fixed([Candidate(0, 1)]), "1 of 2 n_pairs"),
    ],
)
def test_an_impossible_answer_is_named(kind, strategy, expected):
    with pytest.raises(ConformanceError, match=expected):
        checks(kind, strategy)["range"]()


def test_every_failure_is_reported_with_the_first_cause():
    with pytest.raises(ConformanceError, match=r"(?s)empty: Raised Value.*untested_hyp") as caught:
        check_strategy("correction", Bonferroni("empty"))
    assert isinstance(caught.value.__cause__, ValueError)


def test_a_known_weakness_must_show():
    weaknesses = {"far_tail": "It leaves the logarithms."}
    check_strategy("correction", Bonferroni("far_tail"), known_weaknesses=weaknesses)
    with pytest.raises(ConformanceError, match="far_tail: Passed"):
        check_strategy("correction", Bonferroni(), known_weaknesses=weaknesses)


def test_a_known_weakness_becomes_a_strict_xfail():
    cases = pytest_checks("correction", Bonferroni(), known_weaknesses={"level": "Why."})
    ((name, (mark,)),) = [(case.id, case.marks) for case in cases if case.marks]
    assert (name, mark.name) == ("Bonferroni-level", "xfail")
    assert mark.kwargs == {"reason": "Why.", "raises": ConformanceError, "strict": True}


@pytest.mark.parametrize(
    ("kind", "settings", "expected"),
    [
        ("correction", {"known_weaknesses": {"levle": "Why."}}, "Did you mean 'level'"),
        ("correction", {"known_weaknesses": {"level": ""}}, "has no reason"),
        ("correction", {"n_trials": 0}, "at least 10"),
        ("corection", {}, "Did you mean 'correction'"),
        ("cit", {}, "is not a test"),
    ],
)
def test_bad_arguments_are_refused(kind, settings, expected):
    with pytest.raises(InputError, match=expected):
        check_strategy(kind, Bonferroni(), **settings)


def test_interacting_confounders_are_a_weakness_unless_more_is_asked(caplog):
    check_strategy("cit", "stratified")
    assert "has a weakness, interacting_level" in caplog.text
    with pytest.raises(ConformanceError, match="two interacting confounders"):
        check_strategy("cit", "stratified", strict=True)
    caplog.clear()
    check_strategy(
        "cit", "stratified", strict=True, known_weaknesses={"interacting_level": "Additive."}
    )
    assert not caplog.text
