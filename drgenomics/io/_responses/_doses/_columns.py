"""Which column of a dose-response table is which."""

import re
from collections.abc import Sequence

import attrs

from drgenomics.io._headings import (
    ANNOTATION,
    DRUG_ID,
    ROW_NUMBER,
    TARGET,
    TISSUE,
    UNIT,
    find_columns,
    heading_key,
    heading_words,
)
from drgenomics.io._notes import few
from drgenomics.io._responses._conditions import names_dose
from drgenomics.io._tables._numbers import is_number
from drgenomics.io._tables._table import Table

# Both are matched against a cell or heading without its spaces, punctuation and digits.
CONTROL = re.compile(
    r"(neg(ative)?|mean|median|avg)?(dmso|vehicle|veh|untreated|nodrug|mock|control|ctrl|nc)+"
    r"(only|wells?|mean|median|signal|viability|value|rlu|od)?"
)
BLANK = re.compile(
    r"(mean|median|avg)?(blank|background|nocells?|medi(a|um)only|pos(itive)?(control|ctrl))"
    r"(control|wells?|mean|median|signal|value|rlu|od)?"
)
SIGNAL = re.compile(r"signal|luminesc|fluor|absorb|intensity|count|\b(rlu|rfu|od|ctg|raw)\b")
_READING = re.compile(
    rf"viab|surviv|inhibition|activity|response|growth|fold|\b(lfc|value|readout|reading)\b|{SIGNAL.pattern}"
)
_NO_READING = re.compile(r"\b(sd|se|sem|std|stdev|error|cv|area|num|n)\b")
_REPLICATE = re.compile(r"(rep|replicate|repeat|r|well)[\W_]?(\d+|\b[a-h])", re.IGNORECASE)
_POSITION = {"well", "wellid", "row", "col", "column", "position", "note", "notes", "comment"}
_WELL_TYPE = ("welltype", "type", "role", "sampletype", "tag", "content", "control", "controltype")
_FEWEST_DOSES_ACROSS = 3


def bare_word(text: str) -> str:
    """The letters alone: "DMSO (0.1%)" gives "dmso"."""
    return "".join(heading_words(text))


@attrs.frozen
class DoseColumns:
    """Positions in the header.

    Attributes:
        lines: The names of the cell line.
        drug: None if the file is of one drug, or if each column of readings is a drug.
        dose: None if each column of readings is headed by its dose.
        unit: The dose's unit, if a column gives it.
        readings: The measured values. With a drug and a dose, several are replicates.
        controls: Readings of untreated wells, beside the treated ones on each row.
        blanks: Likewise, of wells without living cells.
        well_types: Words that say which rows are controls.
        conditions: Those that the user said tell tests apart.
        details: All others that may tell plates, replicates or conditions apart.
    """

    lines: list[int]
    drug: int | None
    dose: int | None
    unit: list[int]
    readings: list[int]
    controls: list[int]
    blanks: list[int]
    well_types: list[int]
    conditions: list[int]
    details: list[int]

    def has_drugs_across(self, header: Sequence[str]) -> bool:
        """Whether the headings of the readings name drugs, and not a measure or its replicates."""
        if self.drug is not None or self.dose is None:
            return False
        headings = [header[column] for column in self.readings]
        first, *others = dict.fromkeys(" ".join(heading_words(heading)) for heading in headings)
        return bool(others) or not (_READING.search(first) or _REPLICATE.fullmatch(headings[0]))

    @classmethod
    def of(
        cls,
        table: Table,
        lines: list[int],
        drug: int | None,
        measures: Sequence[str],
        conditions: Sequence[str],
    ) -> "DoseColumns":
        """Tell the columns by their headings. `measures` names those of the readings."""
        header, stated = table.header, [table.column(heading) for heading in conditions]
        named = [*lines, drug, *find_columns(header, (*DRUG_ID, *TARGET, *TISSUE))]
        free = [c for c in table.used_columns() if c not in named and any(table.first_cells(c))]
        unit = [c for c in free if set(heading_words(header[c])[-1:]) & set(UNIT)]
        aside = {*stated, *unit, *map(table.column, table.file.annotation)}
        dose = _dose_column(table, [c for c in free if c not in aside])
        well_types = [
            c for c in find_columns(header, _WELL_TYPE) if c in free and table.holds_text(c)
        ]
        free = [c for c in free if c not in (dose, *unit, *well_types)]
        controls, blanks = (
            [c for c in free if words.fullmatch(bare_word(header[c])) and not table.holds_text(c)]
            for words in (CONTROL, BLANK)
        )
        free = [c for c in free if c not in (*controls, *blanks)]
        candidates = [c for c in free if c not in aside]
        if dose is None:
            readings = [c for c in candidates if is_number(header[c])]
            if len(readings) < _FEWEST_DOSES_ACROSS:
                raise table.file.error(
                    f"--doses area needs doses, and found none among {few(header)}. Head their "
                    "column 'dose', or head each column of readings with its dose."
                )
        else:
            readings = list(map(table.column, measures)) or _readings(table, candidates, drug)
        details = [
            column
            for column in free
            if column not in readings and (column in stated or _is_detail(header[column]))
        ]
        return cls(
            lines, drug, dose, unit[:1], readings, controls, blanks, well_types, stated, details
        )


def _dose_column(table: Table, columns: list[int]) -> int | None:
    found = [column for column in columns if names_dose(table.header[column])]
    if len(found) > 1:
        *others, last = (table.header[column] for column in found)
        raise table.file.error(
            f"several columns could hold the dose: {few([*others, last])}. Set all but one aside; "
            f"to read {last}, give {table.file.option('annotation', *others)}."
        )
    return found[0] if found else None


def _readings(table: Table, columns: list[int], drug: int | None) -> list[int]:
    words = {column: " ".join(heading_words(table.header[column])) for column in columns}
    columns = [
        column
        for column in columns
        if not _NO_READING.search(words[column])
        and (_READING.search(words[column]) or not _is_annotation(table, column))
    ]
    numeric = [column for column in columns if not table.holds_text(column)]
    if drug is None and numeric:
        return numeric
    found = (
        [column for column in columns if _READING.search(words[column])]
        or [column for column in numeric if _REPLICATE.fullmatch(table.header[column])]
        or numeric
    )
    # Replicates are headed alike but for their numbers.
    if len({words[column] for column in found}) != 1:
        raise table.file.error(
            "cannot tell which column holds the readings, among "
            f"{few(table.header[c] for c in found) or few(table.header)}. Name it with --measure."
        )
    return found


def _is_annotation(table: Table, column: int) -> bool:
    key = heading_key(table.header[column])
    return key in {*ANNOTATION, *_POSITION} or (column == 0 and key in ROW_NUMBER)


def _is_detail(heading: str) -> bool:
    words = " ".join(heading_words(heading))
    is_result = _READING.search(words) or _NO_READING.search(words)
    return not is_result and heading_key(heading) not in {*_POSITION, *ROW_NUMBER}
