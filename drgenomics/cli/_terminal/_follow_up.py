"""Predictions, lineages and the lines to order, in the terminal."""

from collections.abc import Iterator

import pandas as pd

from drframework.text import counted
from drgenomics._anndata._features import FeatureType
from drgenomics._display._words import group_change, group_verdict
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

# Beyond these, the terminal shows each drug's two ends, and the file has the rest.
_MOST_LINES, _MOST_DRUGS = 40, 6


def prediction_lines(
    predicted: pd.DataFrame, level: float, groupby: str, is_saved: bool
) -> Iterator[str]:
    """Each drug's accuracy and its extremes, then a small table whole."""
    figures, predicted = predicted.attrs, predicted.copy()
    predicted.attrs = {}  # Each step would copy them.
    by_drug = dict(iter(predicted.groupby("drug", sort=False)))
    n_lines, within = len(predicted) // len(by_drug), figures["cv_correlation_within"]
    yield from paragraph(
        f"Predicted {counted(len(by_drug), 'drug')} in {counted(n_lines, 'sample')}."
    )
    rows = []
    for drug, own in by_drug.items():
        ordered = own.dropna(subset="predicted").sort_values("predicted")
        ends = [ordered.iloc[k] for k in (0, -1) if len(ordered)]
        correlations = [kind[drug] for kind in (figures["cv_correlation"], within) if kind]
        cells = [f"{end['line']} {_with_interval(end)}" for end in ends] or ["", ""]
        rows.append(Row([drug, *(f"{r:.2f}" for r in correlations), *cells]))
    columns = {"Drug": "<", "CV r": ">"} | ({f"Within {groupby}": ">"} if within else {})
    yield ""
    yield from table(columns | {"Lowest": "<", "Highest": "<"}, rows)
    by_group = pd.DataFrame(figures["cv_correlation_by_group"])
    if len(by_group) and len(by_drug) <= _MOST_DRUGS:
        rows = [
            Row([group, *("" if pd.isna(r) else f"{r:.2f}" for r in own)])
            for group, *own in by_group.itertuples()
        ]
        yield ""
        yield from table({f"CV r by {groupby}": "<"} | dict.fromkeys(by_group, ">"), rows)
    is_small = n_lines <= _MOST_LINES and len(by_drug) <= _MOST_DRUGS
    if is_small:
        lines = zip(*(own.apply(_with_interval, axis=1) for own in by_drug.values()), strict=True)
        rows = [Row([name, *own]) for name, own in zip(predicted["line"], lines, strict=False)]
        yield ""
        yield from table({"": "<"} | dict.fromkeys(by_drug, ">"), rows)
    yield ""
    yield from paragraph(
        f"Brackets hold the interval in which {100 * level:g}% of such samples respond. CV r: the "
        "correlation of each tested line's response with its prediction from the other lines. The "
        "findings were chosen on all lines, so it is somewhat too high for a drug that has any."
        + (" For samples of one lineage, read the figure within it." if within else "")
        + ("" if is_saved or is_small else " For every value, add --intervals -o predicted.csv.")
    )


def _with_interval(row: pd.Series) -> str:
    if pd.isna(row["predicted"]):
        return ""
    return f"{row['predicted']:.3g} ({row['low']:.3g} to {row['high']:.3g})"


def group_lines(groups: pd.DataFrame, groupby: str) -> Iterator[str]:
    """For each finding, the groups in which it has an effect to show."""
    if not len(groups):
        yield "The result has no finding to look at."
        return
    for (drug, gene, kind), own in groups.groupby(["drug", "gene", "feature_type"], sort=False):
        yield from section(f"{drug} and {FeatureType(kind).label(gene)}, by {groupby}")
        pvalue, shown = own["heterogeneity_pval"].iloc[0], own.dropna(subset="response_change")
        if verdict := group_verdict("The groups", pvalue):
            yield verdict
        rows = [
            Row(
                [
                    row.group,
                    f"{row.n_samples:,}"
                    + (f" ({row.n_carriers:.0f})" if row.n_carriers > 0 else ""),
                    *group_change(row),
                ]
            )
            for row in shown.itertuples()
        ]
        lines = "Lines (carriers)" if own["n_carriers"].notna().any() else "Lines"
        yield from table({"Group": "<", lines: ">", "Change": ">", "95%": ">"}, rows)
        if n_left := len(own) - len(shown):
            yield f"Too few lines, or too few that differ, in {counted(n_left, 'more group')}."
    yield ""
    yield from paragraph(
        "Change: in the response's units, from a low to a high value of the feature."
    )


def cell_line_lines(lines: pd.DataFrame) -> Iterator[str]:
    """The pairs, the best first."""
    yield from section("Lines on which to test {drug} and {feature}".format(**lines.attrs))
    columns = {"Line": "<"} | {
        str(name).capitalize(): ">" if values.dtype.kind in "if" else "<"
        for name, values in lines.items()
    }
    yield from table(columns, [Row(list(map(_figure, row))) for row in lines.itertuples()])
    yield from paragraph("A pair differs in this feature, and should otherwise respond alike.")


def _figure(value: object) -> object:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.3g}"
    return value
