"""What any table of responses is read into."""

import attrs
import pandas as pd

from drgenomics.io._samples._names import Samples


@attrs.frozen
class Responses:
    """The tested cell lines, and each measure's values.

    A measure has one row for each value, with the columns line (a position), drug and value.
    """

    tested: Samples
    measures: dict[str, pd.DataFrame]
