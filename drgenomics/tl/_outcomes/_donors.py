"""Make the donor the unit of an analysis, by pooling its cells or samples (pseudobulk)."""

import shlex
from typing import NamedTuple, Protocol

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from drframework import Indices, InputError
from drframework.text import counted
from drgenomics._anndata._drug_data import finite
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._features import feature_table
from drgenomics._anndata._names import abridged
from drgenomics._anndata._outcomes import Annotation
from drgenomics._anndata._outcomes._columns import Column
from drgenomics.tl._programs._values import Values
from drplugins.models.outcomes import Outcome
from drplugins.models.programs import row_blocks

#: The same minimum as for any analysis.
FEWEST_SAMPLES = 20
#: The column in which pooled samples have their depth.
DEPTH = "depth of the pooled samples"
# A number with more values than this in a typical donor belongs to the cells, not to samples.
_MOST_SAMPLES_A_DONOR = 10


class Kept(Protocol):
    """The names of what pooled samples must keep."""

    @property
    def covariates(self) -> list[str]: ...

    @property
    def features(self) -> list[str]: ...


class Pooled(NamedTuple):
    """The units of the analysis.

    Attributes:
        adata: A row for each; the user's own object if nothing was pooled.
        rows: For each of the user's samples, its unit, or -1.
        donors: Each unit's donor, if any donor has several.
        outcome: That of the units.
        note: What was done.
    """

    adata: AnnData
    rows: Indices
    donors: pd.Categorical | None
    outcome: Outcome
    note: str


def pooled_by_donor(
    adata: AnnData, measured: Expression, values: Values, read: Annotation, donors: str, kept: Kept
) -> Pooled:
    """One unit for each donor and each value that the outcome has in it."""
    labels, outcome = Column.of(adata.obs, donors, "donors").labels.to_numpy(), read.outcome
    if donors in kept.covariates:
        raise InputError(f"{donors!r} names the donors, so it needs no place among the covariates.")
    used = outcome.is_used & pd.notna(labels)
    parts = {"donor": labels, "value": outcome.values, "event": outcome.events, "arm": outcome.arms}
    table = pd.DataFrame({k: part for k, part in parts.items() if part is not None})[used]
    units = table.drop_duplicates().sort_values(list(table))
    n_units = units["donor"].value_counts()
    if outcome.kind == "survival" or outcome.arms is not None:
        own = units if outcome.kind == "survival" else units[["donor", "arm"]].drop_duplicates()
        if len(repeated := own["donor"][own["donor"].duplicated()].unique()):
            raise InputError(
                f"A donor has one survival and one arm, but the rows of {abridged(repeated, 3)} "
                f"differ in them. Check {donors!r}."
            )
    if outcome.kind == "number" and n_units.median() > _MOST_SAMPLES_A_DONOR:
        note = (
            f"The outcome differs between the cells of a donor, so the cells are compared within "
            f"each of the {counted(len(n_units), 'donor')}. A finding holds for these donors."
        )
        return Pooled(adata, np.arange(adata.n_obs), pd.Categorical(labels), outcome, note)
    # A donor's own level is held fixed if it has several units, which costs one of them.
    is_paired = len(units) > len(n_units)
    if len(units) < FEWEST_SAMPLES:
        name = shlex.quote(read.endpoint.name)
        raise InputError(
            f"With donors as the unit, these data have {counted(len(units), 'sample')} of "
            f"{counted(len(n_units), 'donor')}, and a search of all genes needs {FEWEST_SAMPLES}. "
            f"To compare the programmes of groups in so few, run drgenomics network DATA --compare "
            f"{name} --donors {shlex.quote(donors)}."
        )
    rows = np.full(adata.n_obs, -1)
    rows[used] = pd.MultiIndex.from_frame(units).get_indexer(pd.MultiIndex.from_frame(table))
    first = units.index.to_numpy()
    of_units = attrs.evolve(
        outcome,
        **{
            name: part[first]
            for name in ("values", "events", "arms")
            if (part := getattr(outcome, name)) is not None
        },
    )
    how = "summed" if values.are_counts else "averaged"
    note = f"The rows of each donor were {how}, which gives {counted(len(units), 'sample')}"
    note += f" of {len(n_units):,} donors, who are held fixed." if is_paired else "."
    pooled = _pooled(adata, measured, values, rows, kept)
    pooled.obs_names = [
        f"{donor} {k}" if is_paired else donor for k, donor in enumerate(labels[first])
    ]
    return Pooled(
        pooled, rows, pd.Categorical(labels[first]) if is_paired else None, of_units, note
    )


def _pooled(
    adata: AnnData, measured: Expression, values: Values, rows: Indices, kept: Kept
) -> AnnData:
    used = np.flatnonzero(rows >= 0)
    sizes = np.bincount(rows[used])
    weights = np.ones(len(used)) if values.are_counts else 1 / sizes[rows[used]]
    pooling = sparse.csc_array((weights, (rows[used], used)), (len(sizes), adata.n_obs))
    matrix = np.zeros((len(sizes), len(measured.genes)))
    for run, block in row_blocks(values.rows):
        matrix += pooling[:, run] @ block
    var = measured.var.set_axis(measured.genes)
    pooled = AnnData(matrix, var=var)
    for name in (name for name in kept.covariates if name in adata.obs):
        groups = finite(adata.obs[name]).iloc[used].groupby(rows[used])
        if (is_class := groups.obj.dtype == "category") and (groups.nunique() > 1).any():
            raise InputError(
                f"The covariate {name!r} differs within a donor, whose rows are pooled. Analyse "
                f"one of its values at a time, with --subset {shlex.quote(f'{name}=VALUE')}."
            )
        pooled.obs[name] = (groups.first() if is_class else groups.mean()).array
    if values.depth is not None:
        pooled.obs[DEPTH] = pooling @ values.depth
    for key in kept.features:
        means = feature_table(adata, key).iloc[used].groupby(rows[used]).mean()
        pooled.obsm[key] = means.set_axis(pooled.obs_names)
    return pooled
