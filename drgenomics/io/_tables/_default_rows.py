"""The flag with which a table marks one of a cell line's several profiles as the one to use."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drgenomics.io._headings import heading_words

_FLAGS = {"yes": True, "y": True, "true": True, "t": True, "1.0": True}
_FLAGS |= {"no": False, "n": False, "false": False, "f": False, "0.0": False, "nan": False}


def says_default(heading: str) -> bool:
    """Whether the heading is like DepMap's IsDefaultEntryForModel or is_default_entry."""
    return "default" in heading.casefold()


def default_rows(rows: pd.DataFrame) -> tuple[str, NDArray[np.bool_]] | None:
    """The flag's heading and the rows that it marks, or None if no column is such a flag.

    A flag is known by its heading, or by its values: it marks exactly one row of every name,
    also of the names that do not repeat.
    """
    names = rows.index
    has_both = not names.is_unique and not names.duplicated(keep=False).all()
    found = []
    for heading, column in rows.items():
        if not (has_both or says_default(heading)):
            continue
        flags = [_FLAGS.get(str(cell).casefold()) for cell in column]
        marked = np.array(flags, dtype=bool)
        one_each = names[marked].is_unique and marked.sum() == names.nunique()
        # Ones alone may number the replicates, and a lone "Y" may be a remark.
        is_flag = None not in flags and column.count() > 0
        if is_flag and (says_default(heading) or (one_each and column.count() == len(column))):
            found.append((heading, marked))
    # DepMap also has a default for each growth condition, which leaves several rows to a line.
    found.sort(key=lambda flag: (heading_words(flag[0])[-1:] != ["model"], flag[1].sum()))
    return found[0] if found else None
