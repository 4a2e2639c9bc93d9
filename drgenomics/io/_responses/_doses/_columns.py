"""Which column of a dose-response table is which."""

import re
import shlex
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
from drgenomics.io._tables._units import is_logarithm

# Both are matched against a cell or heading without its spaces, punctuation and digits.
CONTROL = re.compile(
    r"(neg(ative)?|mean|median|avg)?(dmso|vehicle|veh|untreated|nodrug|mock|control|ctrl|nc)+"
    r"(only|wells?|mean|median|signal|viability|value|rlu|od)?"
)
BLANK = re.compile(
    r"(mean|median|avg)?(blank|background|nocells?|medi(a|um)only|pos(itive)?(control|ctrl))"
    r"(control|wells?|mean|median|signal|value|rlu|od)?"
)
SIGNAL = re.compile(
    r"signal|luminesc|fluor|absorb|intensity|\b(cells?|nuclei|objects?) ?counts?\b|^counts?$"
    r"|\b(rlu|rfu|od|ctg|raw)\b"
)
FOLD_CHANGE = re.compile(r"\b(l|log) ?(fold|fc)")
AT_SEEDING = re.compile(r"(?<![a-z])(t|time|day)[\W_]?(0|zero)(?!\d)", re.IGNORECASE)
_READING = re.compile(
    r"viab|surviv|inhibition|activity|response|growth|fold|\b(ptc|value|readout|reading)\b"
    rf"|{SIGNAL.pattern}|{FOLD_CHANGE.pattern}"
)
_NO_READING = re.compile(r"\b(sd|se|sem|std|stdd?ev|error|cv|area|num|n)\b|^count (?!c)")
_REPLICATE = re.compile(r"(rep|replicate|repeat|r|well)[\W_]?(\d+|\b[a-h])", re.IGNORECASE)
_MINUS_LOG = re.compile(r"(^\W*[-\N{MINUS SIGN}]|(minus|neg\w*?))[\s_.]*(log|ln)", re.IGNORECASE)
_PLACE = ("well", "wellid", "position", "row", "col", "column")
_POSITION = {*_PLACE, "note", "notes", "comment"}
_WELL_TYPE = ("welltype", "type", "role", "sampletype", "tag", "content", "control", "controltype")
_PLATE_WORDS = {"plate", "barcode", "batch", "run", "experiment", "date"}
_DOSE_SIGNS = {"dose": 0, "log-dose": 1, "minus-log-dose": -1}
_FEWEST_DOSES_ACROSS = 3


def bare_word(text: str) -> str:
    """The letters alone: "DMSO (0.1%)" gives "dmso"."""
    return "".join(heading_words(text))


def stated_columns(table: Table, role: str) -> list[int]:
    """The columns to which the user gave this role."""
    return [table.column(heading) for heading in table.file.stated("column", role)]


def column_option(role: str, heading: str = "COLUMN") -> str:
    """The option that gives a column its role, ready to paste."""
    return f"--column {shlex.quote(f'{role}={heading}')}"


