"""One table gives one result, however it was saved."""

import bz2
import codecs
import datetime
import gzip
import lzma
import zipfile
from io import BytesIO

import numpy as np
import pytest
import xlsxwriter

from drframework import InputError
from drgenomics import io

CSV = "cell_line,TP53,EGFR\nA549,1.5,-2\nMCF7,3,4.25\nHeLa,5,6\n"
TSV = CSV.replace(",", "\t")
ROWS = [["cell_line", "TP53", "EGFR"], ["A549", 1.5, -2], ["MCF7", 3, 4.25], ["HeLa", 5, 6]]
EXPECTED = {
    "TP53": {"A549": 1.5, "MCF7": 3, "HeLa": 5},
    "EGFR": {"A549": -2, "MCF7": 4.25, "HeLa": 6},
}


def each_line(pattern, text=CSV):
    return "".join(pattern.format(line) + "\n" for line in text.splitlines())


def zipped(**members):
    content = BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


SAVED = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": TSV.encode("utf-16"),
    "UTF-16 without a mark": TSV.encode("utf-16-be"),
    "UTF-32": codecs.BOM_UTF32_LE + CSV.encode("utf-32-le"),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode(), compresslevel=1),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(table=CSV),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "CR CR LF": CSV.replace("\n", "\r\r\n"),
    "no last line end": CSV.rstrip(),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CSV.replace("1.5", '"1,5"').replace("4.25", '"4,25"'),
    "sep= line": "sep=|\n" + CSV.replace(",", "|"),
    "aligned by spaces": "      TP53  EGFR\nA549   1.5    -2\nMCF7     3  4.25\nHeLa     5     6\n",
    "spaces around cells": CSV.replace(",", " ,\u00a0"),
    "each line in quotes": each_line('"{}"'),
    "trailing delimiters": each_line("{},,"),
    "empty first column": each_line(",{}"),
    "empty rows": "\n,,\n" + each_line("{}\n,,"),
    "title": "Table S1. Expression, log2\nExported 2024-03-15,,\n\n" + CSV,
    "comments": "# made by a script\n# options: a, b, c\n" + CSV + "# end\n",
    "footer": CSV + "\nValues are log2, not counts\nSource,our lab,2nd floor\n",
    "summary rows": CSV + "Mean,3.2,2.8\nSD,1.8,4.2\nMin,1.5,-2\nMax,5,6\nn,3,3\n",
    "summary column": each_line("{},7").replace("EGFR,7", "EGFR,Total"),
    "row of units": CSV.replace("EGFR\n", "EGFR\n,(TPM),(TPM)\n"),
    "row of dashes": CSV.replace("EGFR\n", "EGFR\n,-,-\n"),
    "header repeated": CSV.replace("HeLa", "cell_line,TP53,EGFR\nHeLa"),
    "minus sign": CSV.replace("-", "\u2212"),
    "full-width digits": CSV.replace("1.5", "\uff11\uff0e\uff15"),
    "exponents": CSV.replace("1.5", "15E-1"),
    "formula quotes": CSV.replace("A549", '="A549"'),
    "write.table": '"TP53" "EGFR"\n"A549" 1.5 -2\n"MCF7" 3 4.25\n"HeLa" 5 6\n',
    "write.table, tabs": TSV.removeprefix("cell_line\t"),
    "write.table, saved again": CSV.replace("cell_line,TP53,EGFR", "TP53,EGFR,"),
    "write.csv, numbered": '"","line","TP53","EGFR"\n'
    '"1","A549",1.5,-2\n"2","MCF7",3,4.25\n"3","HeLa",5,6\n',
    "pandas, named axes": CSV.replace("cell_line,TP53,EGFR", "gene,TP53,EGFR\ncell_line,,"),
    "workbook": {"Sheet1": ROWS},
    "workbook, off the corner": {"Sheet1": [["Title"], [], *([None, *row] for row in ROWS)]},
    "workbook, numbers as text": {"Sheet1": [list(map(str, row)) for row in ROWS]},
    "workbook, other sheets": {"Read me": [["a", "b"], ["c", "d"]], "Data": ROWS, "Empty": []},
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_of_saving_does_not_matter(read, cells, way):
    adata = read(SAVED[way])
    assert cells(adata.to_df()) == EXPECTED
    assert list(adata.obs_names) == ["A549", "MCF7", "HeLa"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Müller 5µ", "cp1252"),
        ("Контрольная", "cp1251"),
        ("対照サンプル", "cp932"),
        ("肺癌细胞", "gb18030"),
        ("대조군", "cp949"),
    ],
)
def test_a_legacy_code_page_is_read_and_reported(read, caplog, name, encoding):
    assert read(CSV.replace("HeLa", name).encode(encoding)).obs_names[2] == name
    assert f"read as {encoding}" in caplog.text


def test_one_stray_byte_does_not_spoil_utf8(read):
    assert read(CSV.encode().replace(b"HeLa", "Zoë ".encode() + b"\xb5")).obs_names[2] == "Zoë µ"


def test_a_stated_encoding_is_used_strictly(save):
    path = save(CSV.replace("HeLa", "Łódź").encode("cp1250"))
    assert io.read(io.TableFile(path, encoding="cp1250")).obs_names[2] == "Łódź"
    with pytest.raises(InputError, match="not utf-8"):
        io.read(io.TableFile(path, encoding="utf-8"))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("12.5%", 0.125),
        ("5.5 ± 0.2", 5.5),
        (">10", 10),
        ("-Inf", -np.inf),
        ("TRUE", 1),
        *((word, np.nan) for word in ("", "NA", "n/a", "NaN", "#DIV/0!", "n.d.", "-")),
    ],
)
def test_numbers_as_people_write_them(read, cell, value):
    np.testing.assert_equal(read(TSV.replace("1.5", cell)).X[0, 0], value)


