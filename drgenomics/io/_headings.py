"""Column headings that say what a column is. They are compared by `heading_key`."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import takewhile

MODEL_ID = ("modelid", "depmapid", "depmapmodelid")
STRIPPED_NAME = "strippedcelllinename"
CELL_LINE = (
    *("cclecelllinename", "cclename", "ccleid", *MODEL_ID, "celllinename", "cellline", "celllines"),
    *("primarycelllinename", "celllinedisplayname", "modelname", "line", "linename", "celllineid"),
    *(STRIPPED_NAME, "cclname", "sangermodelid", "cosmicid", "cosmicidentifier"),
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
    *("entrezgene", "entrezgeneid", "probe", "probeid", "probeset", "probesetid", "idref"),
    "feature",
)

DRUG = (
    *("drugname", "compound", "compoundname", "drug", "drugs", "compounds", "cpdname"),
    *("treatment", "inhibitor", "agent", "pertiname"),
)
DRUG_ID = ("drugid", "broadid", "compoundid", "mastercpdid", "treatmentid", "nsc")
MEASURE = ("measure", "metric", "parameter")
CONDITION = (
    *(name + unit for name in ("dose", "concentration", "conc") for unit in ("", "um", "μm", "nm")),
    *(name + unit for name in ("time", "timepoint") for unit in ("", "h", "hr", "hours")),
    *("dataset", "screenid", "hours", "day", "condition", "assay", *MEASURE),
)
UNIT = ("unit", "units")
TARGET = ("target", "targets", "putativetarget")

TISSUE = (
    *("tissue", "oncotreelineage", "lineage", "lineage1", "siteprimary", "primarysite"),
    *("tissuetype", "tissuefactor", "cancertype", "tcgadesc"),
)
ROW_NUMBER = ("", "x", "unnamed0", "1", "index", "row", "no", "nr", "n", "number")

NAMING = frozenset({*CELL_LINE, *SAMPLE, *ANY_ID, *GENE_SYMBOL, *GENE_ID, *DRUG, *DRUG_ID})
ANNOTATION = NAMING | {
    *(*TISSUE, *CONDITION, *UNIT, *TARGET, "description"),
    *("chr", "chrom", "chromosome", "chromosomename", "seqnames", "strand", "width"),
    *(
        what + end
        for what in ("", "gene", "transcript", "tx")
        for end in ("start", "end", "length")
    ),
    *("startposition", "endposition", "effectivelength", "gccontent", "genegccontent"),
    *("doublingtime", "purity", "ploidy"),
    *("age", "sex", "batch", "plate", "passage", "replicate", "rep", "year", "date"),
    *("note", "notes", "comment", "comments", "remarks"),
    # What DESeq2, edgeR and limma put beside the samples.
    *("basemean", "log2foldchange", "lfcse", "stat", "pvalue", "padj", "qvalue", "fdr"),
    *("logfc", "log2fc", "logcpm", "aveexpr", "adjpval"),
}
SUMMARY = frozenset(
    {"total", "totals", "grandtotal", "sum", "mean", "average", "median", "sd", "stdev"}
    # What HTSeq and STAR count beside the genes.
    | {"nofeature", "ambiguous", "toolowaqual", "notaligned", "alignmentnotunique"}
    | {"nunmapped", "nmultimapping", "nnofeature", "nambiguous"}
)
_LAST_SUMMARY = SUMMARY | {"count", "min", "max", "sem", "n"}


@lru_cache(maxsize=1 << 17)  # A wide header is searched many times.
def heading_key(heading: str) -> str:
    """The heading without case, spacing, punctuation or a closing remark in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*[)\]]$", "", heading).casefold())


def heading_words(heading: str) -> list[str]:
    """The words in lower case, without numbers: "pertDose_2" has "pert" and "dose"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def begins_like_symbol(name: str) -> bool:
    """Whether the name begins as EGFR, BRAF_mut and C1orf112 do, and no ordinary word does."""
    return bool(re.match(r"[A-Z][A-Z\d]", name))


def find_summaries(names: Sequence[str]) -> set[int]:
    """The positions of totals, means and the like among the names of rows or columns."""
    keys = [heading_key(name) for name in names]
    last = list(takewhile(_LAST_SUMMARY.__contains__, reversed(keys)))
    if last == ["n"] and names[-1] == "N":  # As likely a variable.
        last = []
    return {
        position
        for position, key in enumerate(keys)
        if key in SUMMARY
        # MAX is a gene.
        or (position >= len(keys) - len(last) and (key != "max" or "min" in last))
    }


def find_columns(header: Sequence[str], wanted: Iterable[str]) -> list[int]:
    """The positions of the wanted headings, in the order in which they are wanted."""
    rank = {key: position for position, key in enumerate(dict.fromkeys(wanted))}
    keys = {column: heading_key(heading) for column, heading in enumerate(header)}
    return sorted((c for c, key in keys.items() if key in rank), key=lambda c: rank[keys[c]])
