"""Turn the readings into viability, and check it against what holds in any screen.

Viability is near 1 at the lowest dose, does not rise with the dose, is not far below 0, and has
one scale throughout. Where that fails, a column was misunderstood.
"""

import re
from collections.abc import Callable, Iterator

import pandas as pd

from drgenomics.io._headings import heading_words
from drgenomics.io._notes import few
from drgenomics.io._responses._doses._columns import (
    FOLD_CHANGE,
    SIGNAL,
    DoseColumns,
    column_option,
)
from drgenomics.io._responses._doses._controls import Controls
from drgenomics.io._responses._doses._kinds import TREATED, UNTREATED, wells_option
from drgenomics.io._tables._table import Table

# What each kind of reading is in words, and its viability.
_READOUTS: dict[str, tuple[str, Callable[[pd.Series], pd.Series]]] = {
    "percent-viability": ("viability, with 100 for untreated", lambda x: x / 100),
    "fraction-viability": ("viability, with 1 for untreated", lambda x: x),
    "percent-inhibition": ("inhibition, from 0 to 100 for no cells left", lambda x: 1 - x / 100),
    "fraction-inhibition": ("inhibition, from 0 to 1 for no cells left", lambda x: 1 - x),
    "percent-activity": ("activity, from 0 to -100 for no cells left", lambda x: 1 + x / 100),
    "fraction-activity": ("activity, from 0 to -1 for no cells left", lambda x: 1 + x),
    "log2-fold-change": ("log2 fold changes of viability", lambda x: 2.0 ** x.clip(upper=50)),
}
_GROWTH_RATE = re.compile(r"\b(gr ?(value)?|giprcnt)\b")
_NO_VIABILITY = (
    "Growth rates, such as GR values or NCI's percent growth, give no activity area. Use the cell "
    "counts or the percent of control."
)
# A fraction stays below this even with noise, and a percentage does not.
_LARGEST_FRACTION = 3
# No assay tells one cell in a million from none, so a log2 fold change stays above this.
_DEEPEST_LOG2 = -20
# Where the viability at the lowest dose lies, as a share of the untreated level.
_NEARLY_UNTREATED = (0.3, 2.0)
# From the lower to the upper half of the doses, noise lifts the viability by less than this, in a
# whole screen and in one line, drug or plate.
_RISE_IN_SCREEN, _RISE_IN_GROUP = 0.1, 0.3
_FAR_BELOW_ZERO = -0.3
# Of a large screen's curves, this share may be odd by accident.
_FEW = 0.02


def viability(table: Table, columns: DoseColumns, wells: pd.DataFrame) -> pd.Series:
    """For each treated well, 1 if it grew as an untreated one does and 0 if no cells are left."""
    treated = wells[wells["kind"] == TREATED]
    if treated.empty:
        raise table.file.error("it has controls, and no reading at any dose.")
    doses = treated.groupby(["drug", "key"])["dose"]
    is_lowest, is_highest = (treated["dose"] == doses.transform(end) for end in ("min", "max"))
    if is_lowest.all():
        raise table.file.error(
            "no cell line has two doses of a drug, so there is no area. Leave out --doses area."
        )
    names_no_measure = columns.dose is None or columns.has_drugs_across(table.header)
    heading = "" if names_no_measure else table.header[columns.readings[0]]
    values, readout = treated["value"], table.file.readout
    readout = readout or _readout(table, heading, values, is_lowest, is_highest)
    controls = Controls(table, columns, wells) if readout in ("signal", "viability") else None
    if controls and readout == "viability":
        scale = _scale(heading, values[is_lowest])
        shares = controls.raw_shares()[is_lowest]
        # A normalised column may stand beside the raw controls that it was made from.
        is_normalised = (
            scale and shares.count() and shares.quantile(0.75) < _NEARLY_UNTREATED[0] / 10
        )
        readout = f"{scale}-viability" if scale and (is_normalised or not controls.exist) else ""
    if readout in _READOUTS:
        words, converted = _READOUTS[readout]
        table.tell(f"the readings are taken as they are, for {words}.")
        result = converted(values)
    elif controls and controls.exist:
        result = controls.viability(is_lowest)
    else:
        raise table.file.error(
            f"the readings, about {values[is_lowest].median():g} at the lowest dose, are not a "
            "viability in percent or as a fraction, and there are no controls to compare them "
            f"with. Mark the untreated wells with {wells_option(UNTREATED)}, or their column with "
            f"{column_option('control')}."
        )
    read = treated.assign(viability=result, is_lowest=is_lowest)[result.notna()]
    for problem in _faults(table, columns, read, readout):
        if not table.file.readout:
            raise table.file.error(f"{problem} If they are right as they are, state --readout.")
        table.warn(problem)
    return result


