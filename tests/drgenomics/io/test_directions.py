"""A response gets its true direction or none, whatever its heading."""

import numpy as np
import pytest

from drgenomics import io


def direction_of(read, *headings, **options):
    """The drugs and the direction of the first heading's measure, in a wide table."""
    rows = "".join(line + "\t0.5" * len(headings) + "\n" for line in ("A549", "MCF7"))
    adata = read(responses="\t".join(["line", *headings]) + "\n" + rows, **options)
    measure = next(iter(adata.obsm))
    return list(adata.obsm[measure]), io.known_direction(adata, measure)


@pytest.mark.parametrize(
    "heading",
    [
        "Cisplatin (1 - AUC)",
        "Cisplatin_1-AUC",
        "Cisplatin [100 - viability]",
        "Cisplatin_neg_log10_IC50",
        "Cisplatin minus log IC50",
        "Cisplatin negLogGI50 (M)",
        "Cisplatin \N{MINUS SIGN}log10(IC50)",
        "Cisplatin log(1/IC50)",
        "Cisplatin 1/IC50",
        "Cisplatin one_minus_AUC",
        "Cisplatin (-AUC)",
        "neg_log10_IC50_Cisplatin",
        "1-AUC (Cisplatin)",
    ],
)
def test_a_measure_that_is_turned_round_is_understood(read, heading):
    assert direction_of(read, heading) == (["Cisplatin"], "sensitive")


@pytest.mark.parametrize(
    "heading",
    [
        "Cisplatin flipped AUC",
        "AZD6244 umgekehrt AUC",
        "Cisplatin_1_AUC",
        "Cisplatin..1...AUC.",
        "Cisplatin..log10.IC50.",
        "Cisplatin - log10 IC50",
        "Cisplatin-log10(IC50)",
        "Cisplatin (16 - AUC)",
        "Cisplatin -1 x AUC",
        "CisplatinNeg_IC50",
        "IC50_Cisplatin_neg",
        "IC50 (-log M)",
        "AUC (inverted)",
        "inverse AUC",
        "viability reduction",
    ],
)
def test_a_heading_that_is_partly_understood_gives_no_direction_until_one_is_stated(
    read, caplog, heading
):
    assert direction_of(read, heading)[1] is None
    assert f"part of {heading!r} is not understood" in caplog.text
    assert direction_of(read, heading, direction="sensitive")[1] == "sensitive"


def test_real_names_of_drugs_keep_the_direction(read):
    drugs = [
        *("17-AAG", "5-Fluorouracil", "Nutlin-3a", "NVP-AEW541", "PD 0325901", "Mitomycin C"),
        *("Arsenic trioxide", "Pemetrexed", "(5Z)-7-Oxozeaenol", "(+)-JQ1", "Drug_1", "PLX-4720"),
        *("Erlotinib (1168)", "Ferrostatin-1", "Cisplatin + Olaparib", "P22077", "ABT-263"),
    ]
    assert direction_of(read, *(f"{drug} IC50 (uM)" for drug in drugs)) == (drugs, "resistant")


def test_a_number_before_a_dash_may_be_the_drugs(read):
    found = direction_of(read, "Compound 1 - AUC", "Compound 2 - AUC")
    assert found == (["Compound 1", "Compound 2"], "resistant")


def test_one_doubtful_heading_costs_its_whole_table_the_direction(read):
    assert direction_of(read, "Erlotinib AUC", "Cisplatin turned AUC")[1] is None


@pytest.mark.parametrize(
    "table",
    [
        "line,drug,IC50,unit\nA549,a,6.5,-log10(M)\n",
        "line,a IC50\n,(-log M)\nA549,6.5\n",
        "Values are pIC50\n\nline,a IC50,b IC50\nA549,6.5,7\nMCF7,5,6\n",
        "line,a IC50,b IC50\nA549,6.5,7\nMCF7,5,6\nGiven as negative logs\n",
    ],
)
def test_a_unit_title_or_footer_can_overrule_a_heading(read, caplog, table):
    assert io.known_direction(read(responses=table), "ic50") is None
    assert "the file also says" in caplog.text


@pytest.mark.parametrize(("slope", "direction"), [(1, "resistant"), (-1, None)])
def test_an_auc_that_falls_as_the_ic50_rises_is_doubted(read, slope, direction):
    doses = np.random.default_rng(0).uniform(0.1, 0.4, 20)
    adata = read(
        "line,TP53\n" + "".join(f"L{i},1\n" for i in range(20)),
        responses="line,drug,IC50,AUC\n"
        + "".join(f"L{i},a,{dose},{0.5 + slope * dose}\n" for i, dose in enumerate(doses)),
    )
    assert [io.known_direction(adata, name) for name in ("ic50", "auc")] == ["resistant", direction]


def test_a_second_row_of_the_header_may_turn_the_measure_round(read):
    adata = read(responses="line,a,b\n,1-AUC,1-AUC\nA549,0.1,0.2\nMCF7,0.3,0.4\n")
    assert io.known_direction(adata, "1_auc") == "sensitive"


def test_a_negative_concentration_is_pointed_out(read, caplog):
    read(responses="line,a IC50\nA549,-1.5\nMCF7,2\n")
    assert "taken for logarithms" in caplog.text


def long_table(heading, low, high):
    values = iter(np.linspace(low, high, 12))
    rows = [f"{line},D{k},{next(values)}" for line in ("A549", "MCF7", "HeLa") for k in range(4)]
    return "\n".join([f"line,drug,{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "low", "high", "direction"),
    [
        ("GI50", 4, 8, None),
        ("log10 IC50", 4, 9, None),
        ("GI50 (uM)", 4, 8, "resistant"),
        ("GI50", 0.01, 8, "resistant"),
        ("pIC50", -8, -4, None),
        ("pIC50", 4, 8, "sensitive"),
        ("gene_dependency", -1.5, 0.3, None),
        ("gene_dependency", 0, 1, "sensitive"),
        ("gene_effect", 0, 1, None),
    ],
)
def test_values_that_contradict_the_heading_get_no_direction(
    read, caplog, heading, low, high, direction
):
    adata = read(responses=long_table(heading, low, high))
    assert io.known_direction(adata, next(iter(adata.obsm))) == direction
    assert ("its values run from" in caplog.text) == (direction is None)


def test_an_auc_that_looks_like_the_area_above_the_curve_gets_a_warning(read, caplog):
    read(responses=long_table("AUC", 0.3, 1))
    assert "PharmacoGx" not in caplog.text
    read(responses=long_table("AUC", 0, 0.5))
    assert "as in PharmacoGx, give --direction sensitive" in caplog.text


@pytest.mark.parametrize("genes", [["KRAS", "BRAF", "EGFR", "MYC"], ["NF2", "WRN", "VHL", "SDHB"]])
def test_knockouts_in_rows_do_not_turn_the_expression_round(read, genes):
    lines = ["RKO", "KP4", "MEWO", "OAW28", "LOXIMVI"]

    def table(lines, level):
        rows = [
            [gene, *(level - k * n / 10 for n in range(len(lines)))] for k, gene in enumerate(genes)
        ]
        return "\n".join(",".join(map(str, row)) for row in [["gene", *lines], *rows])

    adata = read(table(lines, 7), responses=table(lines[:3], -0.1))
    assert (adata.obs_names.tolist(), adata.var_names.tolist()) == (lines, genes)
    assert sorted(adata.obsm["gene_effect"]) == sorted(genes)
