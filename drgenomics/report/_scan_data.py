"""Every feature's z-score for every drug, at one character each."""

from typing import Any

import numpy as np

from drgenomics._anndata._features import feature_types
from drgenomics._anndata._stored import Stored

# The printable characters that JSON in a page need not escape. The last means missing.
_DIGITS = bytes(code for code in range(33, 127) if chr(code) not in "\"\\<>&'")
_STEP = 0.1
# A larger scan would make the page too slow to open.
_MOST_VALUES = 15_000_000


def scan_data(stored: Stored) -> dict[str, Any] | None:
    """The features' labels, and for each drug its codes; None if the result has no scan.

    A z-score beyond the codes' range is listed with its place.
    """
    if "scan" not in stored.entry:
        return None
    types = feature_types(stored.run)
    names = (stored.texts("scan", column) for column in ("gene", "feature_type"))
    labels = [types[kind].label(gene) for gene, kind in zip(*names, strict=True)]
    scores, middle = np.asarray(stored.entry["scan"]["z"]), (len(_DIGITS) - 2) // 2
    digits, drugs = np.frombuffer(_DIGITS, np.uint8), []
    for drug, z in zip(stored.texts("scan", "drug"), scores, strict=True):
        if scores.size > _MOST_VALUES:
            break
        steps = np.round(z.astype(np.float64) / _STEP)
        codes = np.nan_to_num(np.clip(steps, -middle, middle) + middle, nan=len(_DIGITS) - 1)
        beyond = [[int(k), round(float(z[k]), 1)] for k in np.flatnonzero(np.abs(steps) > middle)]
        drugs.append([drug, digits[codes.astype(int)].tobytes().decode(), beyond])
    return {
        "labels": labels,
        "digits": _DIGITS.decode(),
        "middle": middle,
        "step": _STEP,
        "drugs": drugs,
    }