def _readout(
    table: Table, heading: str, values: pd.Series, is_lowest: pd.Series, is_highest: pd.Series
) -> str:
    """By the heading's words, else by where the curves start and which way they run."""
    words = " ".join(heading_words(heading))
    start, end = values[is_lowest].mean(), values[is_highest].mean()
    scale = "percent" if values.abs().quantile(0.95) > _LARGEST_FRACTION else "fraction"
    if _GROWTH_RATE.search(words):
        raise table.file.error(f"the readings are {heading!r}. {_NO_VIABILITY}")
    if FOLD_CHANGE.search(words) and "10" not in heading:
        return "log2-fold-change"
    if re.search(r"\b(log|ln)\b", words):
        raise table.file.error("the readings are logarithms. Give the viabilities themselves.")
    if "inhib" in words:
        return f"{scale}-inhibition"
    if re.search(r"viab|surviv|\bptc\b", words) or SIGNAL.search(words):
        return "viability"
    if end < 0 and end < start < -end:
        if "activity" in words or values.quantile(0.02) < _DEEPEST_LOG2:
            return f"{scale}-activity"
        raise table.file.error(
            "the readings fall from about 0, as both log fold changes and activities do. Give "
            f"--readout log2-fold-change or --readout {scale}-activity."
        )
    if start > 0 and end < start:
        return "viability"
    if abs(start) < end / 2:
        table.warn(
            "the readings rise with the dose, and are taken for inhibition. If they are viability, "
            "the doses run backwards; otherwise --readout confirms it."
        )
        return f"{scale}-inhibition"
    raise table.file.error(
        "cannot tell whether a higher reading means more cells or fewer. Say so with --readout, "
        "or name another column with --measure."
    )


def _scale(heading: str, lowest: pd.Series) -> str | None:
    """Whether the readings could be a viability in percent or as a fraction."""
    words = " ".join(heading_words(heading))
    if SIGNAL.search(words) and not re.search("viab|norm|rel|percent", words):
        return None
    low, high = _NEARLY_UNTREATED
    scales = {"fraction": 1, "percent": 100}.items()
    level = lowest.quantile(0.75, interpolation="higher")
    return next((name for name, full in scales if low < level / full < high), None)


def _faults(table: Table, columns: DoseColumns, wells: pd.DataFrame, readout: str) -> Iterator[str]:
    """What cannot be true of a screen, each as a sentence with its advice."""
    wells = wells.assign(line=wells[columns.lines[0]])
    points = wells.groupby(["drug", "key", "dose"])["viability"].transform("median")
    curves = [wells["drug"], wells["key"]]
    place = wells["dose"].groupby(curves).rank(method="dense") - 1
    place /= place.groupby(curves).transform("max")
    wells = wells.assign(
        start=points.where(wells["is_lowest"]),
        lower=points.where(place < 0.5),
        upper=points.where(place > 0.5),
    )
    is_flat = wells.groupby(["drug", "key"])["value"].nunique() == 1
    if is_flat.all() and (wells["value"].nunique() > 1 or wells["key"].nunique() > 1):
        yield "the readings are the same at every dose. Name their column with --measure."
    if wells["upper"].mean() - wells["lower"].mean() > _RISE_IN_SCREEN:
        dose = "COLUMN" if columns.dose is None else table.header[columns.dose]
        yield (
            "as they were read, higher doses make the cells grow. If the doses are minus "
            f"logarithms, give {column_option('minus-log-dose', dose)}."
        )
    low, high = _NEARLY_UNTREATED
    if not low < (start := wells["start"].quantile(0.75)) < high:
        yield f"the viability at the lowest dose comes to {start:.0%}. Check the readings."
    if (points < _FAR_BELOW_ZERO).mean() > _FEW:
        yield f"many viabilities are far below 0. {_NO_VIABILITY} Or check the blanks."
    for name, groups in _groups(table, columns, wells):
        is_other_scale = _on_another_scale(groups, readout)
        n_allowed = _FEW * groups.ngroups * (name == "curves")
        if is_other_scale.sum() > n_allowed:
            yield (
                f"the {name} {_named(is_other_scale)} seem to be on another scale than the rest, "
                "such as fractions among percentages. Write all on one."
            )
            return
        if is_other_scale.any():
            table.warn(f"the {name} {_named(is_other_scale)} may be on another scale. Check them.")
        lower, upper = groups["lower"].median(), groups["upper"].median()
        rises = (upper - lower > _RISE_IN_GROUP) & (groups["start"].median() < 0.5)
        if name != "curves" and rises.any():
            yield (
                f"the {name} {_named(rises)} start nearly dead and grow with the dose, unlike the "
                "rest. Check their doses, and whether their readings are of another kind."
            )
            return


def _groups(
    table: Table, columns: DoseColumns, wells: pd.DataFrame
) -> Iterator[tuple[str, "pd.api.typing.DataFrameGroupBy"]]:
    wells = wells.assign(size=wells["value"].abs())
    yield "cell lines", wells.groupby("line")
    yield "drugs", wells.groupby("drug")
    for column in columns.plates:
        yield f"values of {table.header[column]}", wells.groupby(column)
    yield "curves", wells.groupby(wells["line"] + " with " + wells["drug"])


def _on_another_scale(groups: "pd.api.typing.DataFrameGroupBy", readout: str) -> pd.Series:
    if readout.startswith("percent"):
        # As a percentage, such a curve would be dead throughout, or free of all noise.
        largest = groups["size"].max()
        return (largest > _NEARLY_UNTREATED[0]) & (largest < 1.5)
    if readout.startswith("fraction"):
        return groups["size"].max().gt(10) & groups["size"].median().gt(1.5)
    return groups["start"].median() > 10


def _named(chosen: pd.Series) -> str:
    return few(chosen.index[chosen])
