"""Cell lines are joined by every name that is sure, and by none that is not."""

import pytest

from drframework import InputError

MODELS = """\
ModelID,CellLineName,StrippedCellLineName,CCLEName,COSMICID,SangerModelID,OncotreeLineage
ACH-000001,NIH:OVCAR-3,NIHOVCAR3,NIHOVCAR3_OVARY,905933.0,SIDM00105,Ovary
ACH-000002,TT,TT,TT_THYROID,930299,SIDM00001,Thyroid
ACH-000003,T.T,TDOTT,TT_OESOPHAGUS,1299064,SIDM00002,Esophagus
"""


@pytest.fixture
def join(read):
    """Which tested line each sample gets. A sample that is always matched keeps the join alive."""

    def join(samples, tested, **options):
        adata = read(
            "line,TP53\nanchor,0\n" + "".join(f"{name},1\n" for name in samples),
            responses="line,a\nanchor,-1\n" + "".join(f"{n},{i}\n" for i, n in enumerate(tested)),
            samples=options.pop("table", None),
            **options,
        )
        found = adata.obsm["response"]["a"].drop("anchor").dropna()
        assert all(value.is_integer() for value in found)
        return {sample: tested[int(position)] for sample, position in found.items()}

    return join


@pytest.mark.parametrize(
    ("sample", "tested"),
    [
        ("HeLa", "HELA"),
        ("NCI-H460", "NCI H460"),
        ("X22RV1", "22Rv1"),
        ("SU-86-86", "SU8686"),
        ("697", "6.97E+02"),
        ("OC316", "OC 3-16"),
        ("SKMEL28_SKIN", "SK-MEL-28"),
        ("ACH.000001", "ACH-000001"),
        ("DATA.905933", "905933.0"),
    ],
)
def test_spellings_of_one_line_are_joined(join, sample, tested):
    assert join([sample], [tested]) == {sample: tested}
    assert join([sample], [tested], exact_names=True) == ({sample: tested} if "." in sample else {})


@pytest.mark.parametrize(
    ("samples", "tested"),
    [
        (["TT_THYROID", "TT_OESOPHAGUS"], ["TT", "T.T"]),
        (["T.T"], ["TT"]),
        (["KMH-2"], ["KM-H2"]),
        (["AB-1", "A-B1"], ["AB1"]),
        (["AB1"], ["AB-1", "A-B1"]),
        (["AB1_LUNG"], ["AB1_SKIN"]),
        (["C1-23"], ["C12-3"]),
        (["C1-23", "C12-3"], ["C123"]),
        (["C123"], ["C1-23", "C12-3"]),
        (["1-2"], ["12"]),
        (["CD34+"], ["CD34"]),
        (["NCI-H157"], ["H157"]),
    ],
)
def test_a_doubtful_name_is_not_joined(join, samples, tested):
    assert join(samples, tested) == {}


def test_the_exact_name_wins(join):
    names = ["TT", "T.T", "KM-H2", "KMH-2"]
    assert join(names, names[::-1]) == {name: name for name in names}
    assert join(["AB-1"], ["AB1", "AB-1"]) == {"AB-1": "AB-1"}


@pytest.mark.parametrize(
    "tested",
    [
        ["NIH:OVCAR-3", "TT", "T.T"],
        ["NIHOVCAR3_OVARY", "TT_THYROID", "TT_OESOPHAGUS"],
        ["905933", "930299", "1299064"],
        ["SIDM00105", "SIDM00001", "SIDM00002"],
    ],
)
def test_the_sample_table_maps_each_kind_of_name(join, tested):
    ids = ["ACH-000001", "ACH-000002", "ACH-000003"]
    assert join(ids, tested, table=MODELS) == dict(zip(ids, tested, strict=True))
    assert join(tested, ids, table=MODELS) == dict(zip(tested, ids, strict=True))


