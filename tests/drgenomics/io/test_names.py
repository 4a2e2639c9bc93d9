"""Finding a drug whose name an import changed."""

import pytest

from drgenomics.io import drugs_named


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
