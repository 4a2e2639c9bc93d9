"""A prior, similar drugs, contrasts, and the lines that an effect needs."""

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from statsmodels.stats.multitest import multipletests

import drgenomics as dr
from drframework import InputError
from drgenomics.cli import main


@pytest.fixture
def screen():
    """150 lines x 1,000 genes. Weak follows G0 with z = 3.5 exactly, and Strong follows G1."""
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(150, 1000)), rng.normal(size=(150, 2))
    gene = stats.zscore(x[:, 0])
    left = stats.zscore(noise[:, 0] - gene * (gene @ noise[:, 0]) / 150)
    names = [f"line{k}" for k in range(150)]
    auc = pd.DataFrame({"Weak": 0.3 * gene + left, "Strong": x[:, 1] + noise[:, 1]}, names)
    var = pd.DataFrame(index=[f"G{k}" for k in range(1000)])
    return anndata.AnnData(x, obs=auc[[]], var=var, obsm={"auc": auc})


def analysed(adata, **options):
    return dr.tl.drug_genes(adata, programs=False, n_jobs=1, copy=True, **options)


def run(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return " ".join(done.output.split())


def test_the_prior_gets_a_fifth_of_alpha_and_its_findings_say_so(screen):
    plain = dr.get.drug_genes(analysed(screen))
    assert plain.query("significant")["gene"].tolist() == ["G1"]
    assert "in_prior" not in plain
    result = analysed(screen, prior=["G0", "g2", "G3", "G4", "ABSENT"])
    table = dr.get.drug_genes(result)
    weak, strong = table.query("significant").itertuples()
    assert (weak.gene, weak.rests_on_prior, strong.rests_on_prior) == ("G0", True, False)
    assert weak.pval_adj == pytest.approx(weak.pval * 4 / 0.2)
    assert weak.pval_adj_without_prior == pytest.approx(weak.pval * 1000)
    assert strong.pval_adj == pytest.approx(strong.pval * 996 / 0.8)
    assert dr.get.run_info(result)["prior"]["absent"] == ["ABSENT"]
    weights = np.where(table["in_prior"], 0.2 / 4, 0.8 / 996) * 1000
    every = np.r_[np.minimum(table["pval"] / weights, 1), np.ones(2000 - len(table))]
    expected = multipletests(every, method="fdr_bh")[1][: len(table)]
    np.testing.assert_allclose(table["qval"], expected, rtol=1e-6)


def test_targets_keep_their_share_beside_a_prior(screen):
    result = analysed(screen, drugs="Weak", targets=["G9"], prior=["G0", "G9"])
    weights = dr.get.drug_genes(result).set_index("gene")["weight"] / 1000
    np.testing.assert_allclose(weights[["G9", "G0"]], [0.2, 0.8 * 0.2])


def test_a_gene_of_the_prior_is_tested_though_many_others_score_higher(screen):
    few = "mixed-model:n_leaders=2"
    screen.X[:, 5:8] = screen.X[:, 5:8] + 0.38 * screen.obsm["auc"][["Weak"]].to_numpy()
    table = dr.get.drug_genes(analysed(screen, drugs="Weak", prior="G0", procedure=few))
    assert "G0" in set(table["gene"])


@pytest.mark.parametrize("name", ["r.h5ad", "r.csv", "r.xlsx", "r.json", "list.txt"])
def test_every_form_of_a_result_gives_only_its_findings(screen, tmp_path, name):
    screen.write_h5ad(data := tmp_path / "data.h5ad")
    if name == "list.txt":
        (tmp_path / name).write_text("Symbol\tSignificant\nG1\tTRUE\nG2\tFALSE\n")
    else:
        run("drugs", data, "--no-programs", "--jobs=1", "-o", tmp_path / name)
    result = analysed(screen, drugs="Weak", prior=tmp_path / name)
    assert dr.get.run_info(result)["prior"]["features"] == ["G1"]


def test_a_prior_from_the_same_lines_gets_a_warning(screen, caplog):
    earlier = analysed(screen[:80].copy())
    analysed(screen[75:].copy(), prior=earlier)
    assert "went into the prior" not in caplog.text
    analysed(screen, prior=earlier)
    assert "80 of these 150 samples also went into the prior" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": []}, "holds no genes"),
        ({"prior": ["ENSG00000000003"]}, "No gene of the prior"),
        ({"prior": anndata.AnnData()}, "holds no result"),
        ({"prior": "absent.csv"}, "absent.csv"),
        ({"prior": ["G0"], "preset": "no-background"}, "takes no prior"),
    ],
)
def test_a_bad_prior_is_refused(screen, options, message):
    with pytest.raises(InputError, match=message):
        analysed(screen, **options)


