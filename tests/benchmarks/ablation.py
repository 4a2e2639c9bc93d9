"""Switch each rule of the mixed model off in turn, and print what becomes of its accuracy.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/ablation.py [--runs N] [RULE]...

The first three figures are those of real_screen.py. The others are the recall, and the share of
runs with a false finding, for responses planted on CCLE's expression. The last two are the
shares of runs in which a pure product, or an amplified gene, is detected.
"""

import warnings
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import accuracy_drugs
import click
import numpy as np
import planted as recipes
from real_screen import Screen

import drframework as drf
from drplugins._numerics import score_tests
from drplugins.cits.smooth_score import SmoothScore
from drplugins.models.mixed import _fit, _likelihood, _search, _spectrum
from drplugins.models.mixed._second_regression import Doubts
from drplugins.procedures.mixed_model import MixedModel
from drplugins.screeners.stepwise import Stepwise

KINDS = ("eight", "polygenic", "curved")
whole_fit = _likelihood.Likelihood.fit


def without_the_candidate(self, outcomes, fixed, prior, n_halved=0):
    return whole_fit(self, outcomes, fixed[: len(fixed) - n_halved], prior)


def with_the_whole_candidate(self, outcomes, fixed, prior, n_halved=0):
    return whole_fit(self, outcomes, fixed, prior)


def option(**changes):
    return {"procedure": MixedModel(**changes)}, nullcontext()


def patched(owner, name, value):
    return {}, mock.patch.object(owner, name, value)


RULES = {
    "none": option(),
    "transformation": option(linear_range=1e6),
    "scales": option(scale_weight=0),
    "state": option(max_states=0),
    "candidate": patched(_likelihood.Likelihood, "fit", without_the_candidate),
    "halving": patched(_likelihood.Likelihood, "fit", with_the_whole_candidate),
    "halving-of-findings": option(certainty=0.999),
    "saddlepoint": patched(score_tests, "_UNREMARKABLE", 1e300),
    "curves": ({"cit": SmoothScore(quadratic=0, curve=0, spread=0)}, nullcontext()),
    "lenient-entry": ({"screener": Stepwise(entry=1e-6)}, nullcontext()),
    "second-regression": patched(_fit, "second_regression", lambda *_: Doubts([], [])),
    "prior-of-none": option(prior_of_no_background=1e-9),
    "blocks": patched(_spectrum, "_is_one_block", lambda *_: False),
    "products": patched(_search, "best_product", lambda *_: ([0, 1], 0.0)),
}


def planted(expression, kind, seeds, options):
    runs = [recipes.plant(kind, expression, seed) for seed in seeds]
    tables = accuracy_drugs.findings(expression, [run.response for run in runs], **options)
    recalled, false = np.transpose(
        [recipes.score(t["credible_set"], run.genes) for run, t in zip(runs, tables, strict=True)]
    )
    return f"{recalled.sum() / sum(len(run.genes) for run in runs):.2f}, {np.mean(false > 0):.0%}"


def product(expression, rng):
    """Two genes, the product of whose normal scores explains 30% of the variance."""
    genes = rng.choice(expression.shape[1], 2, replace=False)
    return expression, drf.standardized(drf.normal_scores(expression[:, genes]).prod(axis=1)), genes


def amplicon(expression, rng):
    """A panel of 500 unrelated genes, but for 20 near-copies. One of those explains 30%."""
    panel = rng.permuted(expression[:, :500], axis=0)
    panel[:, 1:20] = panel[:, :1] + 0.2 * rng.normal(size=(len(panel), 19))
    return panel, panel[:, 0], [0]


def detected(expression, make, seeds, options):
    """The share of runs in which a planted gene is in a credible set, of whatever size."""
    hits = []
    for rng in map(np.random.default_rng, seeds):
        genes, signal, planted = make(expression, rng)
        response = 0.3**0.5 * signal + 0.7**0.5 * rng.normal(size=len(signal))
        (table,) = accuracy_drugs.findings(genes, [response], **options)
        hits.append(any(set(members) & set(planted) for members in table["credible_set"]))
    return f"{np.mean(hits):.0%}"


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(RULES)))
@click.option("--runs", default=100, help="Of each planted kind; twice as many shuffles.")
@click.option("--seed", default=1, help="Rules are chosen on the seeds of development.")
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(names, runs, seed, data):
    warnings.simplefilter("ignore")
    screen = Screen(data / "drugs", seed)
    screen.shuffled = screen.shuffled.iloc[:, : 2 * runs]
    expression = drf.standardized(accuracy_drugs.ccle(data)[0].to_numpy())
    print(
        "| Switched off | Known | Halves | Within type |",
        " | ".join(KINDS),
        "| product | amplicon |",
    )
    print("|---" * (6 + len(KINDS)) + "|")
    for name in names or RULES:
        options, patch = RULES[name]
        with patch:
            cells = [*screen.of_ours(n_jobs=1, **options)]
            cells += [planted(expression, kind, range(runs), options) for kind in KINDS]
            cells += [
                detected(expression, m, range(runs // 2), options) for m in (product, amplicon)
            ]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
