"""A drug result, sorted into what is shown. Which columns exist depends on the procedure."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import attrs
import pandas as pd
from anndata import AnnData

from drgenomics import get
from drgenomics._anndata._features import (
    FeatureType,
    brief_effect,
    feature_types,
    without_direction,
)
from drgenomics._anndata._stored import Stored

Test = Mapping[str, Any]

# A larger set is unresolved, and listing it would not help.
SET_SHOWN = 10


def number(record: Mapping[str, Any], name: str) -> float | None:
    """A figure that a procedure may not give, or may give as something else."""
    value = record.get(name)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < float("inf") else None  # type: ignore[arg-type]


@attrs.frozen(eq=False)
class Drug:
    """One drug. Each test is a row of `get.drug_genes`, with `label` and `brief_effect`.

    Attributes:
        facts: Its row of `get.drugs`.
        findings: The significant tests.
        markers: The associations that the background explains, the clearest first.
        others: The other tests, smallest p-value first.
        classes: Those of its response, if that is not a number.
    """

    facts: Mapping[str, Any]
    findings: list[Test]
    markers: list[Test]
    others: list[Test]
    classes: list[str]

    @property
    def name(self) -> str:
        """As the result spells it."""
        return self.facts["drug"]

    @property
    def background_share(self) -> float | None:
        """Of the response's variance, if the procedure fits a background."""
        return number(self.facts, "background_share")

    @property
    def tests(self) -> list[Test]:
        """All of them, the findings first."""
        return [*self.findings, *self.markers, *self.others]

    @property
    def nearest(self) -> Test | None:
        """Of the tests that are no findings, the one that came nearest under the same test."""
        rest = (test for test in self.tests if not test["significant"])
        on_the_mean = (test for test in rest if test.get("evidence") != "spread")
        return min(on_the_mean, key=lambda t: (t["pval_adj"], t["log10_pval"]), default=None)

    @property
    def lead(self) -> Test | None:
        """Its best finding, else what came nearest."""
        return self.findings[0] if self.findings else self.nearest

    def set_members(self, test: Test) -> list[tuple[str, float | None]]:
        """The first members of a test's credible set, each with any inclusion probability."""
        members = test.get("credible_set")
        if not isinstance(members, tuple):
            return []
        probabilities = {other["label"]: number(other, "pip") for other in self.tests}
        if "response_change" in test:  # Older results give exact copies no share.
            # An exact copy has no row. It follows its original, and has the same probability.
            for previous, name in pairwise(members[:SET_SHOWN]):
                probabilities.setdefault(name, probabilities.get(previous))
        return [(name, probabilities.get(name)) for name in members[:SET_SHOWN]]

    def variance_parts(self) -> list[tuple[str, str, float]]:
        """The kind, name and share of each thing that is known to explain the response."""
        parts = [("gene", test["label"], number(test, "variance_share")) for test in self.findings]
        parts += [
            ("background", "background", self.background_share),
            ("covariates", "covariates", number(self.facts, "covariate_share")),
        ]
        return [(kind, name, share) for kind, name, share in parts if share and share > 0]


@attrs.frozen(eq=False)
class DrugResult:
    """The run and its drugs, in the order of the analysis."""

    run: dict[str, Any]
    drugs: list[Drug]
    types: dict[str, FeatureType]
    columns: pd.Index

    @classmethod
    def of(cls, adata: AnnData, key: str) -> "DrugResult":
        """Read the result under `key`."""
        table, run = get.drug_genes(adata, key=key), get.run_info(adata, key=key)
        if run.get("simulated"):
            table["pubmed_url"] = ""  # Made-up names have no literature.
        types = feature_types(run)
        classes = {r["drug"]: r["classes"] for r in Stored.load(adata, key).run["drugs"]}
        sorts: dict[tuple[str, str], list[Test]] = defaultdict(list)
        for test in table.to_dict("records"):
            test["label"] = types[test["feature_type"]].label(test["gene"])
            test["brief_effect"] = without_direction(test) or brief_effect(
                test["sign"], run["direction"], classes[test["drug"]]
            )
            sorts[test["drug"], level(test)].append(test)
        drugs = [
            Drug(
                facts,
                sorts[facts["drug"], "direct"],
                sorted(sorts[facts["drug"], "marker"], key=marker_pvalue),
                sorts[facts["drug"], ""],
                classes[facts["drug"]],
            )
            for facts in get.drugs(adata, key=key).to_dict("records")
        ]
        return cls(run, drugs, types, table.columns)

    @property
    def findings(self) -> list[Test]:
        """Those of every drug."""
        return [test for drug in self.drugs for test in drug.findings]

    @property
    def has_background(self) -> bool:
        """Whether any drug has a background share."""
        return any(drug.background_share is not None for drug in self.drugs)

    def strongest_first(self) -> list[Drug]:
        """The analysed drugs: those with findings, then those that came nearest to one."""

        def order(drug: Drug) -> tuple[bool, float]:
            return not drug.findings, drug.lead["log10_pval"] if drug.lead else 0.0

        return sorted((drug for drug in self.drugs if not drug.facts["skipped"]), key=order)


def level(test: Test) -> str:
    """The level of evidence: "direct", "marker" or ""."""
    if test["significant"]:
        return "direct"
    return "marker" if test.get("evidence") == "marker" else ""


def marker_pvalue(test: Test) -> float:
    """The adjusted p-value without the background."""
    marginal = number(test, "marginal_pval_adj")
    return test["pval_adj"] if marginal is None else marginal
