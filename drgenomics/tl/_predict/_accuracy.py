"""How well each drug is predicted: over all lines, within lineages, and in each lineage."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import unknown_name
from drgenomics._anndata._drug_data import finite
from drgenomics._anndata._names import abridged
from drgenomics._anndata._training import Training
from drgenomics.tl._inputs import logger
from drgenomics.tl._predict._checks import with_known_levels
from drgenomics.tl._predict._scale import Samples

_FEWEST_LINES = 15


class Accuracy:
    """Correlations of the tested lines' responses with their predictions from the other lines.

    Attributes:
        figures: Each kind, by drug. Those by group are of the new samples' lineages, if known.
    """

    def __init__(self, training: Training, groupby: str | None, new: AnnData | None) -> None:
        obs, self._responses = training.data.adata.obs, training.data.responses
        if groupby not in (None, "tissue", *obs):
            raise unknown_name("obs column", groupby, obs.columns)
        self._groups, self._wanted = None, set[str]()
        if groupby in obs and obs[groupby].nunique() > 1:
            self._groups = finite(obs[groupby]).astype(object).map(str, na_action="ignore")
            if new is not None and groupby in getattr(new, "obs", ()):
                self._wanted = set(with_known_levels(self._groups, new.obs[groupby]).dropna())
        kinds = "cv_correlation", "cv_correlation_within", "cv_correlation_by_group"
        self.figures: dict[str, dict[str, Any]] = {kind: {} for kind in kinds}
        self._poor: list[str] = []
        self._poor_within: list[str] = []

    def add(self, drug: str, predictor: Any, rows: Samples) -> None:
        """`rows` are the lines that the predictor was fitted on."""
        self.figures["cv_correlation"][drug] = predictor.cv_correlation
        measured = self._responses[drug][rows]
        if is_poor := _is_chance(predictor.cv_correlation, measured.count()):
            self._poor.append(drug)
        if self._groups is None:
            return
        pairs = pd.DataFrame({"measured": measured, "predicted": predictor.left_out}).dropna()
        by_group = pairs.groupby(self._groups)
        centred = pairs - by_group.transform("mean")
        self.figures["cv_correlation_within"][drug] = _correlation(centred)
        own = self.figures["cv_correlation_by_group"][drug] = {}
        for group, part in centred.groupby(self._groups):
            if len(part) >= _FEWEST_LINES and (group in self._wanted or not self._wanted):
                own[group] = _correlation(part)
                if self._wanted and not is_poor and _is_chance(own[group], len(part)):
                    self._poor_within.append(f"{drug} in {group} (r = {own[group]:.2f})")

    def warn(self) -> None:
        """Of the drugs, and the new samples' lineages, whose prediction may be chance."""
        if self._poor:
            logger.warning(
                "In cross-validation, the prediction is no better than chance for %s.",
                abridged(self._poor),
            )
        if self._poor_within:
            logger.warning(
                "Within the new samples' lineage, cross-validation does not show that the "
                "prediction tells lines apart: %s.",
                abridged(self._poor_within),
            )


def _is_chance(correlation: float, n_lines: int) -> bool:
    return bool(correlation < 2 / n_lines**0.5)


def _correlation(centred: pd.DataFrame) -> float:
    """0 if either does not vary."""
    x, y = centred.dropna().to_numpy().T
    return float(x @ y / (np.sqrt((x @ x) * (y @ y)) + 1e-30))
