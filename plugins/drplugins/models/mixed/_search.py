"""Find the features that hold against the background, and the background given those features.

The two are fitted in turn until neither changes, as in the multi-locus mixed model of Segura et
al. (2012). The variances are fitted both with and without the features in doubt, and the two log
likelihoods are averaged. A score test is then, to second order, the likelihood-ratio test in which
each hypothesis has its own variances. In doubt are the findings near the threshold and the best
other feature, the candidate. As plain fixed effects they would shrink the background, and their own
p-values with it.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from drframework import Floats
from drplugins._numerics.selection import settled
from drplugins.models.mixed._background import Background
from drplugins.models.mixed._design import Design
from drplugins.models.mixed._likelihood import Likelihood
from drplugins.models.mixed._response import Response
from drplugins.models.mixed._scan import Scan, best_product, largest, scan
from drplugins.models.mixed._scores import ScoreTest
from drplugins.models.mixed._signals import Signal
from drplugins.models.mixed._strategies import Strategies
from drplugins.models.mixed._thresholds import Thresholds
from drplugins.models.mixed._whitened import CLEAR, Whitened


class Tests:
    """A test's answers under one fit of the background, each asked for once."""

    def __init__(self, fit: Whitened, strategies: Strategies | ScoreTest) -> None:
        self.fit, self._strategies = fit, strategies
        self._samples = fit.background.likelihood.present
        self._answers: dict[tuple[int, frozenset[int]], tuple[float, float]] = {}

    def __call__(self, features: Sequence[int], given: Collection[int]) -> tuple[Floats, Floats]:
        """The statistic and the log10 p-value of each feature, given the others of `given`."""
        keys = [(k, frozenset(given).difference([k])) for k in features]
        new = [key for key in dict.fromkeys(keys) if key not in self._answers]
        for held in dict.fromkeys(held for _, held in new):
            batch = [k for k, others in new if others == held]
            rows = self.fit.regression(batch, held)
            figures = self._strategies.test(self._samples, batch, rows)
            for k, statistic, log10_pvalue in zip(batch, *figures, strict=True):
                self._answers[k, held] = statistic, log10_pvalue
        statistics, log10_pvalues = np.array([self._answers[k] for k in keys]).reshape(-1, 2).T
        return statistics, log10_pvalues


