import matplotlib.pyplot as plt
import pytest

import drgenomics as dr
from drframework import InputError


@pytest.fixture
def result(states, quick):
    plt.switch_backend("agg")
    states.var_names = states.var_names.str.replace("B", "$B")
    dr.tl.drug_genes(states, **quick)
    yield states
    plt.close("all")


def labels(ticks):
    return [tick.get_text() for tick in ticks]


def test_each_row_has_a_programmes_leading_genes(result):
    ax = dr.pl.programs(result, n_genes=4, show=False)
    ax.figure.draw_without_rendering()
    leading = dr.get.program_genes(result).groupby("source", sort=False).head(4)
    assert [text.replace("\\", "") for text in labels(ax.texts)] == leading["target"].tolist()
    assert ax.images[0].get_array().ravel().tolist() == pytest.approx(leading["weight"])


def test_a_programme_is_named_by_its_first_gene_too(result):
    name = dr.get.programs(result)["program"][0]
    ax = dr.pl.program_genes(result, name.split("+")[0], n_genes=3, show=False)
    assert labels(ax.get_yticklabels())[::-1] == name.split("+")
    with pytest.raises(InputError, match="programme"):
        dr.pl.program_genes(result, "G1")


def test_scores_are_averaged_in_each_group(result):
    ax = dr.pl.program_scores(result, "tissue", show=False)
    row = [name[0] for name in labels(ax.get_yticklabels())].index("S")
    highest = ax.images[0].get_array()[row].argmax()
    assert labels(ax.get_xticklabels())[highest].startswith("skin (")


def test_sensitive_is_above_zero_and_a_lineage_is_hollow(result):
    ax = dr.pl.drug_programs(result, drugs=["Mek", "Skin"], show=False)
    (dots,) = ax.collections
    assert all(ax.images[0].get_array()[int(y), int(x)] > 5 for x, y in dots.get_offsets())
    assert (dots.get_facecolors()[:, 0] == 1).tolist() == [False, True]
