"""Unite imported tables with those that a store already holds, so that no value is lost."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drframework.text import counted
from drgenomics.io._features._table import feature_tables
from drgenomics.io._notes import Notes, few
from drgenomics.io._responses._directions import known_direction


@attrs.frozen(eq=False)
class Merger:
    """What a store held before an import, which writes its own tables over those in `obsm`.

    Attributes:
        replace: Whether an imported column takes the place of a stored one of its name.
    """

    adata: AnnData
    replace: bool
    notes: Notes
    _stored: Mapping[str, Any]
    _directions: Mapping[str, str | None]
    _features: list[str]

    @classmethod
    def before_import(cls, adata: AnnData, replace: bool, notes: Notes) -> "Merger":
        """Remember the tables of `adata`."""
        directions = {key: known_direction(adata, key) for key in adata.obsm}
        return cls(adata, replace, notes, dict(adata.obsm), directions, feature_tables(adata))

    def responses(
        self,
        record: dict[str, Any],
        measure: str,
        direction: str | None,
        targets: pd.DataFrame | None,
        curves: pd.DataFrame | None,
    ) -> None:
        """Unite the new `obsm[measure]` with the stored one, and describe it in `record`."""
        new, key = self.adata.obsm[measure], measure
        if obstacle := self._obstacle(measure, new, direction):
            if measure in self._stored:
                self.adata.obsm[measure] = self._stored[measure]
            else:
                del self.adata.obsm[measure]
            keys = (f"{measure}_{turn}" for turn in count(2))
            key = next(key for key in keys if not self._obstacle(key, new, direction))
            self.notes.warn(f"The responses are stored as {key!r}, since {obstacle}.")
        names = self._unite(key, new, "drug")
        record["added"][key] = list(names.values())
        if direction is not None:
            record["directions"][key] = direction
        if targets is not None:
            stored = record["targets"].get(key)
            old = {} if stored is None else stored["target"].to_dict()
            own = targets["target"].rename(names).to_dict()
            cells = old | own if self.replace else own | old
            record["targets"][key] = pd.DataFrame({"target": cells})
        if curves is not None or "curves" in record:
            named = None if curves is None else curves.assign(drug=curves["drug"].map(names))
            stored_curves = record.get("curves", {})
            record["curves"] = self._with_curves(stored_curves, key, named, record["added"][key])

    def _with_curves(
        self,
        stored: Mapping[str, pd.DataFrame],
        key: str,
        curves: pd.DataFrame | None,
        drugs: list[str],
    ) -> dict[str, pd.DataFrame]:
        """Each table's curves, such that an area keeps the curve that it was made from."""
        old = stored.get(key)
        if old is not None and self.replace:
            old = old[~old["drug"].isin(drugs)]
        parts = [part for part in (old, curves) if part is not None and len(part)]
        others = {name: table for name, table in stored.items() if name != key}
        if not parts:
            return others
        both = pd.concat([part.astype({"drug": object, "sample": object}) for part in parts])
        both = both.drop_duplicates(["drug", "sample", "dose"]).reset_index(drop=True)
        return others | {key: both.astype({"drug": "category", "sample": "category"})}

    def features(self, kind: str) -> None:
        """Unite the new `obsm[kind]` with the stored one."""
        self._unite(kind, self.adata.obsm[kind], "gene")

    def _obstacle(self, key: str, new: pd.DataFrame, direction: str | None) -> str | None:
        """Why these responses cannot join whatever has this name."""
        if key not in self._stored:
            return f"{key!r} is a column of obs" if key in self.adata.obs else None
        old = self._stored[key]
        if not isinstance(old, pd.DataFrame) or key in self._features:
            return f"{key!r} holds something else"
        ours, theirs = self._directions[key], direction or None
        # To import the same table again is the way to state its direction afterwards.
        may_restate = self.replace or (
            ours is None and new.reindex(columns=old.columns).equals(old)
        )
        if ours == theirs or (may_restate and old.columns.isin(new.columns).all()):
            return None
        ways = (f"more {way}" if way else "something unknown" for way in (theirs, ours))
        return "a higher value means {} in them, and {} in the stored {!r}".format(*ways, key)

    def _unite(self, key: str, new: pd.DataFrame, noun: str) -> dict[str, str]:
        """Write the union to `obsm[key]`, and return what each new column is called there."""
        if key not in self._stored:
            self.adata.obsm[key] = new
            return dict(zip(new, new, strict=True))
        old = pd.DataFrame(self._stored[key], self.adata.obs_names)
        if old.columns.has_duplicates or not isinstance(self._stored[key], pd.DataFrame):
            raise InputError(
                f"Nothing can be added to obsm[{key!r}], whose columns lack names of their own. "
                "Name them, or rename that table."
            )
        columns, names, differing = dict(old.items()), {}, []
        for name, values in new.items():
            others = (f"{name} ({turn})" for turn in count(2))
            own = name
            while own in columns and not self.replace and _differ(columns[own], values):
                own = next(other for other in others if other not in new)
            if own not in columns or self.replace:
                differing += [own] * (own != name or (own in columns and _differ(old[own], values)))
                columns[own] = values
            elif (columns[own].isna() & values.notna()).any():
                columns[own] = columns[own].astype(float).fillna(values)
            names[name] = own
        self.adata.obsm[key] = pd.DataFrame(columns)
        self.notes.tell(
            f"{key}: added {counted(len(columns) - old.shape[1], noun)} to the "
            f"{old.shape[1]:,} that were stored."
        )
        if differing and self.replace:
            self.notes.tell(f"{key}: replaced the stored values of {few(differing)}.")
        elif differing:
            self.notes.warn(
                f"{key}: other values were stored already, so the new ones are kept beside them, "
                f"as {few(differing)}. To put them in their place, give --replace."
            )
        return names


def with_earlier_lines(earlier: pd.DataFrame | None, lines: pd.DataFrame) -> pd.DataFrame:
    """The account of every line that any import tested."""
    if earlier is None:
        return lines
    both = pd.concat([earlier.astype(object), lines.astype(object)]).drop_duplicates()
    return both.reset_index(drop=True).rename(index=str)


def _differ(stored: pd.Series, new: pd.Series) -> bool:
    """Whether any line has both values, and they differ by more than single precision."""
    if not pd.api.types.is_numeric_dtype(stored):
        return True
    both = (stored.notna() & new.notna()).to_numpy()
    return not np.allclose(stored[both].astype(float), new[both].astype(float), rtol=1e-6, atol=0)
