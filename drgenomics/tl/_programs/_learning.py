"""Fit the programmes of an AnnData, and name, label and explain them."""

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from joblib import effective_n_jobs
from numpy.typing import NDArray

from drframework import Floats, Indices, get_strategy
from drgenomics._anndata._drug_data import finite
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._features import FeatureType, feature_table
from drgenomics._anndata._gene_names import symbols_of
from drgenomics._anndata._programs import score_columns
from drgenomics.io._headings import TISSUE, find_columns
from drgenomics.io._names import storable_names
from drgenomics.tl._predictors import is_binary, is_rare
from drgenomics.tl._programs._sets import Sets
from drgenomics.tl._programs._values import Values, values_of
from drplugins.models import relatives
from drplugins.models.adjustment import Column
from drplugins.models.gene_sets import mutation_burden, overlap_log10_pvalues
from drplugins.models.programs import ProgramFit, ProgramModel, drivers, followed_annotations

_GENES_IN_A_NAME, _TOP_GENES = 3, 10
# A programme's overlap with a set is that of its strongest members, about as many as a set has.
_MEMBERS_COMPARED = 200
# Well studied genes are in many sets and many programmes, so a modest overlap says little.
_LABEL_ALPHA = 0.001


@attrs.frozen(eq=False, slots=False)
class Learnt:
    """The fit, and the data that it is of."""

    adata: AnnData
    genes: pd.Index
    symbols: pd.Index
    values: Values
    model: ProgramModel
    fit: ProgramFit

    @classmethod
    def of(
        cls,
        adata: AnnData,
        expression: Expression,
        mask: NDArray[np.bool_],
        model: ProgramModel,
        depth: str | None = "auto",
        n_jobs: int | None = None,
    ) -> Self:
        """Fit the model to the genes in `mask`. The depth comes from all genes."""
        values = values_of(adata, expression, depth)
        n_threads = effective_n_jobs(n_jobs or -1)
        fit = model.fit(
            values.rows,
            depth=values.depth,
            counts=values.are_counts,
            usable=mask,
            n_threads=n_threads,
        )
        return cls(adata, expression.genes, symbols_of(expression.var), values, model, fit)

    @cached_property
    def members(self) -> list[Indices]:
        """Each programme's members, from the highest loading to the lowest."""
        ranked = (np.argsort(-loadings, kind="stable") for loadings in self.fit.loadings.T)
        return [genes[self.fit.is_member[genes, k]] for k, genes in enumerate(ranked)]

    @cached_property
    def names(self) -> list[str]:
        """Each programme's leading genes, joined by "+"."""
        leaders = ("+".join(self._shown(genes)[:_GENES_IN_A_NAME]) for genes in self.members)
        return storable_names(leaders).tolist()

    def leading_program(self, genes: Sequence[str]) -> Indices:
        """For each gene, the programme that it follows most among its own, or -1 if it has none."""
        places = self.genes.get_indexer(genes)
        sizes = np.where(self.fit.is_member[places], np.abs(self.fit.loadings[places]), 0)
        return np.c_[np.zeros(len(places)), sizes].argmax(axis=1) - 1

    def informative_genes(self, most: int, among: NDArray[np.bool_]) -> Indices:
        """Of the genes that make the scores, those of which the components explain most."""
        scorer = self.fit.scorer
        ranked = scorer.scaling.genes[np.argsort(-np.sum(scorer.loadings**2, axis=1), stable=True)]
        return np.sort(ranked[among[ranked]][:most])

    @cached_property
    def tissue(self) -> str:
        """The column of `obs` that tells several tissues apart, or ""."""
        obs = self.adata.obs
        for place in find_columns([str(name) for name in obs], TISSUE):
            if obs.iloc[:, place].nunique() > 1 and isinstance(obs.columns[place], str):
                return obs.columns[place]
        return ""

    @cached_property
    def tissues(self) -> list[Column]:
        """Those labels as a covariate, if there are any."""
        return [pd.Categorical(self.adata.obs[self.tissue])] if self.tissue else []

    @cached_property
    def units(self) -> Indices | None:
        """A label for each sample, which copies and close relatives share."""
        scaling = self.fit.scorer.scaling if self.fit.n_programs else self.fit.scaling
        if self.adata.n_obs > relatives.MOST_SAMPLES or not len(scaling.genes):
            return None
        return relatives.unit_labels(scaling.matrix(self.values.rows, self.fit.depth).T)

    def group(
        self,
        sets: Sets | None,
        features: Iterable[str],
        *,
        covariates: Sequence[Column] = (),
        not_annotations: Iterable[str] = (),
        alpha: float = 0.05,
    ) -> dict[str, Any]:
        """What a result stores under "programs"."""
        fit = self.fit
        follows = followed_annotations(fit.scores, self._annotations(not_annotations))
        rows = [
            {
                "program": self.names[k],
                "stability": float(fit.stability[k]),
                "variance_share": float(fit.variance_shares[k]),
                "n_genes": len(genes),
                "top_genes": self._shown(genes[fit.loadings[genes, k] > 0])[:_TOP_GENES],
                **label,
                "follows": follows[k].annotation,
                "follows_group": follows[k].group,
                "follows_share": follows[k].share if follows[k].annotation else None,
            }
            for k, (genes, label) in enumerate(zip(self.members, self._labels(sets), strict=True))
        ]
        kinds, found = self._drivers(features, covariates, alpha)
        record = {
            "model": attrs.asdict(self.model),
            "form": self.values.form,
            "depth": self.values.depth_source,
            "n_tested_genes": len(fit.scaling.genes),
            "n_scoring_genes": len(fit.scorer.scaling.genes),
            "n_components": fit.scorer.loadings.shape[1],
            "was_fitted": bool(len(fit.eigenvalues)),
            "tissue": self.tissue,
            "alpha": float(alpha),
            "programs": rows,
            "features": [attrs.asdict(kind) for kind in kinds],
            "drivers": found,
        }
        group: dict[str, Any] = {"record": json.dumps(record)}
        if not fit.n_programs:
            return group
        programs = np.repeat(np.arange(fit.n_programs), list(map(len, self.members)))
        genes = np.concatenate(self.members)
        return group | {
            "genes": self.genes.to_numpy(object),
            "members": {
                "program": programs.astype(np.int16),
                "gene": genes.astype(np.int32),
                "weight": fit.loadings[genes, programs].astype(np.float32),
                "qval": fit.qvalues[genes, programs],
            },
            "scorer": fit.scorer.as_arrays(),
        }

    def _shown(self, genes: Indices) -> list[str]:
        """Their symbols, each once, though several probes may have it."""
        return self.symbols[genes].unique().tolist()

    def _annotations(self, excluded: Iterable[str]) -> dict[str, Column]:
        """The columns of `obs`. Whole numbers with few values are labels, such as batches."""
        skipped, columns = {*excluded, *score_columns(self.adata)}, {}
        for name, column in self.adata.obs.items():
            if name not in skipped and self.fit.n_programs:
                values = finite(column)
                is_whole = values.dtype != "category" and not (values.dropna() % 1).any()
                if is_whole and values.nunique() ** 2 <= values.count():
                    values = column.where(values.notna().to_numpy()).astype("category")
                columns[str(name)] = values.values
        return columns

    def _labels(self, sets: Sets | None) -> list[dict[str, Any]]:
        """Each programme's best set, by Holm's correction over all programmes and sets."""
        fit, tested = self.fit, self.fit.scaling.genes
        labels: list[dict[str, Any]] = [{"label": "", "label_pval_adj": None}] * fit.n_programs
        if sets is None or not fit.n_programs:
            return labels
        names, weights = sets.among(self.genes[tested])
        if not names:
            return labels
        is_leading = np.zeros(fit.loadings.shape, bool)
        for k, genes in enumerate(self.members):
            leading = genes[:_MEMBERS_COMPARED]
            is_leading[leading[fit.loadings[leading, k] > 0], k] = True
        logs = overlap_log10_pvalues(is_leading[tested], weights > 0)
        adjusted = 10 ** get_strategy("correction", "holm").adjust(logs.ravel(), logs.size)
        for k, best in enumerate(logs.argmin(axis=1)):
            if (pvalue := float(adjusted.reshape(logs.shape)[k, best])) <= _LABEL_ALPHA:
                labels[k] = {"label": names[best], "label_pval_adj": pvalue}
        return labels

    def _drivers(
        self, keys: Iterable[str], covariates: Sequence[Column], alpha: float
    ) -> tuple[list[FeatureType], list[dict[str, Any]]]:
        """The types of feature that were searched, and a row for each driver.

        A gap gets the feature's mean. Predicting it from expression would make its own finding.
        """
        kinds, blocks, origins, given = [], [], [], [*covariates, *self.tissues]
        is_measured = np.zeros(self.adata.n_obs, bool)
        for key in keys if self.fit.n_programs else ():
            values = (table := feature_table(self.adata, key)).to_numpy()
            kinds.append(kind := FeatureType(key, is_binary(values)))
            is_measured |= (has_any := ~np.isnan(values).all(axis=1))
            given += [1.0 * has_any, *(mutation_burden(values) if kind.is_mutation else ())]
            table = table.loc[:, ~is_rare(values)]
            blocks.append(np.where(np.isnan(common := table.to_numpy()), table.mean(), common))
            origins += [(gene, kind) for gene in table]
        if not origins:
            return kinds, []
        scores: Floats = np.where(is_measured[:, None], self.fit.scores, np.nan)
        return kinds, [
            {
                "program": self.names[one.program],
                "gene": origins[one.feature][0],
                "feature_type": origins[one.feature][1].key,
                "z": one.z,
                "pval": one.pvalue,
                "pval_adj": one.adjusted_pvalue,
                "effect_size": abs(one.correlation),
                "twins": [origins[k][1].label(origins[k][0]) for k in one.twins],
            }
            for one in drivers(scores, np.hstack(blocks), given, self.units, alpha)
        ]