def test_equal_names_with_different_ids_are_not_joined(read, cells):
    adata = read(
        "line,COSMIC_ID,TP53\nA549,905949,1\nMCF7,905946,2\n",
        responses="line,COSMIC_ID,drug,AUC\nA549,905949,a,1\nMCF7,111111,a,2\n",
    )
    assert cells(adata.obsm["auc"]) == {"a": {"A549": 1}}


def test_every_tested_line_is_accounted_for(read, caplog):
    adata = read(
        "line,TP53\nA549,1\nMCF7,2\nTT,3\nNCI-H460,4\n",
        responses="line,a\nA549,1\nMCF-7,2\nT.T,3\nH460,4\n",
    )
    assert adata.uns["import"]["lines"].to_numpy().tolist() == [
        ["A549", "A549", "by name"],
        ["MCF-7", "MCF7", "ignoring punctuation"],
        ["T.T", "", "ambiguous"],
        ["H460", "", "not found"],
    ]
    assert "T.T (TT?)" in caplog.text
    assert "H460 (NCI-H460?)" in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        "Cell line,Lineage,Age\nMCF-7,breast,69\nA549,Lung,\nK562,blood,53\n",
        "sample,MCF7,A549\nlineage,breast,Lung\nAge,69,NA\n",
    ],
)
def test_a_sample_table_gives_tissue_and_typed_covariates(read, table):
    obs = read(samples=table).obs
    assert list(obs["tissue"]) == ["Lung", "breast", "unknown"]
    assert obs["Age"].dropna().to_dict() == {"MCF7": 69}


def test_spellings_of_one_tissue_are_one_class(read):
    table = "line,tissue\nA549,soft tissue\nMCF7,Soft_tissue\nHeLa,soft tissue\n"
    assert set(read(samples=table).obs["tissue"]) == {"soft tissue"}


def test_conflicting_rows_of_a_sample_table_are_not_used(read):
    table = "line,tissue\nA549,lung\nA549,skin\nMCF7,breast\nMCF7,breast\n"
    assert list(read(samples=table).obs["tissue"]) == ["unknown", "breast", "unknown"]


def test_row_numbers_are_not_names(read):
    with pytest.raises(InputError, match="no names"):
        read("TP53,EGFR\n1.5,2\n3.5,4\n", responses="line,a\n1,5\n2,6\n")


@pytest.mark.parametrize(
    ("sample", "other"), [("LINE3", ""), ("line 3", ""), ("", "Line-3"), ("", "")]
)
@pytest.mark.parametrize("role", ["responses", "mutations", "copy_number"])
def test_a_row_without_a_name_is_not_joined_by_its_place(read, cells, role, sample, other):
    adata = read(
        f"cell_line,TP53,EGFR\nA549,1.5,2\n{sample},3.5,4\nMCF7,5,6\n",
        **{role: f"cell_line,KRAS\nA549,0\n{other},1\nMCF7,1\n"},
    )
    (table,) = adata.obsm.values()
    assert cells(table) == {"KRAS": {"A549": 0, "MCF7": 1}}
    assert adata.n_obs == 3


def test_a_stray_word_that_turns_a_covariate_into_classes_is_pointed_out(read, caplog):
    adata = read(samples="line,age\nA549,58\nMCF7,about 70\nHeLa,31\nK562,53\nRKO,63\n")
    assert adata.obs["age"].dtype == "category"
    assert "'age' was read as classes, not numbers, since 'about 70'" in caplog.text


def test_classes_that_differ_in_case_are_one_unless_they_are_short_codes(read):
    obs = read(samples="line,sex,genotype\nA549,Male,AA\nMCF7,female.,Aa\nHeLa,Female,aa\n").obs
    assert list(obs["sex"]) == ["Male", "Female", "Female"]
    assert list(obs["genotype"]) == ["AA", "Aa", "aa"]


@pytest.mark.parametrize("header", [",tissue", "Our lines\nline,tissue", ",Our lines\nline,tissue"])
def test_a_lone_heading_is_told_from_a_title(read, header):
    obs = read(samples=f"{header}\nA549,lung\nMCF7,breast\nHeLa,cervix\n").obs
    assert list(obs["tissue"]) == ["lung", "breast", "cervix"]
