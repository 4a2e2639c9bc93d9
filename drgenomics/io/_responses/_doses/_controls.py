"""Compare each treated well with the controls and blanks of its own line, plate and condition."""

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._headings import heading_words
from drgenomics.io._notes import few
from drgenomics.io._responses._conditions import names_condition
from drgenomics.io._responses._doses._columns import DoseColumns, column_option
from drgenomics.io._responses._doses._kinds import EMPTY, TREATED, UNTREATED, wells_option
from drgenomics.io._tables._table import Table

Keys = list[int | str]

_REPLICATE_WORDS = {"rep", "replicate", "repeat"}
# Most of a plate's controls lie within this factor of their median.
_ONE_LEVEL = 1.5
# On one plate, the viability at the lowest doses stays below the second. One drug can kill even
# there, but of several, one leaves more than the first.
_AT_LOWEST_DOSE, _SEVERAL_DRUGS = (0.3, 1.6), 4


class Controls:
    """The levels that go with each treated well; NaN where there is none.

    Attributes:
        exist: Whether the table has any control at all.
    """

    def __init__(self, table: Table, columns: DoseColumns, wells: pd.DataFrame) -> None:
        self._table, self._columns = table, columns
        self._treated = treated = wells[wells["kind"] == TREATED]
        untreated, empty = (wells[wells["kind"] == kind] for kind in (UNTREATED, EMPTY))
        self.exist = bool(len(untreated) or treated["control"].count())
        self._shared = self._shared_columns(untreated)
        self._found = self._levels(untreated, of_no_line=False)
        self._control = treated["control"].fillna(self._found["level"])
        self._blank = treated["blank"].fillna(self._levels(empty, of_no_line=True)["level"])

    def raw_shares(self) -> pd.Series:
        """Each reading over its control, before any check."""
        return self._treated["value"] / self._control.where(self._control > 0)

    def viability(self, is_lowest: pd.Series) -> pd.Series:
        """NaN, with a warning, where the controls are missing or cannot be right."""
        table, treated, blank = self._table, self._treated, self._blank
        if self._control.isna().all():
            raise table.file.error(
                "no treated well has a control of its own cell line and "
                f"{few(table.header[c] for c in self._shared) or 'plate'}. Add those. If a column "
                f"does not matter, give {table.file.option('annotation', 'COLUMN')}."
            )
        less = ", less the blanks" if blank.count() else ""
        table.tell(f"each reading is compared with the controls of its cell line and plate{less}.")
        if blank.count() and (borrows := blank.isna() & self._control.notna()).any():
            table.warn(f"{self._wells(borrows)} have no blank, and got the median of the others.")
        blank = blank.fillna(blank.median() if blank.count() else 0.0)
        viability = (treated["value"] - blank) / (self._control - blank).where(
            self._control > blank
        )
        if viability.isna().all():
            raise table.file.error(
                f"no control reads higher than the blank. Mark them with {wells_option(UNTREATED)} "
                f"and {wells_option(EMPTY)}."
            )
        if (lost := viability.isna()).any():
            table.warn(
                f"left out {counted(lost.sum(), 'well')} without a usable control on the same "
                f"plate, of {few(treated[self._columns.lines[0]][lost])}."
            )
        for is_wrong, problem in self._faults(viability.where(is_lowest)):
            if is_wrong[viability.notna()].mean() >= 0.5:
                raise table.file.error(
                    f"for {self._wells(is_wrong)}, {problem}. If some controls are blanks or "
                    f"failed, mark them with {wells_option(EMPTY)} or {wells_option('ignore')}. If "
                    f"they are of other plates, give {column_option('plate')}."
                )
            if (is_wrong & viability.notna()).any():
                table.warn(f"left out {self._wells(is_wrong)}, since {problem}.")
                viability = viability.mask(is_wrong)
        return viability

    def _faults(self, at_lowest: pd.Series) -> list[tuple[pd.Series, str]]:
        treated = self._treated
        plate = treated.groupby(["key", *self._shared, self._control.fillna(0)]).ngroup()
        starts = at_lowest.groupby([plate, treated["drug"]]).median().groupby(level=0)
        low, high = _AT_LOWEST_DOSE
        is_far = (starts.median() > high) | (
            (starts.count() >= _SEVERAL_DRUGS) & (starts.max() < low)
        )
        is_split = treated["control"].isna() & (self._found["agreeing"] <= 0.5)
        return [
            (is_split, "the controls are not of one level"),
            (plate.map(is_far), "the lowest doses read far from the controls"),
        ]

    def _wells(self, chosen: pd.Series) -> str:
        lines = few(self._treated[self._columns.lines[0]][chosen])
        return f"{counted(chosen.sum(), 'well')} of {lines}"

    def _shared_columns(self, references: pd.DataFrame) -> list[int]:
        """The columns in which a control must agree with the wells that it serves."""
        table, columns, treated = self._table, self._columns, self._treated
        aside = set(map(table.column, table.file.annotation))

        def groups_curves(column: int) -> bool:
            """Under any heading, a plate or a medium holds both controls and whole curves."""
            if column in aside or self._is_replicate(column):
                return False
            if names_condition(table.header[column]) or column in columns.conditions:
                return True
            has_controls = treated[column].isin(references[column].unique())
            doses = treated.groupby(["key", "drug", column])["dose"].nunique()
            return bool(has_controls.any() and doses.median() > 1)

        return [
            column
            for column in columns.details
            if (references[column] != "").any()
            and ((column in columns.plates and column not in aside) or groups_curves(column))
        ]

    def _is_replicate(self, column: int) -> bool:
        return bool(_REPLICATE_WORDS.intersection(heading_words(self._table.header[column])))

    def _levels(self, references: pd.DataFrame, *, of_no_line: bool) -> pd.DataFrame:
        """For each treated well, the `level` of its references, and the share `agreeing` on it."""
        treated, columns = self._treated, self._columns
        found = pd.DataFrame(np.nan, treated.index, ["level", "agreeing"])
        if references.empty:
            return found
        shared: Keys = [*self._shared_columns(references)]
        plates = [column for column in columns.plates if column in shared]
        replicates = [
            column
            for column in columns.details
            if self._is_replicate(column) and column not in shared
        ]
        # Without a column of plates, each drug or replicate may be a plate of its own.
        finer: list[Keys] = [["drug", *replicates], ["drug"], [*replicates], []]
        tiers = [["key", *shared, *more] for more in ([["drug"], []] if plates else finer)]
        if of_no_line:
            # A blank of another time or medium is as good, but not one of another plate.
            tiers += [shared, [*plates]]
        elif plates and treated.groupby(plates)["key"].nunique().max() == 1:
            references = _with_their_plates_line(references, treated, plates)
        for keys in dict.fromkeys(map(tuple, tiers)):
            found = found.fillna(_level_by(treated, references, list(keys)))
        return found


def _with_their_plates_line(
    references: pd.DataFrame, treated: pd.DataFrame, plates: list[int]
) -> pd.DataFrame:
    """Where a plate holds one line, its controls need not repeat the name."""
    lines = treated.groupby(plates)["key"].first().rename("line")
    own = references[plates].join(lines, on=plates)["line"]
    return references.assign(key=own.where(~references["key"].isin(lines), references["key"]))


def _level_by(treated: pd.DataFrame, references: pd.DataFrame, keys: Keys) -> pd.DataFrame:
    keys = keys or ["everywhere"]
    treated, references = (wells.assign(everywhere=0) for wells in (treated, references))
    is_best = references["is_second"] == references.groupby(keys)["is_second"].transform("min")
    references = references[is_best]
    values, level = references["value"], references.groupby(keys)["value"].transform("median")
    agrees = (values >= level / _ONE_LEVEL) & (values <= level * _ONE_LEVEL)
    levels = references[keys].assign(level=level, agreeing=agrees.astype(float))
    return treated[keys].join(levels.groupby(keys).mean(), on=keys)[["level", "agreeing"]]
