import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from drgenomics._anndata._samples import with_finite_responses
from drgenomics.io import drugs_named
from drgenomics.pp._expression import add_normalized_layer

COUNTS = np.random.default_rng(0).poisson(4, (6, 5)).astype(float)


@pytest.mark.parametrize(
    ("values", "is_logged"), [(COUNTS, False), (COUNTS * 37.1, False), (np.log1p(COUNTS), True)]
)
def test_normalizing_logged_values_is_warned_of(caplog, values, is_logged):
    add_normalized_layer(AnnData(values), None)
    assert ("logged twice" in caplog.text) == is_logged


def test_an_infinite_response_stays_the_most_extreme():
    table = pd.DataFrame({"a": [np.inf, 2, 5, -np.inf, np.nan], "b": 1.0, "c": "word"})
    finite, (note,) = with_finite_responses(table)
    pd.testing.assert_frame_equal(finite, table.assign(a=[5, 2, 5, 2, np.nan]))
    assert note.endswith(": a (2 lines).")
    assert with_finite_responses(finite)[1] == []


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("vnlg/124", ["VNLG_124"]),
        ("a/b", ["a\N{DIVISION SLASH}b"]),
        ("Erlotinib", ["Erlotinib (1)", "Erlotinib (2)"]),
        ("Erlotinib (2)", ["Erlotinib (2)"]),
        ("Erlo", []),
    ],
)
def test_a_drug_is_found_as_its_file_spells_it(name, found):
    drugs = ["VNLG_124", "a_b", "a\N{DIVISION SLASH}b", "Erlotinib (1)", "Erlotinib (2)"]
    assert drugs_named(name, drugs) == found
