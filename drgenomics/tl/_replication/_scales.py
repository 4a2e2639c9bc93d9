"""Whether the two screens' responses run the same way."""

from collections.abc import Mapping

import attrs
import numpy as np

from drframework import get_strategy
from drgenomics import io
from drgenomics._anndata._drug_data import as_floats
from drgenomics.pp._other_screen import direction_in_name
from drgenomics.tl._replication._screen import SecondScreen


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
    agreement = get_strategy("model", "screen-agreement").fit(
        np.column_stack([as_floats(second.borrowed(second.first.responses[d])) for d in partners]),
        np.column_stack([as_floats(second.responses[partner]) for partner in partners.values()]),
    )
    seen = agreement.sign
    on_shared = f"their rank correlation on the shared lines is {agreement.correlation:.2f}"
    theirs = stated or io.known_direction(second.adata, second.response)
    hinted = direction_in_name(second.adata, second.name)
    same_name = run.get("pooled_from", run["response"]) == second.response != "response"
    evidence = [
        (_by_classes(second, partners), "they have the same classes"),
        (_compared(run["direction"], theirs), f"higher is more {theirs} in the second"),
        (seen, on_shared),
        (int(same_name), f"both are called {second.response}"),
        (_compared(run["direction"], hinted), f"the file's name says that higher is more {hinted}"),
    ]
    sign, why = next((pair for pair in evidence if pair[0]), (0, ""))
    warnings = []
    if agreement.identical:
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
