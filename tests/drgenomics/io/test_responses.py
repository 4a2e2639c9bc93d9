"""The layouts of response tables, and their measures."""

import pytest

from drframework import InputError
from drgenomics import io

EXPECTED = {"Erlotinib": {"A549": 1, "MCF7": 3}, "17-AAG": {"A549": 2}}
LONG = "line,drug,AUC\nA549,Erlotinib,1\nA549,17-AAG,2\nMCF7,Erlotinib,3\n"
LAYOUTS = {
    "wide": ("response", "line,Erlotinib,17-AAG\nA549,1,2\nMCF7,3,NA\n"),
    "wide, a row ends early": ("response", ",Erlotinib,17-AAG\nA549,1,2\nMCF7,3\n"),
    "drugs in rows": ("response", "Drug,Target,A549,MCF7\nErlotinib,EGFR,1,3\n17-AAG,HSP90,2,\n"),
    "measure in the headings": (
        "ic50",
        "line,Erlotinib IC50 (µM),IC50_17-AAG\nA549,1,2\nMCF7,3,\n",
    ),
    "columns of spread": (
        "response",
        "line,Erlotinib,Erlotinib SD,17-AAG\nA549,1,9,2\nMCF7,3,9,\n",
    ),
    "drugs merged over measures": (
        "auc",
        "line,Erlotinib,,17-AAG,\n,IC50,AUC,IC50,AUC\nA549,9,1,9,2\nMCF7,9,3,,\n",
    ),
    "drugs merged above the header": (
        "auc",
        ",Erlotinib,,17-AAG,\nline,IC50,AUC,IC50,AUC\nA549,9,1,9,2\nMCF7,9,3,,\n",
    ),
    "long": ("auc", LONG),
    "long, other headings": ("score", LONG.replace("line,drug,AUC", "who,what,score")),
    "long, total": ("auc", LONG + "Total,,6\n"),
    "long, retyped drug": ("auc", LONG.replace("MCF7,Erlotinib", "MCF7,erlotinib.")),
    "long, full-width brackets": ("ic50", LONG.replace("AUC", "IC50\uff08µM\uff09")),
    "long, a column names the measure": (
        "auc",
        "line,drug,metric,value\nA549,Erlotinib,AUC,1\nA549,Erlotinib,IC50,9\n"
        "A549,17-AAG,AUC,2\nMCF7,Erlotinib,AUC,3\n",
    ),
    "CCLE": (
        "activity_area",
        "CCLE Cell Line Name,Primary Cell Line Name,Compound,Target,Doses (uM),Num Data,ActArea\r\n"
        'A549_LUNG,A549,Erlotinib,EGFR,".0025,8",8,1\r\nA549_LUNG,A549,17-AAG,HSP90,".0025,8",8,2\r\n'
        'MCF7_BREAST,MCF7,Erlotinib,EGFR,".0025,8",8,3\r\n',
    ),
    "GDSC": (
        "ln_ic50",
        {
            "Sheet1": [
                ["COSMIC_ID", "CELL_LINE_NAME", "DRUG_ID", "DRUG_NAME", "MAX_CONC", "LN_IC50"],
                [905949, "A549", 1, "Erlotinib", 10, 1],
                [905949, "A549", 2, "17-AAG", 10, 2],
                [905946, "MCF7", 1, "Erlotinib", 10, 3],
            ]
        },
    ),
    "PRISM": (
        "auc",
        "broad_id,depmap_id,ccle_name,screen_id,slope,auc,name,moa\n"
        "BRD-1,ACH-000681,A549_LUNG,HTS002,9,1,Erlotinib,x\n"
        "BRD-2,ACH-000681,A549_LUNG,HTS002,9,2,17-AAG,y\n"
        "BRD-1,ACH-000019,MCF7_BREAST,HTS002,9,3,Erlotinib,x\nBRD-1,NA,NA,HTS002,9,9,Erlotinib,x\n",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_recognised(read, cells, layout):
    measure, content = LAYOUTS[layout]
    assert cells(read(responses=content).obsm[measure]) == EXPECTED


@pytest.mark.parametrize(
    ("heading", "name", "direction"),
    [
        ("ActArea", "activity_area", "sensitive"),
        ("IC50 (nM)", "ic50", "resistant"),
        ("LN_IC50", "ln_ic50", "resistant"),
        ("pIC50", "pic50", "sensitive"),
        ("-log10(GI50)", "pgi50", "sensitive"),
        ("area_under_curve", "auc", "resistant"),
        ("1-AUC", "1_auc", "sensitive"),
        ("AUC^-1", "auc_1", None),
    ],
)
def test_a_measure_gets_its_name_and_direction(read, heading, name, direction):
    adata = read(responses=LONG.replace("AUC", heading))
    assert list(adata.obsm) == [name]
    assert io.known_direction(adata, name) == direction


def test_the_user_can_name_a_measure_and_its_direction(read):
    wide = LAYOUTS["wide"][1]
    assert io.known_direction(read(responses=wide, measure="AUC"), "auc") == "resistant"
    assert io.known_direction(read(responses=LONG, direction="sensitive"), "auc") == "sensitive"


@pytest.mark.parametrize("column", ["DRUG_ID", "dose_uM", "screen_id"])
def test_other_ids_doses_and_screens_are_not_merged(read, cells, column):
    adata = read(responses=f"line,drug,{column},AUC\nA549,Erlotinib,1,0.5\nA549,Erlotinib,2,1\n")
    expected = {"Erlotinib (1)": {"A549": 0.5}, "Erlotinib (2)": {"A549": 1}}
    assert cells(adata.obsm["auc"]) == expected


def test_drugs_that_differ_in_a_sign_or_between_digits_are_not_merged(read):
    drugs = ["(+)-JQ1", "(-)-JQ1", "C1-23", "C12-3"]
    adata = read(responses="line,drug,AUC\n" + "".join(f"A549,{drug},1\n" for drug in drugs))
    assert list(adata.obsm["auc"]) == drugs


@pytest.mark.parametrize(("policy", "value"), [("mean", 4), ("median", 2), ("first", 1)])
def test_repeated_tests(read, caplog, policy, value):
    text = LONG + "A549,Erlotinib,2\nA549,Erlotinib,9\n"
    adata = read(responses=text, repeated_responses=policy)
    assert adata.obsm["auc"].loc["A549", "Erlotinib"] == value
    assert f"(Erlotinib in A549); took the {policy}" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (LONG + "A549,Erlotinib,2\n", {"repeated_responses": "error"}, "Erlotinib in A549"),
        (LONG + ",17-AAG,4\n", {}, "line 5: this row has a value, and no cell line"),
        ("line,drug,IC50,unit\nA549,a,1,nM\nMCF7,a,1,uM\n", {}, "several units"),
        ("line,a,b\nA549,5 uM,1\nMCF7,300 nM,2\n", {}, "'5 uM' has a unit"),
        ("line,drug,call\nA549,a,resistant\n", {}, "--samples"),
        ("line,a\nACH-000681,1\n", {}, "Model.csv"),
        (LONG, {"measure": "ACU"}, "AUC"),
    ],
)
def test_a_refusal_names_the_cause(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(responses=text, **options)


def test_the_mean_of_replicates_is_the_measure(read):
    adata = read(responses="line,drug,IC50 rep1,IC50 rep2,Mean IC50\nA549,Erlotinib,1,2,1.5\n")
    assert adata.obsm["ic50"].loc["A549", "Erlotinib"] == 1.5
    assert adata.uns["import"]["directions"] == {"ic50": "resistant"}


@pytest.mark.parametrize(
    "text",
    [
        "line,a IC50 (µM)\nA549,1.5\nMCF7,>10 uM\n",
        "line,a IC50 (µM)\nA549,1.5\nMCF7,> 10000nM\n",
        "line,a IC50\nA549,1.5 uM\nMCF7,>10 uM\n",
        "line,a IC50\n,µmol/L\nA549,1.5\nMCF7,>10 uM\n",
        "line,drug,IC50,unit\nA549,a,1.5,uM\nMCF7,a,>10 uM,uM\n",
        "drug,A549,MCF7\na IC50 (uM),1.5,>10 uM\n",
    ],
)
def test_a_cell_may_repeat_the_unit_of_its_column(read, cells, text):
    assert cells(read(responses=text).obsm["ic50"]) == {"a": {"A549": 1.5, "MCF7": 10}}


@pytest.mark.parametrize("heading", ["IC50", "log IC50 (uM)", "IC50 (ug/ml)"])
def test_a_unit_that_the_column_may_not_have_is_refused(read, heading):
    with pytest.raises(InputError, match="'>10 uM' has a unit"):
        read(responses=f"line,a {heading}\nA549,1.5\nMCF7,>10 uM\n")


def test_a_line_is_found_in_a_key_of_several_fields(read, cells):
    rows = "ACH-000007::P2::REP,BRD-1,2.5,-1\nACH-000008::P2::REP,BRD-1,2.5,-2\n"
    adata = read(
        "line,TP53\nACH-000008,1\nACH-000007,2\n", responses="row_id,broad_id,dose,LFC\n" + rows
    )
    assert cells(adata.obsm["lfc"]) == {"BRD-1": {"ACH-000007": -1, "ACH-000008": -2}}


def test_a_long_table_without_cell_lines_is_not_read_as_wide(read, cells):
    text = "experiment_id,area_under_curve,master_cpd_id\n1,11.5,77\n2,12.5,77\n"
    with pytest.raises(InputError, match=r"Add ccl_name.*per_experiment.txt.*per_cell_line.txt"):
        read(responses=text)
    rows = zip(text.split(), ["ccl_name", "A549", "MCF7"], strict=True)
    adata = read(responses="\n".join(map(",".join, rows)))
    assert cells(adata.obsm["auc"]) == {"77": {"A549": 11.5, "MCF7": 12.5}}


@pytest.mark.parametrize(
    "text",
    [
        'line,drug,PUTATIVE_TARGET,AUC\nA549,a/b,"egfr, RTK",1\nA549,c,MEK,2\n',
        'drug,Target,A549\na/b AUC,"egfr, RTK",1\nc AUC,MEK,2\n',
    ],
)
def test_the_files_targets_are_kept(read, text):
    adata = read(responses=text)
    assert io.known_targets(adata, "auc") == {adata.obsm["auc"].columns[0]: ["EGFR"]}
