import numpy as np
import pandas as pd

from drgenomics._anndata._samples import with_finite_responses


def test_an_infinite_response_stays_the_most_extreme():
    table = pd.DataFrame({"a": [np.inf, 2, 5, -np.inf, np.nan], "b": 1.0, "c": "word"})
    finite, (note,) = with_finite_responses(table)
    pd.testing.assert_frame_equal(finite, table.assign(a=[5, 2, 5, 2, np.nan]))
    assert note.endswith(": a (2 lines).")
    assert with_finite_responses(finite)[1] == []
