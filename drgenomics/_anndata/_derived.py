"""Pools, contrasts and general sensitivity, as `pp` stores them and the analyses read them back."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from anndata import AnnData

from drframework import Floats, InputError
from drgenomics import literature
from drgenomics._anndata._destination import check_destination
from drgenomics._anndata._samples import only_response
from drplugins.models.screen_agreement import ScreenAgreement

POOLS = "pools"
CONTRASTS = "contrasts"
SENSITIVITIES = "general_sensitivity"


def records(adata: AnnData, kind: str) -> dict[str, dict[str, Any]]:
    """The records of one kind, by the key of what each describes."""
    stored = adata.uns.get(kind)
    if not isinstance(stored, Mapping) or not isinstance(stored.get("records"), str):
        return {}
    return json.loads(stored["records"])


def add_record(adata: AnnData, kind: str, key: str, record: Mapping[str, Any]) -> None:
    """Keep it as JSON, since drug names could not be keys in an h5ad file."""
    adata.uns[kind] = {"version": 1, "records": json.dumps(records(adata, kind) | {key: record})}


def check_key(adata: AnnData, kind: str, key: str, *, copy: bool) -> None:
    """Refuse a key that cannot be stored, or that would replace the user's own data."""
    check_destination(adata, key, copy=copy)
    if (key in adata.obsm or key in adata.obs) and key not in records(adata, kind):
        raise InputError(f"The data already hold {key!r}. Rename it, or give another key_added.")


def measured_response(adata: AnnData, response: str | None) -> str:
    """The response that was named; else the only table that was not computed from others."""
    return only_response(adata, derived_responses(adata)) if response is None else response


def derived_responses(adata: AnnData) -> list[str]:
    """The keys of the pools and the contrasts."""
    return [*records(adata, POOLS), *records(adata, CONTRASTS)]


def contrast_record(adata: AnnData, key: str) -> dict[str, Any] | None:
    """The `response` and the `pairs` of drugs behind `obsm[key]`; None if it holds no contrasts."""
    return records(adata, CONTRASTS).get(key) if key in adata.obsm else None


@attrs.frozen(eq=False)
class Member:
    """One drug in one screen. `screen` is "" for the data's own, and all `values` run one way."""

    drug: str
    screen: str
    values: Floats

    @property
    def label(self) -> str:
        """What tables and messages call it."""
        return f"{self.drug} in {self.screen}" if self.screen else self.drug


def pool_record(adata: AnnData, key: str) -> dict[str, Any] | None:
    """What `obsm[key]` was pooled from; None if it is no pool."""
    return records(adata, POOLS).get(key) if key in adata.obsm else None


def pooled_members(adata: AnnData, key: str) -> dict[str, list[Member]]:
    """The members of each pool in `obsm[key]`, on its scale; nothing if it is no pool."""
    record, values = pool_record(adata, key), adata.obsm.get(members_key(key))
    if record is None or values is None:
        return {}
    columns = iter(np.asarray(values, float).T)
    return {
        name: [Member(member["drug"], member["screen"], next(columns)) for member in members]
        for name, members in record["members"].items()
    }


def members_key(key: str) -> str:
    """The array in `obsm` that holds the members of the pools in `obsm[key]`."""
    return f"{key}_members"


@attrs.frozen(eq=False)
class Sensitivity:
    """A column that `general_sensitivity` wrote, from which drugs can be left out.

    Attributes:
        sums: Lines x folds of drugs, the sum of the scores.
        counts: Their number.
        folds: Each drug's fold, by its `drug_key`.
    """

    sums: Floats
    counts: Floats
    folds: dict[str, int]

    @classmethod
    def of(cls, adata: AnnData, column: str) -> "Sensitivity | None":
        """None if the column is another, or if the user has since put other values there."""
        record = records(adata, SENSITIVITIES).get(column)
        if record is None or column not in adata.obs:
            return None
        if folds_key(column) not in adata.obsm:
            raise InputError(
                f"obsm[{folds_key(column)!r}] is gone, so the tested drug cannot be left out of "
                f"{column!r}. Call dr.pp.general_sensitivity again."
            )
        sums, counts = np.hsplit(np.asarray(adata.obsm[folds_key(column)], float), 2)
        found, present = cls(sums, counts, record["folds"]), adata.obs[column]
        if present.dtype.kind != "f":
            return None
        # A column that was only rescaled, or had gaps filled, still holds the tested drug.
        whole = found.without(())
        both = ~np.isnan(whole) & present.notna().to_numpy()
        agreement = ScreenAgreement()
        is_same = np.allclose(whole[both], present[both]) or (
            agreement.fit(whole[:, None], present.to_numpy(float)[:, None]).identical
        )
        return found if is_same else None

    def folds_of(self, drugs: Iterable[str]) -> tuple[int, ...]:
        """The folds that hold any of these drugs."""
        keys = map(literature.drug_key, drugs)
        return tuple(sorted({self.folds[key] for key in keys if key in self.folds}))

    def without(self, folds: tuple[int, ...]) -> Floats:
        """The mean over the other folds; NaN for a line that none of their drugs tested."""
        sums, counts = (np.delete(part, folds, axis=1).sum(1) for part in (self.sums, self.counts))
        return sums / np.where(counts > 0, counts, np.nan)


def tested_drugs(adata: AnnData, response: str, drug: str) -> list[str]:
    """The names of all that went into this column of responses: itself, and any members."""
    members = (pool_record(adata, response) or {"members": {}})["members"].get(drug, ())
    pair = (contrast_record(adata, response) or {"pairs": {}})["pairs"].get(drug, ())
    return [drug, *(member["drug"] for member in members), *pair]


def folds_key(column: str) -> str:
    """The array in `obsm` that holds the sums and counts behind `obs[column]`."""
    return f"{column}_folds"