@attrs.frozen
class DoseColumns:
    """Positions in the header.

    Attributes:
        lines: The names of the cell line.
        drug: None if the file is of one drug, or if each column of readings is a drug.
        dose: None if each column of readings is headed by its dose.
        log_sign: 1 if the doses are logarithms, -1 if minus those, and otherwise 0.
        unit: The dose's unit, if a column gives it.
        readings: The measured values. With a drug and a dose, several are replicates.
        controls: Readings of untreated wells, beside the treated ones on each row.
        blanks: Likewise, of wells without living cells.
        well_types: Words that say which rows are controls.
        plates: Together they name the plate.
        positions: Together they name the well on its plate.
        conditions: Those that the user said tell tests apart.
        details: The plates, and all others that may tell replicates or conditions apart.
    """

    lines: list[int]
    drug: int | None
    dose: int | None
    log_sign: int
    unit: list[int]
    readings: list[int]
    controls: list[int]
    blanks: list[int]
    well_types: list[int]
    plates: list[int]
    positions: list[int]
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
        """Tell the columns by their stated roles, or else by their headings."""
        header, stated = table.header, [table.column(heading) for heading in conditions]
        readings = [*map(table.column, measures), *stated_columns(table, "reading")]
        taken = [table.column(pair.partition("=")[2]) for pair in table.file.column]
        named = [*lines, drug, *taken, *find_columns(header, (*DRUG_ID, *TARGET, *TISSUE))]
        free = [c for c in table.used_columns() if c not in named and any(table.first_cells(c))]
        aside = {*stated, *map(table.column, table.file.annotation)}

        def take(role: str, guesses: list[int]) -> list[int]:
            found = stated_columns(table, role) or [c for c in guesses if c in free]
            free[:] = [column for column in free if column not in found]
            return found

        unit = take("unit", [c for c in free if set(heading_words(header[c])[-1:]) & set(UNIT)])
        dose, log_sign = _dose_column(table, [c for c in free if c not in aside])
        free[:] = [column for column in free if column != dose]
        texts = [c for c in find_columns(header, _WELL_TYPE) if table.holds_text(c)]
        well_types = take("kind", texts)
        numbers = [c for c in free if c not in (*aside, *readings) and not table.holds_text(c)]
        words = {c: SIGNAL.sub("", " ".join(heading_words(header[c]))) for c in numbers}
        controls = take("control", [c for c in numbers if CONTROL.fullmatch(bare_word(words[c]))])
        is_blank = {c: BLANK.fullmatch(bare_word(words[c])) or header[c] == "PC" for c in numbers}
        blanks = take("blank", [c for c in numbers if is_blank[c]])
        candidates = [c for c in free if c not in aside]
        if dose is None:
            readings = [c for c in candidates if is_number(header[c])]
            if len(readings) < _FEWEST_DOSES_ACROSS:
                raise table.file.error(
                    f"--doses area needs doses, and found none among {few(header)}. Name their "
                    f"column with {column_option('dose')}, or head each column of readings with "
                    "its dose."
                )
        else:
            readings = readings or _readings(table, candidates, drug)
        details = [c for c in free if c not in readings and (c in stated or _is_detail(header[c]))]
        by_heading = [c for c in details if set(heading_words(header[c])) & _PLATE_WORDS]
        plates = stated_columns(table, "plate") or by_heading
        return cls(
            lines=lines,
            drug=drug,
            dose=dose,
            log_sign=log_sign,
            unit=unit[:1],
            readings=readings,
            controls=controls,
            blanks=blanks,
            well_types=well_types,
            plates=plates,
            positions=take("position", find_columns(header, _PLACE)),
            conditions=stated,
            details=list(dict.fromkeys([*details, *plates])),
        )


def _dose_column(table: Table, columns: list[int]) -> tuple[int | None, int]:
    """The column, and the sign of the logarithm that it holds."""
    stated = [(c, sign) for role, sign in _DOSE_SIGNS.items() for c in stated_columns(table, role)]
    found = [c for c, _ in stated] or [c for c in columns if names_dose(table.header[c])]
    if len(found) > 1:
        raise table.file.error(
            f"several columns could hold the dose: {few(table.header[c] for c in found)}. Name "
            f"one, as in {column_option('dose', table.header[found[-1]])}."
        )
    if not found:
        return None, 0
    heading = table.header[found[0]]
    by_heading = -1 if _MINUS_LOG.search(heading) else int(is_logarithm([heading]))
    return found[0], (stated and stated[0][1]) or by_heading


def _readings(table: Table, columns: list[int], drug: int | None) -> list[int]:
    words = {column: " ".join(heading_words(table.header[column])) for column in columns}
    columns = [
        column
        for column in columns
        if not (_NO_READING.search(words[column]) or AT_SEEDING.search(table.header[column]))
        and (_READING.search(words[column]) or not _is_annotation(table, column))
    ]
    numeric = [column for column in columns if not table.holds_text(column)]
    headed = [column for column in columns if _READING.search(words[column])]
    if drug is None and numeric:
        others = [table.header[c] for c in numeric if c not in headed]
        if headed and others:
            raise table.file.error(
                f"no column is known to name the drug, and {few(others)} may be drugs or not. "
                "Name the drugs' column with --drug-column, or the readings with --measure."
            )
        return numeric
    found = headed or [c for c in numeric if _REPLICATE.fullmatch(table.header[c])] or numeric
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
