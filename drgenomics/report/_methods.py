"""A paragraph for a paper's methods, made from the record of a run.

A sentence is chosen by the strategy that ran and by the columns that it gave, never by the
preset's name, whose meaning changes between releases. Of a plugin, only its name is known.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from drframework.text import counted
from drgenomics._anndata._features import feature_types
from drgenomics._display._words import strategy

Run = Mapping[str, Any]

#: Each is in the references of docs/statistics.md or docs/networks.md.
SOURCES = {
    "Blondel et al. 2008": "Journal of Statistical Mechanics",
    "Bourgon, Gentleman and Huber 2010": "PNAS",
    "Chandrasekaran, Parrilo and Willsky 2012": "Annals of Statistics",
    "Genovese et al. 2006": "https://doi.org/10.1093/biomet/93.3.509",
    "Liang and Liang 2022": "https://arxiv.org/abs/2212.04585",
    "Lippert et al. 2011": "https://doi.org/10.1038/nmeth.1681",
    "Liu and Xie 2020": "https://doi.org/10.1080/01621459.2018.1554485",
    "Segura et al. 2012": "https://doi.org/10.1038/ng.2314",
    "Shah and Peters 2020": "Annals of Statistics",
    "Wang et al. 2020": "https://doi.org/10.1111/rssb.12388",
    "Zhou et al. 2018": "https://doi.org/10.1038/s41588-018-0184-y",
}
_TESTS = {
    "smooth-score": "score tests with saddlepoint tails (Zhou et al. 2018), joined by the Cauchy "
    "combination (Liu and Xie 2020)",
    "calibrated": "score tests for trends, curves, changes of variance and interactions",
    "stratified": "a generalised covariance measure (Shah and Peters 2020)",
    "residual-covariance": "a generalised covariance measure (Shah and Peters 2020)",
    "partial-correlation": "Fisher's z test of the partial correlation",
    "rcot": "a kernel test with random features",
}
_CORRECTIONS = {
    "holm": "Holm's method",
    "bh": "Benjamini and Hochberg's method",
    "by": "Benjamini and Yekutieli's method",
}


@attrs.frozen
class Methods:
    """The paragraph, and the sources that it cites."""

    text: str
    references: list[str]

    @classmethod
    def of(cls, sentences: Iterable[str]) -> "Methods":
        text = " ".join(filter(None, sentences))
        cited = [(*name.rsplit(" ", 1), where) for name, where in SOURCES.items() if name in text]
        return cls(text, [f"{authors} ({year}), {where}" for authors, year, where in cited])


def drug_methods(run: Run, drugs: Sequence[Mapping[str, Any]]) -> Methods:
    """`drugs` are the rows of `get.drugs` that were analysed."""
    return Methods.of(_drug_sentences(run, drugs))


def network_methods(run: Run, *, has_modules: bool) -> Methods:
    """For a result of `tl.markov_network`."""
    return Methods.of(_network_sentences(run, has_modules))


def comparison_methods(run: Run) -> Methods:
    """For a result of `tl.compare_networks`."""
    return Methods.of(_comparison_sentences(run))


def _drug_sentences(run: Run, drugs: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    types, procedure = feature_types(run), _procedure(run)
    features = [f"the expression of {counted(run['n_genes'], 'gene')}"] + [
        counted(table["n_features"], f"{types[table['key']].noun} feature")
        for table in run.get("features", ())
    ]
    verb = "is taken to be" if run.get("direction_assumed") else "is"
    meaning = f"; higher {verb} more {run['direction']}" if run["direction"] else ""
    yield (
        f"We related the response ({run['response']}{meaning}) of "
        f"{counted(run['n_samples'], 'sample')} to {_listed(features)}, for "
        f"{counted(len(drugs), 'drug')}, with {_software(run)}."
    )
    if not drugs:
        return
    yield f"Each drug was analysed on its own, in {_span(drugs, 'n_samples')} samples."
    if pools := [drug for drug in drugs if drug["drug"] in run.get("pools", {})]:
        yield f"Of these responses, {len(pools):,} pooled several drugs or screens."
    if procedure == "mixed-model":
        yield (
            "A multi-locus linear mixed model (Lippert et al. 2011; Segura et al. 2012) held "
            "fixed the background, estimated from the expression of all genes, and the drug's "
            "other findings."
        )
    else:
        yield _other_procedure(run)
    yield from _tests(run)
    yield _correction(run, f"{_span(drugs, 'n_hypotheses')} features for each drug")
    # Release 0.2.0 gave no change in the response, and also reported effects on its variance.
    is_on_mean = procedure == "mixed-model" and "response_change" in run["columns"]
    yield (
        f"Features with an adjusted p-value of at most {run['settings']['alpha']:g}"
        f"{' and a clear effect on the mean response' * is_on_mean} were reported."
    )
    if procedure == "mixed-model":
        options = run["settings"]["procedure"]["options"]
        if n_aimed := sum(bool(run["targets"].get(drug["drug"])) for drug in drugs):
            yield (
                f"For {counted(n_aimed, 'drug')}, given targets had a fixed share of that level "
                "(Genovese et al. 2006)."
            )
        if prior := run.get("prior"):
            source = f" from {prior['name']}" if prior["name"] else ""
            yield (
                f"A prior of {counted(len(prior['features']), 'feature')}{source} had a fixed "
                "share of that level for every drug (Genovese et al. 2006)."
            )
        yield (
            f"Each finding has a {100 * options.get('coverage', 0.95):g}% credible set, in the "
            "sense of Wang et al. 2020, and its own neighbours were screened in a second "
            "regression (Liang and Liang 2022)."
        )
    yield from _cautions(run)
    screens = [*run.get("earlier_replications", ()), *filter(None, [run.get("replication")])]
    for screen in screens:
        yield (
            f"Findings were tested again in {screen['name']} ({counted(screen['n_lines'], 'line')}"
            f", {screen['n_shared']:,} of them shared), with Holm's correction over the tested "
            f"findings at {screen['alpha']:g}; the sign had to agree."
        )


def _network_sentences(run: Run, has_modules: bool) -> Iterator[str]:
    alpha, is_own = run["settings"]["alpha"], _procedure(run) == "factor-model"
    yield (
        f"We inferred a network of {counted(run['n_genes'], 'gene')} from "
        f"{counted(run['n_samples'], 'sample')} with {_software(run)}."
    )
    if regulators := run.get("regulators"):
        yield f"Only pairs with one of {counted(len(regulators), 'regulator')} were tested."
    if is_own:
        yield (
            "Pairs of genes were tested for conditional independence, given their neighbours, by "
            "double regression (Liang and Liang 2022)."
        )
        yield _background(run)
    else:
        yield _other_procedure(run)
    yield from _tests(run)
    yield _correction(run, counted(run["n_hypotheses"], "pair"))
    has_rate = is_own and "qval" in run["columns"]
    yield (
        f"Pairs with an adjusted p-value{' and a false discovery rate' * has_rate} of at most "
        f"{alpha:g} were reported as edges."
    )
    if is_own and run["facts"].get("counts"):
        yield "A pair that Poisson counting noise in its neighbours could explain was not reported."
    if has_modules and run["facts"].get("modules") == "findings":
        yield (
            "Modules are the members of a programme or, among the other genes, Louvain "
            "communities (Blondel et al. 2008) of the edges."
        )
    elif has_modules:
        yield (
            "Modules are Louvain communities (Blondel et al. 2008) of each gene's strongest "
            "partners by weight, and were not tested."
        )
    yield from _cautions(run)


def _comparison_sentences(run: Run) -> Iterator[str]:
    sizes = zip(run["groups"], run["group_sizes"], strict=True)
    groups = [f"{name} ({counted(size, 'sample')})" for name, size in sizes]
    yield (
        f"We compared the partial correlations of {counted(run['n_genes'], 'gene')} by "
        f"{run['groupby']}, among {_listed(groups)}, with {_software(run)}."
    )
    yield (
        "Neighbours were chosen by forward selection, and only they were tested unless the pairs "
        "were few. Each pair was estimated given the same neighbours in every group."
    )
    yield _background(run)
    if run["facts"].get("counts"):
        yield "Poisson counting noise was taken out of the covariances."
    yield _covariates(run)
    unit = "sample" if run["donors"] is None else run["donors"]
    yield (
        "Each two groups were compared by a t-test, with Bonferroni's bound over them, and each "
        f"{unit} was a unit of replication."
    )
    if run["facts"].get("paired"):
        yield f"The tests were paired by {unit}."
    if "group_genes" in run:
        yield (
            "A group's variance was moderated towards that of the pooled samples. The mean "
            "activity of any programmes was compared in the same way, and corrected for their "
            "number."
        )
    yield _correction(run, counted(run["n_hypotheses"], "pair"))
    yield (
        "The pairs selected in all samples together formed a family of their own, with the larger "
        "share of the level (Bourgon, Gentleman and Huber 2010). Differences with an adjusted "
        f"p-value of at most {run['settings']['alpha']:g} were reported."
    )
    yield from _cautions(run)


def _procedure(run: Run) -> str:
    """Release 0.1.1 had one procedure, and recorded none."""
    return (run["settings"].get("procedure") or {"name": "double-regression"})["name"]


def _other_procedure(run: Run) -> str:
    if _procedure(run) == "double-regression":
        return (
            "Conditional independence was tested by double regression (Liang and Liang 2022), "
            "with no background held fixed."
        )
    return f"The procedure was {strategy(run['settings']['procedure'])}."


def _software(run: Run) -> str:
    settings = run["settings"]
    preset = "" if run["kind"] == "compare_networks" else f"preset “{settings['preset']}”, "
    return f"drgenomics {run['versions']['drgenomics']} ({preset}seed {settings['random_state']})"


def _background(run: Run) -> str:
    held = ["sequencing depth"] if run["facts"].get("depth") else []
    if n_factors := run["facts"].get("n_factors"):
        factors = counted(n_factors, "hidden factor")
        held.append(f"{factors} (Chandrasekaran, Parrilo and Willsky 2012)")
    return f"Every test held {_listed(held)} fixed." if held else "No hidden factor was held fixed."


def _tests(run: Run) -> Iterator[str]:
    screener, test = (run["settings"][kind]["name"] for kind in ("screener", "cit"))
    meaning = f": {_TESTS[test]}" if test in _TESTS else ""
    yield f"The screener was “{screener}”, and the test was “{test}”{meaning}."
    yield _covariates(run)


def _covariates(run: Run) -> str:
    given, derived = run["covariates"], run.get("derived_covariates", ())
    text = f"Every test allowed for {_listed(given)}." if given else "No covariate was given."
    if derived:
        text += f" The analysis itself adjusted for {_listed([f'“{name}”' for name in derived])}."
    return text


def _correction(run: Run, hypotheses: str) -> str:
    name = run["settings"]["correction"]["name"]
    method = _CORRECTIONS.get(name, f"the correction “{name}”")
    return f"P-values were adjusted by {method} over {hypotheses}."


def _cautions(run: Run) -> Iterator[str]:
    """What the method says against its own p-values belongs in a paper too."""
    yield from run["description"]["warnings"]


def _span(drugs: Sequence[Mapping[str, Any]], name: str) -> str:
    values = [int(drug[name]) for drug in drugs]
    return " to ".join(dict.fromkeys(f"{end:,}" for end in (min(values), max(values))))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