class Search:
    """The search for one response. After `run`, its attributes are those of the last round.

    Attributes:
        tests: The answers of the given strategies.
        scores: Those of the model's own score test.
        variances: Those of the background.
        scan: Of every feature, given the findings.
        shortlist: The features that were whitened and offered to the screener.
        tested: Those that the screener or the score test chose, and the targets.
        signals: For each finding, the features that could stand in its place.
        converged: Whether the findings were those that the background was fitted with.
    """

    def __init__(
        self,
        model: Thresholds,
        design: Design,
        response: Response,
        strategies: Strategies,
        alpha: float,
        weights: Floats,
        targets: Sequence[int],
    ) -> None:
        self.model, self.design, self.response = model, design, response
        self.alpha, self.weights, self.targets = alpha, weights, list(targets)
        self.likelihood = Likelihood(design.spectrum, response.is_tested)
        n_absorbed = len(design.spectrum.covariates)
        self.own = ScoreTest(model.curve_weight, n_absorbed, design.data.categorical)
        self.strategies = strategies
        # A weight lowers a threshold by about this chi-square. Targets are tested in any case.
        self._head_starts = 2 * np.log(weights / weights.min()).astype(np.float32)
        self._head_starts[self.targets] = 0

    def run(self) -> None:
        """Alternate between the background and the findings."""
        fit = self._whitened(self.response.rows[:0], [], [])
        findings: list[int] = []
        certain: list[int] = []
        candidate = self.leaders(scan(fit, [], curved=False), 1)
        seen: list[tuple[list[int], list[int]]] = []
        while (findings, candidate) not in seen and len(seen) < self.model.max_rounds:
            seen.append((findings, candidate))
            doubtful = sorted({*findings, *candidate} - {*certain})
            fixed = np.vstack([fit.terms(certain).plain, fit.terms(doubtful).plain])
            fit = self._whitened(fixed, certain, doubtful)
            fit.fit_scales(self.model.scale_weight, self.model.prior_of_no_background)
            self.tests, self.scores = Tests(fit, self.strategies), Tests(fit, self.own)
            findings, candidate = self._round(findings, candidate)
            adjusted = self.strategies.adjusted(findings, self.tests(findings, findings)[1])
            certain = np.array(findings, int)[
                adjusted <= self.alpha * self.model.certainty
            ].tolist()
        self.converged = findings == seen[-1][0]
        if not self.converged:
            self.scan = scan(fit, findings)
        self.signals = {k: self._signal(k, findings) for k in findings}

    def screen(self, features: Sequence[int], outcomes: Floats) -> tuple[list[int], list[int]]:
        """The screener's choice among these features, and its runners-up."""
        features, samples = sorted(features), self.likelihood.present
        return self.strategies.screen(samples, features, self.tests.fit.curves(features), outcomes)

    def leaders(self, scanned: Scan, count: int) -> list[int]:
        """The features that a scan ranks first."""
        return scanned.leaders(count, -4 * np.log(self.model.curve_weight), self._head_starts)

    def passes(self, features: Sequence[int], log10_pvalues: Floats) -> np.ndarray:
        """Which of these features are significant."""
        return self.strategies.adjusted(features, log10_pvalues) <= self.alpha

    def is_clear(self, finding: int, pvalue: float) -> bool:
        """Whether a finding passes a further check, which is never stricter than the correction."""
        return pvalue <= max(CLEAR, self.alpha * self.weights[finding])

    def correlates(self, finding: int, findings: Sequence[int], count: int) -> list[int]:
        """The other features closest to one of the `findings` of the last scan."""
        row = np.abs(self.scan.correlations[sorted(findings).index(finding)])
        return [k for k in largest(row, count + 1) if k not in findings]

    def _whitened(self, fixed: Floats, certain: list[int], doubtful: list[int]) -> Whitened:
        prior, rows = self.model.prior_of_no_background, self.response.rows
        self.variances = self.likelihood.fit(rows, fixed, prior, len(doubtful))
        background = Background(self.likelihood, self.variances)
        return Whitened(self.design, background, rows, [*certain, *doubtful])

    def _round(self, before: list[int], candidate: list[int]) -> tuple[list[int], list[int]]:
        """The findings and the next candidate, under the present fit of the background."""
        fit, count = self.tests.fit, self.model.n_leaders
        self.scan = scan(fit, before)
        leaders = self.leaders(self.scan, count)
        pair, log_pvalue = best_product(fit, before, self.scan)
        # Neither factor of a pure product passes without the other, so they are tried together.
        pair = pair if log_pvalue < np.log(self.alpha * self.weights[pair].min()) else []
        rivals = [k for finding in before for k in self.correlates(finding, before, count // 2)]
        on_variance = largest(self.scan.spreads, 2)  # for a test that looks for such effects
        self.shortlist = distinct(
            before, candidate, self.targets, leaders, rivals, pair, on_variance
        )
        selected, runners_up = self.screen(self.shortlist, fit.outcomes)
        by_score = self._ranked(leaders, self.scores(leaders, before)[1])[: count // 4]
        self.tested = distinct(
            before, selected, runners_up, by_score, candidate, self.targets, pair
        )
        findings = self._settled(distinct(selected, before, pair))
        if findings == before:
            likeliest = [self._signal(k, findings).features[0] for k in findings]
            self.tested = distinct(self.tested, likeliest)
            findings = self._settled(likeliest)
        others = [k for k in self.tested if k not in findings]
        log10_pvalues = self.tests(others, findings)[1]
        # A candidate that is far from passing is not worth a further round.
        is_near = np.any(self.strategies.adjusted(others, log10_pvalues) < 1)
        if findings == before and not is_near:
            return findings, candidate
        return findings, self._ranked(others, log10_pvalues)[:1]

    def _ranked(self, features: Sequence[int], log10_pvalues: Floats) -> list[int]:
        """The nearest to its threshold first."""
        order = np.argsort(log10_pvalues - np.log10(self.weights[list(features)]), kind="stable")
        return [features[row] for row in order]

    def _settled(self, start: list[int]) -> list[int]:
        def tests(held: set[int]) -> tuple[Floats, np.ndarray]:
            log10_pvalues = self.tests(self.tested, held)[1]
            weighted = log10_pvalues - np.log10(self.weights[self.tested])
            return weighted, self.passes(self.tested, log10_pvalues)

        return settled(self.tested, start, tests, drop_all=True)

    def _signal(self, finding: int, findings: list[int]) -> Signal:
        """Its rivals are the tested and its correlates, of which more while the last matter."""
        count, others = self.model.n_leaders // 2, set(findings) - {finding}
        while True:
            near = self.correlates(finding, findings, count)
            features = [k for k in distinct([finding], near, self.tested) if k not in others]
            signal = Signal.among(features, self.tests(features, others)[1], self.weights[features])
            farther = set(near[count // 2 :]).intersection(signal.credible_set(self.model.coverage))
            if not farther or count >= min(self.design.n_features, 8 * self.model.n_leaders):
                return signal
            count *= 2


def distinct(*groups: Iterable[int]) -> list[int]:
    """The features of all groups, each once, in order."""
    return list(dict.fromkeys(feature for group in groups for feature in group))
