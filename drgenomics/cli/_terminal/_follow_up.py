"""Predictions, lineages and the lines to order, in the terminal."""

from collections.abc import Iterator

import pandas as pd

from drframework.text import counted
from drgenomics._anndata._features import FeatureType
from drgenomics._display._words import group_change, group_verdict
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

# Beyond these, the terminal shows each drug's two ends, and the file has the rest.
_MOST_LINES, _MOST_DRUGS = 40, 6


def prediction_lines(predicted: pd.DataFrame, is_saved: bool) -> Iterator[str]:
    """Each drug's cross-validated correlation and its extremes, then a small table whole."""
    n_lines, n_drugs = predicted.shape
    yield from paragraph(f"Predicted {counted(n_drugs, 'drug')} in {counted(n_lines, 'sample')}.")
    rows = []
    for drug, values in predicted.items():
        ordered = values.dropna().sort_values()
        ends = [f"{ordered.index[k]} ({ordered.iloc[k]:.3g})" for k in (0, -1) if len(ordered)]
        correlation = f"{predicted.attrs['cv_correlation'][drug]:.2f}"
        rows.append(Row([drug, correlation, *(ends or ["", ""])]))
    yield ""
    yield from table({"Drug": "<", "CV r": ">", "Lowest": "<", "Highest": "<"}, rows)
    is_small = n_lines <= _MOST_LINES and n_drugs <= _MOST_DRUGS
    if is_small:
        rows = [Row([name, *map(_figure, values)]) for name, *values in predicted.itertuples()]
        yield ""
        yield from table({"": "<"} | dict.fromkeys(predicted, ">"), rows)
    yield ""
    yield from paragraph(
        "CV r: the correlation of each tested line's response with its prediction from the other "
        "lines. The findings were chosen on all lines, so it is somewhat too high for a drug that "
        "has any." + ("" if is_saved or is_small else " For every value, add -o predicted.csv.")
    )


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
