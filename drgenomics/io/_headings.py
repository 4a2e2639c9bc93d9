"""Column headings that say what a column is. They are compared by `heading_key`."""

import re
from collections.abc import Iterable, Sequence

MODEL_ID = ("modelid", "depmapid", "depmapmodelid")
STRIPPED_NAME = "strippedcelllinename"
CELL_LINE = (
    *("cclecelllinename", "cclename", "ccleid", *MODEL_ID, "celllinename", "cellline", "celllines"),
    *("primarycelllinename", "celllinedisplayname", "modelname", "line", "linename", "celllineid"),
    *(STRIPPED_NAME, "sangermodelid", "cosmicid", "cosmicidentifier"),
)
SAMPLE = (
    *("sample", "samples", "samplename", "sampleid", "model", "cell", "cells", "cellid"),
    *("cellname", "patient", "patientid", "subject", "subjectid", "barcode", "obsnames"),
)
ANY_ID = ("id", "name", "rowname", "rownames")

GENE_SYMBOL = (
    *("genesymbol", "genesymbols", "symbol", "hugosymbol", "hgncsymbol", "prgenesymbol"),
    *("featurename", "genename", "genenames", "externalgenename", "gene", "genes"),
)
GENE_ID = (
    *("geneid", "geneids", "ensembl", "ensemblid", "ensemblgeneid", "entrez", "entrezid"),
    *("entrezgeneid", "probe", "probeid", "probeset", "probesetid", "idref", "feature"),
)

DRUG = (
    *("drugname", "compound", "compoundname", "drug", "drugs", "compounds", "cpdname"),
    *("treatment", "inhibitor", "agent", "pertiname"),
)
DRUG_ID = ("drugid", "broadid", "compoundid", "mastercpdid", "treatmentid")
CONDITION = (
    *("dataset", "dose", "concentration", "conc", "time", "timepoint", "hours", "day"),
    *("condition", "assay", "measure", "metric", "parameter"),
)
UNIT = ("unit", "units")
TARGET = ("target", "targets", "putativetarget")

TISSUE = (
    *("tissue", "oncotreelineage", "lineage", "lineage1", "siteprimary", "primarysite"),
    *("tissuetype", "tissuefactor", "cancertype", "tcgadesc"),
)
DEFAULT_ENTRY = ("isdefaultentryformodel",)
ROW_NUMBER = ("", "x", "unnamed0", "1", "index", "row", "no", "nr", "n", "number")

NAMING = frozenset({*CELL_LINE, *SAMPLE, *ANY_ID, *GENE_SYMBOL, *GENE_ID, *DRUG, *DRUG_ID})
ANNOTATION = NAMING | {
    *(*TISSUE, *CONDITION, *UNIT, *TARGET, *DEFAULT_ENTRY, "isdefaultentryformc", "description"),
    *("chr", "chromosome", "start", "end", "strand", "length", "genelength"),
    *("age", "sex", "batch", "plate", "passage", "replicate", "rep", "year", "date"),
    *("note", "notes", "comment", "comments", "remarks"),
}
SUMMARY = frozenset(
    {"total", "totals", "grandtotal", "sum", "mean", "average", "median", "sd", "stdev"}
    # What HTSeq and STAR count beside the genes.
    | {"nofeature", "ambiguous", "toolowaqual", "notaligned", "alignmentnotunique"}
    | {"nunmapped", "nmultimapping", "nnofeature", "nambiguous"}
)


def heading_key(heading: str) -> str:
    """The heading without case, spacing, punctuation or a closing remark in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*[)\]]$", "", heading).casefold())


def find_columns(header: Sequence[str], wanted: Iterable[str]) -> list[int]:
    """The positions of the wanted headings, in the order in which they are wanted."""
    rank = {key: position for position, key in enumerate(wanted)}
    keys = {column: heading_key(heading) for column, heading in enumerate(header)}
    return sorted((c for c, key in keys.items() if key in rank), key=lambda c: rank[keys[c]])
