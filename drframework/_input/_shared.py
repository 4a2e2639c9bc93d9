"""Put a response into a matrix that was prepared once for several."""

import attrs
import numpy as np
import pandas as pd

from drframework._contract._data import Data
from drframework._input._draft import from_columns
from drframework._input._prepare import Prepared, coding_notes, require_signal
from drframework._input._table import Response, Table


def with_response(shared: Prepared, table: Table, response: Response) -> Prepared:
    """`shared`, from `prepare(rows_only=True)`, with the response after the features."""
    draft = from_columns([response, *table.covariates], shared.rows)
    require_signal(draft, 0, np.arange(1, len(draft.names)))
    rows, column = shared.rows.copy(), draft.matrix[:, 0].copy()
    # Rows that only the response tells apart take their order from it.
    places, by_response = np.argsort(shared.row_classes), np.lexsort((column, shared.row_classes))
    base, at = shared.data, shared.n_features
    moved = np.flatnonzero(places != by_response)
    if np.array_equal(base.values[places[moved]], base.values[by_response[moved]]):
        rows[places], column[places] = rows[by_response], column[by_response]
    if draft.categorical[0]:
        column = pd.factorize(column)[0]

    values = np.empty((base.n_samples, base.n_variables + 1), base.values.dtype, order="F")
    values[:, :at], values[:, at + 1 :] = base.values[:, :at], base.values[:, at:]
    values[:, at] = column
    names = (*base.names[:at], response.name, *base.names[at:])
    data = Data(values, names, np.insert(base.categorical, at, draft.categorical[0]), base.seed)
    return attrs.evolve(
        shared,
        data=data,
        response=at,
        covariates=tuple(covariate + 1 for covariate in shared.covariates),
        rows=rows,
        notes=(*shared.notes, *coding_notes(response, rows)),
        predictors=base,
    )