def test_an_unclear_mark_is_refused_until_it_is_stated(save):
    path = save("gene;A549;MCF7\nTP53;5;2.520\nEGFR;12.100;40\n")
    with pytest.raises(InputError, match=r"line 2: in column 'MCF7', '2.520'.*--decimal"):
        io.read(path)
    assert io.read(io.TableFile(path, decimal=",")).X[1, 0] == 2520
    assert io.read(io.TableFile(path, decimal=".")).X[1, 0] == pytest.approx(2.52)


def test_many_counts_show_that_commas_group_thousands(read):
    rows = "".join(f'ZNF{i},{i},"{1000 + 37 * i:,}"\n' for i in range(1, 60))
    assert read("gene,A549,MCF7\n" + rows).X[1, 0] == 1037


@pytest.mark.parametrize("placeholder", ["-999", "-999.00"])
def test_a_placeholder_is_pointed_out_and_can_be_declared(save, caplog, placeholder):
    path = save(CSV.replace("1.5", placeholder))
    assert io.read(path).X[0, 0] == -999
    assert "--na-value=-999" in caplog.text
    assert np.isnan(io.read(io.TableFile(path, na_value="-999")).X[0, 0])


def test_rows_after_those_judged_are_read_as_carefully(read, monkeypatch):
    monkeypatch.setattr("drgenomics.io._tables._table._HEAD_CELLS", 10)
    monkeypatch.setattr("drgenomics.io._tables._table._BATCH_CELLS", 10)
    text = "line,TP53,EGFR\n" + "".join(f"L{i},{i}.5,1\n" for i in range(100))
    np.testing.assert_equal(read(text + "last,n.d.,>8\n").X[-2:], [[99.5, 1], [np.nan, 8]])
    with pytest.raises(InputError, match="line 102: in column 'EGFR', 'high'"):
        read(text + "last,2,high\n")


def test_each_role_finds_its_sheet_or_asks(save):
    responses = [["line", "Erlotinib"], ["A549", 7]]
    path = save({"Drug response": responses, "RNA": ROWS})
    assert io.read(path, responses=path).obsm["response"].loc["A549", "Erlotinib"] == 7

    path = save({"Run 1": ROWS[:3], "Run 2": ROWS})
    with pytest.raises(InputError, match=r"Run 1, Run 2.*--sheet expression=NAME"):
        io.read(path)
    assert io.read(io.TableFile(path, sheet="run 2")).n_obs == 3


def test_a_date_cell_becomes_its_gene_again(read):
    rows = [["gene", "A549", "MCF7"], [datetime.date(2021, 9, 7), 1, 2], ["TP53", 3, 4]]
    assert list(read({"Sheet1": rows}).var_names) == ["SEPT7", "TP53"]


def test_a_name_merged_down_holds_for_each_row(save, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["line", "drug", "AUC"])
        sheet.merge_range(1, 0, 2, 0, "A549")
        sheet.write_row(1, 1, ["Erlotinib", 0.5])
        sheet.write_row(2, 1, ["Lapatinib", 0.25])
    adata = io.read(save(CSV), responses=tmp_path / "merged.xlsx")
    assert list(adata.obsm["auc"].loc["A549"]) == [0.5, 0.25]


def opendocument(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows
    )
    with zipfile.ZipFile(content := BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{body}</table:table>')
    return content.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("workbook", [{"a": ROWS}, opendocument(ROWS)], ids=["xlsx", "ods"])
def test_a_workbook_is_read_without_a_warning(read, cells, workbook):
    assert cells(read(workbook).to_df()) == EXPECTED


REFUSED = {
    "it is empty": "\n\n",
    "needs a header and data": "cell_line,TP53,EGFR\n",
    "no header": "A549,1.5,-2\nMCF7,3,4.25\n",
    "line 3: in column 'EGFR', 'about 4'": CSV.replace("4.25", "about 4"),
    "line 2: in column 'TP53', '01. Mai'": "line,TP53\nA549,01. Mai\nMCF7,3\nHeLa,2\n",
    "'1_5' is not a number": CSV.replace("1.5", "1_5"),
    "'²' is not a number": CSV.replace("1.5", "²"),
    "'1.5 nM' has a unit": CSV.replace("1.5", "1.5 nM"),
    "line 4: this row has 2 cells": CSV[:-3],
    "line 3: this row has 4 cells": CSV.replace("4.25", "4,25"),
    "line 3: a quotation mark": CSV.replace("MCF7", '"MCF7'),
    "column 3 has numbers and no heading": "line,TP53,,EGFR,MYC,KRAS\nA549,1,2,3,4,5\n",
    "a second table begins here, under 'Day 2'": CSV + "\nDay 2\n" + CSV,
    "two tables side by side": "line,TP53,,line,EGFR\nA549,1,,MCF7,2\nMCF7,3,,HeLa,4\n",
    "every value is missing": "line,TP53,EGFR\nA549,NA,NA\n",
    "damaged or incomplete": gzip.compress(CSV.encode())[:-12],
    "holds first, second": zipped(first=CSV, second=CSV),
    "workbook cannot be opened": b"\xd0\xcf\x11\xe0" + bytes(600),
    "a web page": "<!DOCTYPE html>\n<html><body>Sign in</body></html>\n",
    "a Git LFS pointer": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    "an R data file": gzip.compress(b"X\n\x00\x00\x00\x03"),
    "not a text table": bytes(range(256)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])
