"""What any table of responses is read into."""

import attrs
import pandas as pd

from drgenomics.io._responses._measures import Direction
from drgenomics.io._samples._names import Samples


@attrs.frozen
class Responses:
    """The tested cell lines, and each measure's values.

    A measure has one row for each value, with the columns line (a position), drug and value.
    """

    tested: Samples
    measures: dict[str, pd.DataFrame]
    headings: dict[str, dict[str, Direction | None]]
    """For each measure, the headings that it was read from and what each says of its direction."""
    remarks: list[str]
    """The file's other text about its values: titles, footers and units."""
    targets: dict[str, str]
    """Each drug's cell in the file's column of targets."""
