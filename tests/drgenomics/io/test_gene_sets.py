import gzip

import pandas as pd
import pytest

from drframework import InputError
from drgenomics.io._gene_sets import gene_set_table

GMT = "RAS\thttp://sets/ras\tKRAS\tNRAS\tBRAF\nP53 targets\t\tMDM2\tSEPT2\n"
SETS = {"RAS": ["KRAS", "NRAS", "BRAF"], "P53 targets": ["MDM2", "SEPT2"]}
NET = "".join(f"{name},{gene}\n" for name, genes in SETS.items() for gene in genes)


def read(tmp_path, content, known=()):
    (path := tmp_path / "sets.gmt").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return gene_set_table(path, known).groupby("source", sort=False)["target"].agg(list).to_dict()


@pytest.mark.parametrize(
    "content",
    [
        GMT,
        GMT.replace("\n", "\t\t\r\n").encode("utf-8-sig"),
        GMT.encode("utf-16"),
        GMT.replace("\t", ";"),
        gzip.compress(GMT.encode(), mtime=0),
        f"# From a paper\n\n{GMT}{GMT}",
        GMT.replace("BRAF", "BRAF\tKRAS"),
        f"source,target\n{NET}",
        "Target,Source\n"
        + "".join(",".join(row.split(",")[::-1]) + "\n" for row in NET.splitlines()),
    ],
)
def test_a_file_gives_its_sets_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == SETS


def test_a_net_may_have_decimal_commas_and_slips_in_its_names(tmp_path):
    (path := tmp_path / "net.csv").write_text("source;target;weight\nRAS;KRAS;1,5\nras;NF1;-0,5\n")
    assert gene_set_table(path).to_numpy().tolist() == [["RAS", "KRAS", 1.5], ["RAS", "NF1", -0.5]]


def test_a_gene_in_place_of_the_description_is_kept(tmp_path, caplog):
    assert read(tmp_path, "RAS\tKRAS\tNRAS\nMYC\tMYC\tODC1\n", {"KRAS", "MYC"}) == {
        "RAS": ["KRAS", "NRAS"],
        "MYC": ["ODC1"],
    }
    assert "description of RAS," in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("KRAS\nNRAS\n", "holds no gene set"),
        ("RAS\tna\tKRAS\nRAS\tna\tNRAS\n", "two different sets are called 'RAS'"),
        ("source,target,weight\nRAS,KRAS,high\n", "weight of KRAS"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ({"RAS": "KRAS"}, "list of genes"),
        ({}, "no genes"),
        (pd.DataFrame({"gene": []}), "'source'"),
    ],
)
def test_other_bad_sets_are_refused(sets, message):
    with pytest.raises(InputError, match=message):
        gene_set_table(sets)
