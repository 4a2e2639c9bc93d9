"""Find the features that hold against the background, and the background given those features.

The two are fitted in turn until neither changes, as in the multi-locus mixed model of Segura et
al. (2012). The best feature that is not yet a finding is on trial, so that its own effect is
not simply taken for background.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from drframework import Engine, Floats
from drplugins.procedures.mixed_model._multiplicity import Families
from drplugins.procedures.mixed_model._response import outcome_rows
from drplugins.procedures.mixed_model._scan import Scan
from drplugins.procedures.mixed_model._shortlist import Shortlist
from drplugins.procedures.mixed_model._signals import Signal
from drplugins.procedures.mixed_model._sketch import N_FUNCTIONS
from drplugins.procedures.mixed_model._whitening import Whitening, fit_whitening, residuals

# The shortlist's parts: features that explain the residual; that could take a finding's place;
# and that explain the residual's size, or its product with a finding. Lower ones never pass.
_LEADERS = 40
_RIVALS = 40
_OTHER_LEADERS = 8
_FACTORS = 4
# Only a cap: most responses settle in two or three.
_MOST_ROUNDS = 8
# A feature is worth a trial if its p-value is within this factor of its threshold.
_NEAR_MISS = 30
# The bases are kept in float32, so a smaller singular value is rounding error.
_RCOND = 1e-4


class Fit(NamedTuple):
    """Where the search ended.

    Attributes:
        shortlist: Whitened by the last background.
        tested: The features that the screener offered, the findings, and the known targets.
        signals: For each finding, the features that could stand in its place.
    """

    shortlist: Shortlist
    tested: list[int]
    signals: dict[int, Signal]


class Search:
    """The mixed model of one response."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.families = engine.inline(), Families(engine)
        self.scan = Scan.of(engine)
        self.outcomes = outcome_rows(engine.data, engine.response)

    def run(self, offered: Sequence[int] = ()) -> Fit:
        """Alternate between the background and the findings. `offered` is tested in any case."""
        fixed: list[int] = []
        findings: list[int] = []
        seen: list[tuple[list[int], list[int]]] = []
        whitening = Whitening.none(self.scan.spectrum)
        while (fixed, findings) not in seen and len(seen) < _MOST_ROUNDS:
            seen.append((fixed, findings))
            curves = self.fitted_curves(whitening, fixed)
            is_finding = np.isin(fixed, findings)
            whitening = fit_whitening(
                self.scan.spectrum, self.outcomes, curves[is_finding], curves[~is_finding]
            )
            shortlist, rivals = self._shortlist(whitening, fixed, curves, findings, offered)
            selected, runners_up = shortlist.screen()
            tested = _distinct([*fixed, *selected, *runners_up, *offered, *self.engine.include])
            findings = self._settle(shortlist, tested, selected)
            for finding in [k for k in findings if k in rivals]:
                likeliest = self._signal(shortlist, finding, findings, rivals).features[0]
                findings[findings.index(finding)] = likeliest
                rivals.setdefault(likeliest, rivals[finding])
            tested = _distinct([*tested, *findings])
            findings = self._settle(shortlist, tested, findings)
            fixed = sorted([*findings, *self._on_trial(shortlist, tested, findings)])
        if not set(findings) <= set(rivals):  # It ended in a cycle, or at the cap.
            curves = self.fitted_curves(whitening, findings)
            shortlist, rivals = self._shortlist(whitening, findings, curves, findings, tested)
        signals = {k: self._signal(shortlist, k, findings, rivals) for k in findings}
        return Fit(shortlist, tested, signals)

    def fitted_curves(self, whitening: Whitening, features: Sequence[int]) -> Floats:
        """One row for each feature: its effect, by generalised least squares on all of them."""
        n_outcomes, n_samples = self.outcomes.shape
        if not features:
            return np.zeros((0, n_samples))
        functions = self.scan.functions[:, list(features)].swapaxes(0, 1).astype(np.float64)
        design = whitening(functions.reshape(-1, n_samples))
        weights = np.linalg.lstsq(design.T, whitening(self.outcomes).T, rcond=_RCOND)[0]
        weights = weights.reshape(len(features), N_FUNCTIONS, n_outcomes)
        if n_outcomes > 1:  # The one curve that serves the classes best.
            directions, sizes, _ = np.linalg.svd(weights, full_matrices=False)
            weights = directions * sizes[:, None] / np.sqrt(n_outcomes)
        return np.einsum("kfn,kf->kn", functions, weights[:, :, 0])

    def shortlist(self, whitening: Whitening, features: Iterable[int]) -> Shortlist:
        """These features and the response, whitened."""
        return Shortlist(self.engine, whitening, self.outcomes, features)

    def _shortlist(
        self,
        whitening: Whitening,
        fixed: list[int],
        curves: Floats,
        findings: list[int],
        more: Sequence[int],
    ) -> tuple[Shortlist, dict[int, list[int]]]:
        """The features worth the screener's time, and the rivals of each fixed effect."""
        white = whitening(curves)
        white_outcomes, is_finding = whitening(self.outcomes), np.isin(fixed, findings)
        left = residuals(white_outcomes, white[is_finding])
        in_place = [
            _best_explained(
                residuals(white_outcomes, white[is_finding & (np.array(fixed) != k)]), own
            )
            for k, own in zip(fixed, white, strict=True)
        ]
        products = left[0] * self.scan.functions[0, findings]
        vectors = np.vstack([left, *in_place, np.abs(left), products])
        leaders, alike, others = np.split(
            self.scan.leaders(whitening, vectors, max(_LEADERS, _RIVALS)),
            [len(left), len(left) + len(white)],
        )
        # A factor of a pure product shows in the residual's size, and reveals the other factor.
        products = left[0] * self.scan.functions[0, others[0, :_FACTORS]]
        partners = self.scan.leaders(whitening, products, 2, curved=False)
        parts = leaders[:, :_LEADERS], alike[:, :_RIVALS], others[:, :_OTHER_LEADERS], partners
        scanned = np.concatenate([part.ravel() for part in parts]).tolist()
        shortlist = self.shortlist(whitening, [*fixed, *more, *self.engine.include, *scanned])
        return shortlist, dict(zip(fixed, alike[:, :_RIVALS].tolist(), strict=True))

    def _settle(self, shortlist: Shortlist, tested: list[int], start: list[int]) -> list[int]:
        """Drop and add one feature at a time, until those conditioned on are the significant.

        So a feature that was picked by chance leaves the model, where it would flatter the rest.
        """
        held, seen = set(start), set()
        while True:
            log10_pvalues = shortlist.test(tested, held).log10_pvalues
            passes = self.families.adjusted(tested, log10_pvalues) <= self.engine.alpha
            order = np.argsort(log10_pvalues - np.log10(self.families.weights(tested)))
            failing = [tested[row] for row in order if tested[row] in held and not passes[row]]
            entering = [tested[row] for row in order if tested[row] not in held and passes[row]]
            seen.add(frozenset(held))
            if failing:
                held.remove(failing[-1])
            elif entering and frozenset({*held, entering[0]}) not in seen:
                held.add(entering[0])
            else:
                return sorted(held)

    def _signal(
        self, shortlist: Shortlist, finding: int, findings: list[int], rivals: dict[int, list[int]]
    ) -> Signal:
        features = [finding, *(k for k in rivals[finding] if k not in findings)]
        answers = shortlist.test(features, set(findings) - {finding})
        return Signal.among(features, answers.log10_pvalues, self.families.weights(features))

    def _on_trial(self, shortlist: Shortlist, tested: list[int], findings: list[int]) -> list[int]:
        others = [k for k in tested if k not in findings]
        if not others:
            return []
        thresholds = np.log10(self.engine.alpha * self.families.weights(others))
        distances = shortlist.test(others, findings).log10_pvalues - thresholds
        return [others[distances.argmin()]] if distances.min() <= np.log10(_NEAR_MISS) else []


def _best_explained(rows: Floats, curve: Floats) -> Floats:
    """Of several classes' residuals, the one that the curve explains best."""
    return rows[np.argmax((rows @ curve) ** 2 / (np.vecdot(rows, rows) + 1e-30))]


def _distinct(features: Iterable[int]) -> list[int]:
    return list(dict.fromkeys(features))
