"""One response, checked against the table."""

from typing import Any

import pandas as pd

from drframework._input._columns import read_column
from drframework._input._frames import aligned, as_series
from drframework._input._missing import refuse_gaps
from drframework._input._table import Response, Table


def check_response(y: Any, table: Table) -> Response:
    """Check a vector with one value for each row of the table.

    The policy "error" is applied here, so that it stops a panel before any response is analysed.
    """
    frame = aligned(y, table.samples, table.n_samples, "the response")
    series = as_series(frame, "the response")
    is_named = isinstance(y, pd.DataFrame) or getattr(y, "name", None) is not None
    response = read_column(series, series.name if is_named else "response")
    refuse_gaps(table, response)
    return response
