"""Whether the two screens' responses run the same way."""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from drframework import standardized
from drgenomics import io
from drgenomics.tl._replication._screen import SecondScreen
from drgenomics.tl._replication._statistic import FEWEST_LINES, scores

# A z-score that unrelated screens pass once in 1,000. Aligning by any weaker agreement would
# choose the sign that favours the findings, and so double the error rate.
_CLEAR_AGREEMENT = 3.3
# Two assays of the same lines never agree so well.
_IDENTICAL = 0.99


@attrs.frozen
class Scales:
    """How the responses compare.

    Attributes:
        sign: 1 if they run the same way, -1 if opposite ways, and 0 if that is unknown.
        reason: One sentence on how that is known.
        warnings: What the user should check.
    """

    sign: int
    reason: str
    warnings: list[str]


def align(second: SecondScreen, partners: Mapping[str, str], stated: str | None) -> Scales:
    """By what is stated or named, else by the shared lines, else by weaker hints."""
    run = second.first.run
    correlation, z_score = _agreement(second, partners)
    seen = int(np.sign(z_score)) if abs(z_score) > _CLEAR_AGREEMENT else 0
    on_shared = f"their rank correlation on the shared lines is {correlation:.2f}"
    theirs = stated or io.known_direction(second.adata, second.response)
    hinted = _direction_in_name(second)
    same_name = run["response"] == second.response and run["response"] != "response"
    evidence = [
        (_by_classes(second, partners), "they have the same classes"),
        (_compared(run["direction"], theirs), f"higher is more {theirs} in the second"),
        (seen, on_shared),
        (int(same_name), f"both are called {second.response}"),
        (_compared(run["direction"], hinted), f"the file's name says that higher is more {hinted}"),
    ]
    sign, why = next((pair for pair in evidence if pair[0]), (0, ""))
    warnings = []
    if abs(correlation) > _IDENTICAL:
        warnings.append(
            "The shared lines have the same responses in both: is this a second screen?"
        )
    if not sign:
        whose = "" if run["direction"] else ", and analyse the first with its --direction"
        warnings.append(
            "No finding with a sign can replicate until the scales are aligned. Say what a higher "
            f"response means with --direction sensitive or --direction resistant{whose}."
        )
        return Scales(0, "It is not known whether the two responses run the same way.", warnings)
    reason = f"The two responses run {'the same way' if sign > 0 else 'opposite ways'}: {why}."
    if seen == -sign:
        warnings.append(
            f"{reason} Yet {on_shared}. Check --direction: some screens report 1 - AUC."
        )
    return Scales(sign, reason, warnings)


def _compared(ours: str | None, theirs: str | None) -> int:
    return 0 if ours is None or theirs is None else 1 if ours == theirs else -1


def _by_classes(second: SecondScreen, partners: Mapping[str, str]) -> int:
    drug, partner = next(iter(partners.items()))
    ours, theirs = second.first.responses[drug], second.responses[partner]
    if ours.dtype != "category" or theirs.dtype != "category":
        return 0
    classes, their_classes = list(ours.cat.categories), list(theirs.cat.categories)
    return 1 if classes == their_classes else -1 if classes == their_classes[::-1] else 0


def _direction_in_name(second: SecondScreen) -> str | None:
    """What the end of a file's name says, as in gcsi_auc.csv or screen_neg_log_ic50.tsv."""
    words = re.split(r"[\s_-]+", second.name.partition(".")[0])
    endings = (" ".join(words[start:]) for start in range(len(words)))
    return next(filter(None, (io.known_direction(second.adata, end) for end in endings)), None)


def _agreement(second: SecondScreen, partners: Mapping[str, str]) -> tuple[float, float]:
    """The mean correlation of normal scores over the drugs, and its z-score.

    Drugs are correlated and lines are not, so the products are summed within each line first.
    """
    by_line, correlations = np.zeros(len(second.partner)), []
    for drug, partner in partners.items():
        pair = second.borrowed(second.first.responses[drug]), second.responses[partner]
        both = pair[0].notna().to_numpy() & pair[1].notna().to_numpy()
        if both.sum() >= FEWEST_LINES:
            products = np.prod([standardized(scores(column, both)) for column in pair], axis=0)
            by_line[both] += products
            correlations.append(products.mean())
    if not by_line.any():
        return 0.0, 0.0
    return float(np.mean(correlations)), float(by_line.sum() / np.linalg.norm(by_line))
