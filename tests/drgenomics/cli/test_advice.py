"""Each message's advice is pasted onto the command that gave it, and must then work."""

import ast
import re
import shlex
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import drgenomics
from drgenomics.cli import main

EXPRESSION = "gene,A549,MCF7\nTP53,1.5,2.5\nEGFR,3.5,4.5\n"
RESPONSES = "line,a\nA549,0.25\nMCF7,0.75\n"
LONG = "sample,gene,reads,TPM (log2)\nA549,TP53,9,1.5\nMCF7,TP53,8,2.5\nA549,EGFR,7,3.5\n"
ODD = "gene,A549,von bis,MCF7\n" + "".join(f"ZNF{n},1.5,{n}0000,2.5\n" for n in range(1, 9))
FITS = "line,drug,fit,AUC\nA549,a,good,0.2\nA549,a,poor,0.3\nMCF7,a,good,0.7\nMCF7,a,good,0.8\n"

# The files, the advice to pick out of the message, and what the user puts for its placeholder.
CASES = {
    "several columns of values": (LONG, RESPONSES, r"give (--annotation .*)\.", ""),
    "an odd column": (ODD, RESPONSES, r"give (--annotation .*?);", ""),
    "no header": (
        EXPRESSION.replace("gene,A549,MCF7", "x,697,5637"),
        None,
        r"(--header-row \S+)\.",
        "1",
    ),
    "decimal mark": (
        EXPRESSION,
        "line;a;b\nA549;0,25;1.200\nMCF7;0,75;5\n",
        r"or (--decimal \S+)",
        "",
    ),
    "repeats or not": (EXPRESSION, FITS, r"give (--annotation .*?);", ""),
    "orientation": (",one,two\nred,1.5,2\nblue,3,4\n", None, r"or (--genes-in columns)", ""),
    "samples of one line": (
        "sample,cell_line,TP53\ns1,A549,1\ns2,A549,2\ns3,MCF7,2\ns4,MCF7,3\n",
        RESPONSES,
        r"or (--repeated-lines mean)",
        "",
    ),
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(expression, responses, advice=""):
        Path("rna").write_text(expression)
        Path("drugs").write_text(responses or "line,a\nred,0.25\n697,0.25\n")
        joined = ["--responses=drugs"] if responses or advice else []
        arguments = ["import", "rna", *joined, "-o", "out.h5ad", *shlex.split(advice)]
        return CliRunner(catch_exceptions=False).invoke(main, arguments)

    return run


@pytest.mark.parametrize("case", CASES)
def test_the_advice_of_a_refusal_works(run, case):
    expression, responses, pattern, value = CASES[case]
    refusal = run(expression, responses)
    assert refusal.exit_code == 1
    advice = re.sub(r"\bN$", value, re.search(pattern, refusal.stderr)[1])
    result = run(expression, responses, advice)
    assert result.exit_code == 0, result.stderr
    adata = anndata.read_h5ad("out.h5ad")
    (table,) = adata.obsm.values()
    assert (adata.n_obs, adata.X[0, 0], table["a"].iloc[0]) == (2, 1.5, 0.25)


def test_the_other_way_out_works_too(run):
    advice = re.search(r"give (--keep .*)\.", run(ODD, RESPONSES).stderr)[1]
    assert "3 samples" in run(ODD, RESPONSES, advice).stdout
    advice = re.search(r"give (--condition .*)\.", run(EXPRESSION, FITS).stderr)[1]
    assert "a (good), a (poor)" in run(EXPRESSION, FITS, advice).stderr


def test_a_column_that_is_named_for_all_files_must_be_in_one(run):
    assert run(LONG, RESPONSES, "--annotation reads").exit_code == 0
    assert run(EXPRESSION, FITS, "--annotation fit --id-column line").exit_code == 0
    assert "Did you mean 'reads'?" in run(LONG, RESPONSES, "--annotation raeds").stderr


def calls(header, mutant, other):
    return f"line,gene,{header}\nA549,KRAS,{mutant}\nMCF7,KRAS,{other}\n"


MAPPING = "ModelID,CellLineName\nACH-000681,A549\nACH-000019,MCF7\n"
TESTS = "line,drug,{}\nA549,a,{}\nA549,b,{}\nMCF7,a,{}\nMCF7,b,{}\n"
REPEATED = "gene,A549,A549,MCF7\nTP53,1.5,2,2.5\nEGFR,3.5,4,4.5\n"
RESPONSE, MUTATIONS, COPIES = (f"rna --{o} x" for o in ("responses", "mutations", "copy-number"))

# The table x, the arguments of `import`, a pattern for the message, and what the user then adds,
# in which \1 is what the pattern picks. In each case A549 must end with the value that is last.
IMPORTS = [
    (calls("status", "up", "WT"), MUTATIONS, r"give (--mutant \S+)", r"\1", 1),
    (calls("status", "MUT", "odd"), MUTATIONS, r"or (--wild-type \S+);", r"\1", 1),
    (
        calls("effect,FILTER", "missense,rescued", "silent,weak"),
        MUTATIONS,
        r"give (--mutant \S+)",
        r"\1",
        1,
    ),
    (
        calls("effect,ER status", "missense,Negative", "silent,Positive"),
        MUTATIONS,
        r"give (--annotation .*)\.",
        r"\1",
        1,
    ),
    (
        calls("effect,class", "SNP,CODING", "SNP,INTRON"),
        MUTATIONS,
        r"give (--annotation .*)\.",
        r"\1",
        1,
    ),
    (calls("hit", "yes", "no"), MUTATIONS, r"(--wild-type) WORD", r"\1 no", 1),
    ("line,gene,cn\nA549,PTEN,-2\nMCF7,MYC,2\n", COPIES, r"(--neutral \d)", r"\1", 0),
    ("line,gene,a,b\nA549,MYC,1,3\n", COPIES, r"give (--annotation .*)\.", r"\1", 3),
    ("ModelID,KRAS\nACH-000681,1\nACH-000019,0\n", MUTATIONS, "with (--samples)", r"\1 mapping", 1),
    ("ModelID,a\nACH-000681,0.5\n", RESPONSE, "with (--samples)", r"\1 mapping", 0.5),
    ("id,a\nACH-000681,0.5\n", RESPONSE, "with (--samples)", r"\1 mapping", 0.5),
    ("line,a\nA549,0.5\nMCF7,-999\n", RESPONSE, r"(--na-value=\S+)\.", r"\1", 0.5),
    ("line,a\nA549,0.5\nMCF7,lost\nHeLa,1\n", RESPONSE, r"as (--na-value)", r"\1 lost", 0.5),
    (
        "line,a\nA549,0.5\nA549,1.5\n",
        RESPONSE + " --repeated-responses error",
        r"(--repeated-responses)",
        r"\1 first",
        0.5,
    ),
    ("line,a flipped AUC\nA549,0.5\n", RESPONSE, r"with (--direction \w+)", r"\1", 0.5),
    ("line,a IC50\nA549,-0.5\n", RESPONSE, r"give (--direction \w+)", r"\1", -0.5),
    (
        TESTS.format("AUC,IC50", *["0.5,2"] * 4),
        RESPONSE + " --direction sensitive",
        r"with (--measure)",
        r"\1 AUC",
        0.5,
    ),
    (TESTS.format("passage", 2, 3, 4, 5), RESPONSE, r"with (--measure)", r"\1 passage", 2),
    ("line,u,v,AUC\nA549,a,p,0.5\nA549,b,q,0.2\n", RESPONSE, r"with (--drug-column)", r"\1 u", 0.5),
    (
        "line,drug,AUC\nA549,a,0.5\n",
        RESPONSE + " --header-row responses=2",
        r"(--header-row \S+)N",
        r"\g<1>1",
        0.5,
    ),
    (
        "line:a:b\nA549:0.5:1\n",
        RESPONSE,
        r"(--id-column|--delimiter)",
        "--delimiter responses=:",
        0.5,
    ),
    (
        "line,\u0142a\nA549,0.5\n".encode("cp1250"),
        RESPONSE,
        r"(--encoding \S+)NAME",
        r"\1cp1250",
        0.5,
    ),
    (RESPONSES, "repeated --responses x", r"(--repeated-lines \w+)", r"\1", 0.25),
    (RESPONSES, "rna --measure auc", r"Add (--responses)", r"\1 x", 0.25),
]

# Advice to give a file with another option, or to edit it: the table and its arguments, the
# advice, and the table and the arguments after it was followed.
SEGMENTS = "sample,chrom,start,end,seg.mean{}\nA549,8,5,90,0.5{}\n"
MANY_GENES = "line,{},value\n" + "".join(f"A549,ZNF{n},0.5\n" for n in range(12))
ONE_LINE = "line,gene,effect\nA549,KRAS,missense\nK562,KRAS,missense\n"
CHANGES = [
    ("line,MYC\nA549,0.5\n", MUTATIONS, "with --copy-number", None, COPIES, 0.5),
    (calls("effect", "missense", "silent"), COPIES, "with --mutations", None, MUTATIONS, 1),
    (TESTS.format("AUC", 0.5, 1, 1, 1), "x", "this one with --responses", None, RESPONSE, 0.5),
    (
        SEGMENTS.format("", ""),
        COPIES,
        "a column headed 'gene'",
        SEGMENTS.format(",gene", ",MYC"),
        COPIES + " --annotation chrom",
        0.5,
    ),
    (
        MANY_GENES.format("locus"),
        COPIES,
        "column of genes 'gene'",
        MANY_GENES.format("gene"),
        COPIES,
        0.5,
    ),
    (
        ONE_LINE,
        MUTATIONS,
        "'#sequenced_samples: A549 MCF7'",
        "#sequenced_samples: A549 MCF7\n" + ONE_LINE,
        MUTATIONS,
        1,
    ),
    (
        "line,KRAS,MYC\nA549,1,\n",
        MUTATIONS,
        "Write 0 for wild type",
        "line,KRAS,MYC\nA549,1,0\n",
        MUTATIONS,
        1,
    ),
    (
        "line,KRAS\nA549,MUT\nMCF7,WT\n",
        MUTATIONS,
        "Write 1 for mutant and 0",
        "line,KRAS\nA549,1\nMCF7,0\n",
        MUTATIONS,
        1,
    ),
    (
        "line,gene,cn\nA549,MYC,2\nA549,MYC,8\n",
        COPIES,
        "keep only its rows",
        "line,gene,cn\nA549,MYC,8\n",
        COPIES,
        8,
    ),
    ("line,a\nA549,0.5*\n", RESPONSE, "Write the bare number", "line,a\nA549,0.5\n", RESPONSE, 0.5),
]


@pytest.fixture
def import_table(tmp_path, monkeypatch):
    """Return what `import` says on stderr, and A549's first value in the table that it made."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"rna": EXPRESSION, "mapping": MAPPING, "repeated": REPEATED}.items():
        Path(name).write_text(text)
    written = []
    monkeypatch.setattr("drgenomics._export._store.write_store", lambda a, _: written.append(a))
    monkeypatch.setattr("drgenomics._export._store.check_storable", lambda *_: None)

    def run(table, arguments):
        Path("x").write_bytes(table if isinstance(table, bytes) else table.encode())
        command = ["import", *shlex.split(arguments), "-o", "out.h5ad"]
        result = CliRunner(catch_exceptions=False).invoke(main, command)
        if result.exit_code:
            return result.stderr, None
        (values,) = written[-1].obsm.values()
        return result.stderr, values.loc["A549"].iloc[0]

    return run


@pytest.mark.parametrize(("table", "arguments", "pattern", "added", "value"), IMPORTS)
def test_an_option_that_is_advised_works(import_table, table, arguments, pattern, added, value):
    message, _ = import_table(table, arguments)
    advice = re.search(pattern, message)
    assert advice, message
    said, found = import_table(table, f"{arguments} {advice.expand(added)}")
    assert found == value
    assert not said or "took the first" in said  # Repeats are always reported.


@pytest.mark.parametrize(("table", "arguments", "advice", "changed", "then", "value"), CHANGES)
def test_a_change_that_is_advised_works(
    import_table, table, arguments, advice, changed, then, value
):
    assert advice in import_table(table, arguments)[0]
    assert import_table(changed or table, then) == ("", value)


@pytest.mark.parametrize("n_complete", [0, 60])
def test_the_advice_on_gaps_in_features_works(analyse, lines, n_complete):
    copies = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 6)), lines.obs_names)
    copies = copies.mask(np.arange(120)[:, None] % 6 == np.arange(6)).add_prefix("CN")
    copies.iloc[:n_complete] = copies.iloc[:n_complete].fillna(0)
    copies.to_csv("copies.csv")
    given = ["--copy-number", "copies.csv", "--drug", "Down"]
    said = " ".join(analyse("drugs", *given).output.split())
    advice = re.search(r"--features [\w -]+", said)[0]
    assert ("drop-samples" in advice) == (n_complete > 0)
    result = analyse("drugs", *given, *advice.split())
    assert "G7" in result.stdout
    assert "lines that lack" not in " ".join(result.output.split())


def test_the_advice_on_raw_counts_works(analyse, lines):
    lines.X = np.random.default_rng(0).poisson(40 * np.exp(lines.X / 2)).astype(float)
    advice = re.search(r"first: (--normalize)", analyse("drugs").stderr)[1]
    assert "raw counts" not in analyse("drugs", advice).stderr
    lines.layers["counts"], lines.X = lines.X, np.log1p(lines.X)
    advice = re.search(r"counts with (--layer)", analyse("drugs", "--normalize").stderr)[1]
    assert "logged already" not in analyse("drugs", "--normalize", advice, "counts").stderr


def test_the_advice_to_choose_a_sheet_or_a_modality_works(import_table):
    with pd.ExcelWriter("book.xlsx", engine="xlsxwriter") as book:
        for number, sheet in enumerate(["first", "second"]):
            pd.DataFrame({"a": [number + 0.5]}, ["A549"]).to_excel(book, sheet_name=sheet)
    table = Path("book.xlsx").read_bytes()
    advice = re.search(r"(--sheet \S+)NAME", import_table(table, RESPONSE)[0])[1]
    assert import_table(table, f"{RESPONSE} {advice}second") == ("", 1.5)
    Path("matrix.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 3\n")
    Path("features.tsv").write_text("1\tCD3\tAntibody\n2\tsg1\tGuide\n")
    Path("barcodes.tsv").write_text("A549\nMCF7\n")
    arguments = "matrix.mtx --responses x"
    advice = re.search(r"(--modality) NAME", import_table(RESPONSES, arguments)[0])[1]
    assert import_table(RESPONSES, f"{arguments} {advice} Guide") == ("", 0.25)


def test_the_advice_of_replicate_works(analyse, lines, quick):
    for key in ("one", "two"):
        drgenomics.tl.drug_genes(lines, drugs="Up", key_added=key, **quick)
    lines.write_h5ad("result.h5ad")
    noise = np.random.default_rng(1).normal(size=120)
    pd.DataFrame({"cpd": noise + 2 * lines.X[:, 5]}, lines.obs_names).to_csv("other.csv")
    command = ["replicate", "result.h5ad", "other.csv"]
    for pattern, added in (r"(--key): (\w+)", r"\1 \2"), (r"(--match) OURS=THEIRS", r"\1 Up=cpd"):
        command += (
            re.search(pattern, CliRunner().invoke(main, command).stderr).expand(added).split()
        )
    assert "1 of 1 tested finding replicated" in CliRunner().invoke(main, command).stdout


def test_every_option_that_a_message_names_exists():
    options = [option for command in main.commands.values() for option in command.params]
    known = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    known.add("--help")
    named = set()
    for path in Path(drgenomics.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                named.update(re.findall(r"(?<![\w(-])--[a-z][a-z-]+", node.value))
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("file.option"):
                named.add(f"--{node.args[0].value}")
    assert {"--wild-type", "--genes-in"} <= named <= known