def test_the_terminal_and_the_report_name_what_rests_on_the_prior(screen, tmp_path):
    screen.write_h5ad(data := tmp_path / "data.h5ad")
    text = run(
        "drugs", data, "--prior=G0,G2", "--no-programs", "--jobs=1", "-o", tmp_path / "r.html"
    )
    assert text.count("It rests on the prior") == 1
    assert "It rests on the prior" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_similar_drugs_align_lines_and_directions(screen, caplog):
    rng, own = np.random.default_rng(1), screen.obsm["auc"]["Strong"]
    public = pd.DataFrame(
        rng.normal(size=(150, 4)), own.index, ["Alike", "Other", "Few", "Opposite"]
    )
    public["Alike"] -= own
    public["Opposite"] += own
    public.loc[own.index[10:], "Few"] = np.nan
    table = dr.get.similar_drugs(screen, "strong", public[::-1], other_response="activity_area")
    assert table["drug"].tolist() == ["Alike", "Other", "Opposite"]
    np.testing.assert_allclose(table["correlation"], -public.corrwith(own)[table["drug"]])
    assert not caplog.text
    assert dr.get.similar_drugs(screen, "Strong", public)["drug"][0] == "Opposite"
    assert "run the same way, which is assumed" in caplog.text
    assert dr.get.similar_drugs(screen, "Strong")["drug"].tolist() == ["Weak"]
    with pytest.raises(InputError, match="the most lines are 10"):
        dr.get.similar_drugs(screen, "Strong", public[["Few"]])


def test_a_table_of_responses_alone_meets_a_public_screen(screen, tmp_path):
    screen.write_h5ad(public := tmp_path / "public.h5ad")
    mine = pd.DataFrame({"Mine": 9 - screen.obsm["auc"]["Strong"][:50]}).rename_axis("cell line")
    mine.to_csv(file := tmp_path / "my_activity_area.csv")
    assert "Strong 1.00 50" in run("similar", file, public, "-o", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["drug"].tolist() == ["Strong", "Weak"]


def test_a_contrast_keeps_what_sets_a_drug_apart_and_replicates(screen, tmp_path):
    rng, auc = np.random.default_rng(1), screen.obsm["auc"]
    auc["New"] = np.abs(auc["Strong"]) + auc["Strong"] + screen.X[:, 2] + rng.normal(0, 0.5, 150)
    both = dr.get.drug_genes(analysed(screen, drugs="New"), findings_only=True)
    assert set(both["gene"]) == {"G1", "G2"}
    screen[:90].copy().write_h5ad(tmp_path / "first.h5ad")
    screen[90:].copy().write_h5ad(tmp_path / "second.h5ad")
    output = tmp_path / "r.h5ad"
    run("drugs", tmp_path / "first.h5ad", "--contrast=New,Strong", "--jobs=1", "-o", output)
    run("replicate", output, tmp_path / "second.h5ad", "-o", output)
    (gene,) = dr.get.drug_genes(anndata.read_h5ad(output), findings_only=True).itertuples()
    assert (gene.drug, gene.gene, gene.effect) == ("New given Strong", "G2", "more resistant")
    assert gene.replicated
    assert "given" not in gene.pubmed_url


def test_contrasts_add_up_and_bad_ones_are_refused(screen):
    dr.pp.contrast_responses(screen, "Weak", "Strong")
    dr.pp.contrast_responses(screen, "Strong", "Weak")
    assert list(screen.obsm["contrasts"]) == ["Weak given Strong", "Strong given Weak"]
    screen.obsm["auc"]["Copy"] = 2 * screen.obsm["auc"]["Weak"]
    for given, message in ("Weak", "needs two drugs"), ("Copy", "leaves nothing"), ("X", "Unknown"):
        with pytest.raises(InputError, match=message):
            dr.pp.contrast_responses(screen, "Weak", given)


def test_the_lines_needed_give_the_power_that_was_asked_for():
    """Against Pearson's exact test, for a gene of which a state that is held fixed has a third."""
    rng, sizes = np.random.default_rng(0), dr.get.lines_needed(0.4, n_genes=1000, n_prior=10)
    for count, level in zip(sizes.iloc[0, 1:].astype(int), [5e-5, 1e-3, 1e-2], strict=True):
        own, noise = rng.normal(size=(2, 3000, count))
        y = 0.4 * (2 / 3) ** 0.5 * own + (1 - 0.4**2) ** 0.5 * noise
        assert 0.77 < np.mean(stats.pearsonr(own, y, axis=1).pvalue <= level) < 0.83
    assert f"0.4 {sizes['any_gene'][0]}" in run("power", "--effect=0.4", "--genes=1000")
    with pytest.raises(InputError, match="effect_size must lie between 0 and 1"):
        dr.get.lines_needed(30)
